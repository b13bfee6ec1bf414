"""Every score, with one function for each kind of outcome. A new score belongs here.

Scores read the true graph, so they are not private.
"""

import copy
import math
from collections.abc import Container, Mapping
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ledp_sim.datatypes.arrays import Bools, Floats, Ints, Numbers
from ledp_sim.datatypes.model import as_python
from ledp_sim.datatypes.text import quoted
from ledp_sim.engines.network import honest_vertices
from ledp_sim.graph.exact import best_density, density, out_degrees
from ledp_sim.graph.graph import Graph
from ledp_sim.graph.own_answer import exact_numbers
from ledp_sim.protocols.protocol import Guarantee, Protocol
from ledp_sim.transcript.outcomes import Cores, Number, Ordering, Outcome, Subgraph, Values
from ledp_sim.transcript.transcript import Transcript
from ledp_sim.usercode.blame import blaming

_ROUNDING = 1e-6  # An answer may miss its bound by this much.


def score(
    transcript: Transcript,
    graph: Graph,
    truth: Ints,
    protocol: Protocol | None,
    liars: ArrayLike = (),
) -> dict[str, Any]:
    """The scores of a complete transcript. `truth` is the graph's core numbers."""
    assert transcript.result is not None
    outcome, honest = transcript.result.outcome, honest_vertices(transcript.board, liars)
    figures = _our_scores(outcome, graph, truth, honest, protocol)
    own = _own_scores(protocol, outcome, graph) if protocol else None
    return figures if own is None else figures | {"own_scores": own}


def _own_scores(protocol: Protocol, outcome: Outcome, graph: Graph) -> dict[str, Any] | None:
    if type(protocol).score_outcome is Protocol.score_outcome:
        return None  # Saves building the matrix.
    with blaming(protocol.score_outcome):
        given = protocol.score_outcome(copy.deepcopy(outcome), graph.lists().matrix(graph.n))
        if given is None:
            return None
        if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
            raise ValueError('score_outcome must give numbers by name, as in {"error": 1.5}')
        return {name: _as_score(name, as_python(number)) for name, number in given.items()}


def _as_score(name: str, number: object) -> float | None:
    """None stands for a score that is undefined, since JSON has no NaN or infinity."""
    if number is None or isinstance(number, int):
        return number
    if not isinstance(number, float | Fraction):
        raise ValueError(f"the score {quoted(name)} must be one number")
    return float(number) if math.isfinite(number) else None


def _our_scores(
    outcome: Outcome, graph: Graph, truth: Ints, honest: Bools, protocol: Protocol | None
) -> dict[str, Any]:
    figures: dict[str, Any] = {"edges": graph.m, "degeneracy": int(truth.max())}
    bound = protocol.guarantee(graph.n) if protocol and honest.all() else None
    if isinstance(outcome, Subgraph):
        return figures | _score_subgraph(outcome, graph, truth, bound)
    if isinstance(outcome, Ordering):
        return figures | _score_ordering(outcome, graph, figures["degeneracy"], bound)
    if isinstance(outcome, Cores | Values) and not honest.all():
        figures["left_out"] = int((~honest).sum())
    if isinstance(outcome, Cores) and honest.any():
        return figures | score_cores(outcome, truth, honest, bound)
    if isinstance(outcome, Number) or (isinstance(outcome, Values) and honest.any()):
        figures |= _score_numbers(outcome, graph, honest, protocol)
    return figures | {"within_bound": None}


def _score_numbers(
    outcome: Number | Values, graph: Graph, honest: Bools, protocol: Protocol | None
) -> dict[str, Any]:
    """Compares one number, or one for each vertex, with the protocol's own `exact_answer`."""
    given = outcome.value if isinstance(outcome, Number) else outcome.values
    answer = exact_numbers(given, graph, protocol)
    if answer is None:
        return {}
    estimates, truth = np.array(given, float), np.asarray(answer, dtype=float)
    if isinstance(outcome, Values):
        estimates, truth = estimates[honest], truth[honest]
    errors = np.abs(estimates - truth)
    scores: dict[str, Any] = {"mean_error": float(errors.mean()), "max_error": float(errors.max())}
    scores["relative_error"] = float(errors.sum() / np.abs(truth).sum()) if truth.any() else None
    if isinstance(outcome, Values):
        return scores | {"rank_correlation": _rank_correlation(estimates, truth)}
    return {key_of_exact(outcome): as_python(answer)} | scores


def key_of_exact(outcome: Number) -> str:
    """Where a number's true value stands among its scores. Our own keys keep their meaning."""
    return beside_ours(outcome.name, ("edges", "degeneracy", "left_out", "own_scores"))


def beside_ours(name: str, taken: Container[str]) -> str:
    """A user's name for a figure, as it stands among ours.

    >>> beside_ours("gap", ["rounds"]), beside_ours("rounds", ["rounds"])
    ('gap', 'own_rounds')
    """
    return beside_ours(f"own_{name}", taken) if name in taken else name


def score_cores(
    outcome: Cores, truth: Ints, honest: Bools, bound: Guarantee | None
) -> dict[str, Any]:
    estimates = np.array(outcome.estimates, dtype=float)
    within = bound and bool(
        (estimates >= truth / bound.under - bound.additive - _ROUNDING).all()
        and (estimates <= truth * bound.factor + bound.additive + _ROUNDING).all()
    )
    # As in the literature, only vertices with an edge are scored, unless there are none.
    scored = honest & (truth > 0) if truth[honest].any() else honest
    coverage = width = top_coverage = None
    top = honest & (truth == truth[honest].max())
    top_estimate = float(estimates[top].mean())
    if outcome.low is not None and outcome.high is not None:
        covered = (np.array(outcome.low) <= truth) & (truth <= np.array(outcome.high))
        coverage, top_coverage = float(covered[scored].mean()), float(covered[top].mean())
        width = float(np.subtract(outcome.high, outcome.low)[scored].mean())
    estimates, truth = estimates[scored], truth[scored]
    larger, smaller = np.maximum(estimates, truth), np.minimum(estimates, truth)
    factors = np.maximum(larger, 1) / np.maximum(smaller, 1)
    errors = np.abs(estimates - truth)
    return {
        "mean_factor": float(factors.mean()),
        "p95_factor": float(np.percentile(factors, 95)),
        "mean_error": float(errors.mean()),
        "max_error": float(errors.max()),
        "rank_correlation": _rank_correlation(estimates, truth),
        "coverage": coverage,
        "mean_width": width,
        "top_core_estimate": top_estimate,
        "top_core_coverage": top_coverage,
        "within_bound": within,
    }


def _ranks(values: Numbers) -> Floats:
    _, group, sizes = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(sizes) - sizes / 2)[group]


def _rank_correlation(one: Numbers, other: Numbers) -> float | None:
    """Spearman's. Importing scipy.stats for it would double the time of a small run."""
    if not np.ptp(one) or not np.ptp(other):
        return None
    return float(np.corrcoef(_ranks(one), _ranks(other))[0, 1])


def _score_subgraph(
    outcome: Subgraph, graph: Graph, truth: Ints, bound: Guarantee | None
) -> dict[str, Any]:
    members = np.zeros(graph.n, dtype=bool)
    members[list(outcome.members)] = True
    reached = float(density(graph, members))
    best = best_density(graph, truth)
    return {
        "density": reached,
        "optimum": best.found if best.found == best.bound else None,
        "optimum_bound": best.bound,
        "within_bound": bound and reached >= best.bound / bound.under - bound.additive - _ROUNDING,
    }


def _score_ordering(
    outcome: Ordering, graph: Graph, degeneracy: int, bound: Guarantee | None
) -> dict[str, Any]:
    largest = int(out_degrees(graph, np.argsort(outcome.order)).max())
    return {
        "max_out_degree": largest,
        "within_bound": bound and largest <= bound.factor * degeneracy + bound.additive + _ROUNDING,
    }
