"""The replay's data for a result: each kind as what it is, and against the truth."""

import json
import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ledp_sim.datatypes.arrays import Ints, Numbers
from ledp_sim.datatypes.text import shortened
from ledp_sim.engines.network import honest_vertices
from ledp_sim.experiments.scores import score
from ledp_sim.graph.exact import core_numbers
from ledp_sim.graph.graph import Graph
from ledp_sim.graph.own_answer import exact_numbers
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.transcript.descriptions.outcomes import vector_in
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
            if vector := vector_in(outcome):
                name, values = vector
                result["vector"] = {
                    "name": name,
                    "values": values[:_MOST_BARS],
                    "size": len(values),
                }
            result["json"] = shortened(json.dumps(outcome.data, ensure_ascii=False), _LONGEST_DATA)
    return result


def _named(vertices: Sequence[int], labels: Sequence[str]) -> dict[str, Any]:
    return {"named": [labels[vertex] for vertex in vertices[:_MOST_NAMED]], "size": len(vertices)}


def _histogram(values: Sequence[float]) -> dict[str, Any]:
    """Bars of equal width. For integers, the width is an integer too."""
    numbers = np.array(values)
    width = float(np.ptp(numbers)) / _MOST_BARS or 1.0
    if numbers.dtype.kind == "i":
        width = math.ceil(width)
    places, sizes = np.unique((numbers - numbers.min()) // width, return_counts=True)
    distinct = np.unique(numbers)
    if len(distinct) == len(sizes):
        return {"width": width, "bars": np.column_stack([distinct, sizes]).tolist()}
    # Each bar stands at the middle of the values that it can hold.
    middles = numbers.min() + places * width + (width - (numbers.dtype.kind == "i")) / 2
    return {"width": width, "bars": np.column_stack([middles, sizes]).tolist(), "binned": True}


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
    return judged | _scatter(pairs[:, honest_vertices(transcript.board, liars)])


def _scatter(pairs: Numbers) -> dict[str, Any]:
    sizes = Counter(map(tuple, pairs.T.tolist()))
    rounded = len(sizes) > _MOST_BUBBLES
    if rounded:
        cell = np.ptp(pairs) / math.isqrt(_MOST_BUBBLES)
        sizes = Counter(map(tuple, (np.round(pairs.T / cell) * cell).tolist()))
    return {"scatter": [[*pair, size] for pair, size in sorted(sizes.items())], "rounded": rounded}
