"""The replay's data for a result: each kind as what it is, and against the truth."""

import json
import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ledp_sim.datatypes.arrays import Ints, Numbers
from ledp_sim.datatypes.text import shortened
from ledp_sim.experiments.scores import exact_numbers, score
from ledp_sim.graph.exact import core_numbers
from ledp_sim.graph.graph import Graph
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.transcript.outcomes import Cores, Data, Number, Ordering, Subgraph, Values
from ledp_sim.transcript.transcript import Transcript

_MOST_BARS = 120
_MOST_NAMED = 40
_LONGEST_DATA = 300  # Characters.
_MOST_BUBBLES = 4000


def result_data(transcript: Transcript, dots: Ints) -> dict[str, Any] | None:
    """`dots` are the vertices that the page draws."""
    if transcript.result is None:
        return None
    outcome, labels = transcript.result.outcome, transcript.header.vertices
    result: dict[str, Any] = {"kind": outcome.kind, "text": outcome.describe()}
    match outcome:
        case Cores():
            result |= {"name": "estimated core number", "histogram": _histogram(outcome.estimates)}
        case Values():
            result |= {"name": outcome.name, "histogram": _histogram(outcome.values)}
        case Subgraph():
            result |= _named(outcome.members, labels)
            result["members"] = np.flatnonzero(np.isin(dots, outcome.members)).tolist()
        case Ordering():
            result |= _named(outcome.order, labels)
        case Data():
            result["vector"] = _vector_in(outcome)
            result["json"] = shortened(json.dumps(outcome.data, ensure_ascii=False), _LONGEST_DATA)
    return result


def _named(vertices: Sequence[int], labels: Sequence[str]) -> dict[str, Any]:
    return {"named": [labels[vertex] for vertex in vertices[:_MOST_NAMED]], "size": len(vertices)}


def _vector_in(outcome: Data) -> dict[str, Any] | None:
    """Its list of numbers, if it has just one beside any that only count places."""
    parts = outcome.data if isinstance(outcome.data, dict) else {outcome.name: outcome.data}
    vectors = [
        {"name": name, "values": part[:_MOST_BARS], "size": len(part)}
        for name, part in parts.items()
        if isinstance(part, list)
        and all(type(entry) in (int, float) and abs(entry) < 1e300 for entry in part)
        and part != list(range(len(part)))
    ]
    return vectors[0] if len(vectors) == 1 else None


def _histogram(values: Sequence[float]) -> dict[str, Any]:
    """Bars of equal width. For integers, the width is an integer too."""
    numbers = np.array(values)
    width = float(np.ptp(numbers)) / _MOST_BARS or 1.0
    if numbers.dtype.kind == "i":
        width = math.ceil(width)
    bars, sizes = np.unique(np.round(numbers / width), return_counts=True)
    return {"width": width, "bars": np.column_stack([bars * width, sizes]).tolist()}


def judged_result(
    transcript: Transcript, graph: Graph, source: Protocol | None, liars: Ints
) -> dict[str, Any]:
    """The scores, and for a number for each vertex, how many have each true value and estimate."""
    if transcript.result is None:
        return {"scores": None, "scatter": []}
    outcome, cores = transcript.result.outcome, core_numbers(graph)
    judged = {"scores": score(transcript, graph, cores, source, liars), "scatter": []}
    pairs = None
    if isinstance(outcome, Cores):
        pairs = np.array([cores, outcome.estimates])
    elif isinstance(outcome, Number | Values):
        exact = exact_numbers(outcome, graph, source)
        if isinstance(outcome, Number):
            return judged | {
                "exact": None if exact is None else float(exact),
                "value": outcome.value,
            }
        pairs = None if exact is None else np.array([exact, outcome.values], dtype=float)
    if pairs is None:
        return judged
    scored = transcript.board.silent_rounds() == 0
    scored[liars] = False
    return judged | _scatter(pairs[:, scored])


def _scatter(pairs: Numbers) -> dict[str, Any]:
    sizes = Counter(map(tuple, pairs.T.tolist()))
    rounded = len(sizes) > _MOST_BUBBLES
    if rounded:
        cell = np.ptp(pairs) / math.isqrt(_MOST_BUBBLES)
        sizes = Counter(map(tuple, (np.round(pairs.T / cell) * cell).tolist()))
    return {"scatter": [[*pair, size] for pair, size in sorted(sizes.items())], "rounded": rounded}
