"""Scores in words, for the terminal and the replay. Each has a name and a text."""

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

from ledp_sim.datatypes.text import printable
from ledp_sim.datatypes.words import figure
from ledp_sim.experiments.scores import key_of_exact
from ledp_sim.protocols.protocol import Guarantee
from ledp_sim.transcript.outcomes import Cores, Number, Ordering, Outcome, Subgraph, Values

_Lines: TypeAlias = Iterator[tuple[str, str]]


def coverage_of(outcome: Outcome, scores: dict[str, Any]) -> float | None:
    """The share of intervals that hold the truth. A user's number may have the same name."""
    return scores.get("coverage") if isinstance(outcome, Cores) else None


def scores_in_words(
    outcome: Outcome, scores: dict[str, Any], n: int, bound: Guarantee | None = None
) -> _Lines:
    if left_out := scores.get("left_out"):
        yield "scored", f"only the honest vertices that stayed: {n - left_out:,} of {n:,}"
        if left_out == n:
            return
    lines_of, promise, method = _WORDS[outcome.kind]
    lines = list(lines_of(outcome, scores))
    if not lines and "own_scores" not in scores:
        yield "error", f"unknown without the protocol's {method}"
    yield from lines
    # A bound with more slack than the largest core number says nothing.
    met = scores["within_bound"]
    if bound and promise and (not met or bound.additive < scores["degeneracy"]):
        promised = promise.format(
            slack=f"{bound.additive:,.0f}" if bound.additive >= 100 else f"{bound.additive:.3g}",
            times="" if bound.factor == 1 else f"{bound.factor:.3g} x ",
            over="" if bound.under == 1 else f" / {bound.under:.3g}",
        )
        yield "proved bound", f"{promised} ({'met' if met else 'not met'})"
    for name, number in scores.get("own_scores", {}).items():
        yield printable(name.replace("_", " ")), "undefined" if number is None else figure(number)


def _cores(_: Cores, scores: dict[str, Any]) -> _Lines:
    top, correlation = scores["top_core_estimate"], scores["rank_correlation"]
    yield "top core", f"{scores['degeneracy']}, estimated at {top:.1f} on average"
    yield "factor", f"mean {scores['mean_factor']:.2f}, 95th percentile {scores['p95_factor']:.2f}"
    yield "error", f"mean {scores['mean_error']:.2f}, largest {scores['max_error']:.4g}"
    yield "rank correlation", "undefined" if correlation is None else f"{correlation:.3f}"
    if scores["coverage"] is not None:
        cover = f"{scores['coverage']:.0%} ({scores['top_core_coverage']:.0%} of the top core)"
        yield "intervals", f"cover {cover}, mean width {scores['mean_width']:.1f}"


def _subgraph(_: Subgraph, scores: dict[str, Any]) -> _Lines:
    best = scores["optimum_bound"]
    share = f" ({scores['density'] / best:.1%} reached)" if best else ""
    yield "density", f"{scores['density']:.2f}"
    yield "optimum", f"{'at most ' if scores['optimum'] is None else ''}{best:.2f}{share}"


def _ordering(_: Ordering, scores: dict[str, Any]) -> _Lines:
    yield "largest out-degree", str(scores["max_out_degree"])
    yield "degeneracy", f"{scores['degeneracy']} (the least possible)"


def _number(number: Number, scores: dict[str, Any]) -> _Lines:
    if "mean_error" in scores:
        yield "true value", figure(scores[key_of_exact(number)])
        yield "error", _mean_error(scores)


def _values(_: Values, scores: dict[str, Any]) -> _Lines:
    if "mean_error" in scores:
        yield "error", f"mean {_mean_error(scores)}, largest {figure(scores['max_error'])}"


def _mean_error(scores: dict[str, Any]) -> str:
    share = "" if scores["relative_error"] is None else f" ({scores['relative_error']:.1%})"
    return figure(scores["mean_error"]) + share


# For each kind of outcome: its lines, what a proved bound promises, and a method that scores need.
_WORDS: dict[str, tuple[Callable[[Any, dict[str, Any]], _Lines], str, str]] = {
    "cores": (_cores, "core{over} - {slack} <= estimate <= {times}core + {slack}", ""),
    "subgraph": (_subgraph, "density >= optimum{over} - {slack}", ""),
    "ordering": (_ordering, "out-degree <= {times}degeneracy + {slack}", ""),
    "number": (_number, "", "exact_answer"),
    "values": (_values, "", "exact_answer"),
    "data": (lambda *_: iter(()), "", "score_outcome"),
}
