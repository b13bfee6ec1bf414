"""A run's figures, in words."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ledp_sim.cli.printing import print_fields, print_text
from ledp_sim.datatypes.text import count, figure, printable

if TYPE_CHECKING:
    from ledp_sim.engines.run import Run
    from ledp_sim.protocols.protocol import Guarantee
    from ledp_sim.transcript.outcomes import Outcome


def print_summary(figures: dict[str, Any], outcome: "Outcome | None") -> None:
    engine = f", {figures['engine']} engine" if "engine" in figures else ""
    size = count(figures["vertices"], "vertex", "vertices")
    print(printable(f"{figures['protocol']} ({figures['preset']}) on {size}{engine}"))
    epsilon = f"{figures['epsilon']:g}" if figures["private"] else "none: this run is NOT PRIVATE"
    if figures["private"] and figures["claimed"]:
        epsilon += ", as the protocol's author claims. Check it with ledp-sim audit."
    if figures.get("origin"):
        print_fields([("whose", printable(str(figures["origin"])))])
    print_fields(
        [
            ("epsilon", epsilon),
            ("rounds", f"{figures['rounds']:,}"),
            ("messages", f"{figures['messages']:,}"),
            ("bits sent", f"{figures['bits']:,}"),
            ("result", outcome.describe() if outcome else "none: the transcript is incomplete"),
            *_network_fields(figures),
        ]
    )


def _network_fields(figures: dict[str, Any]) -> Iterator[tuple[str, str]]:
    seconds = figures.get("simulated_seconds")
    if seconds is not None:
        yield "simulated time", f"{seconds:,.2f} seconds"
    if "bytes_sent" in figures:
        sent, received = figure(figures["bytes_sent"]), figure(figures["bytes_received"])
        yield "bytes", f"a vertex sends {sent} and receives {received}, on average"
    for key, title in (("dropped", "fell silent"), ("liars", "lied")):
        if figures.get(key):
            yield title, count(figures[key], "vertex", "vertices")


def print_run(run: "Run", evaluation: dict[str, Any] | None, *, seeded: bool) -> None:
    figures = run.summary()
    print_summary(figures, run.outcome)
    if seeded and run.epsilon:
        print("  Seeded: private only while the seed stays secret.")
    for remark in filter(None, (figures["advice"], figures["interval_caveat"])):
        print()
        print_text(printable(" ".join(str(remark).split())))
    if evaluation is None:
        return
    print("\nAgainst the true graph (not private)")
    kind = run.outcome.kind
    if left_out := evaluation.get("left_out"):
        scored = len(run.nodes) - left_out
        print_fields(
            [("scored", f"only the honest vertices that stayed: {scored:,} of {len(run.nodes):,}")]
        )
        if not scored:
            return
    print_fields(_SCORES[kind](evaluation) if kind in _SCORES else _number_scores(run, evaluation))
    if run.guarantee and kind in _SCORES:
        verdict = "met" if evaluation["within_bound"] else "not met"
        print_fields([("proved bound", f"{_bound(kind, run.guarantee)} ({verdict})")])
    print_fields(
        (printable(name.replace("_", " ")), "undefined" if number is None else figure(number))
        for name, number in evaluation.get("own_scores", {}).items()
    )


def _core_scores(scores: dict[str, Any]) -> list[tuple[str, str]]:
    correlation = scores["rank_correlation"]
    fields = [
        ("factor", f"mean {scores['mean_factor']:.2f}, 95th percentile {scores['p95_factor']:.2f}"),
        ("error", f"mean {scores['mean_error']:.2f}, largest {scores['max_error']:.4g}"),
        ("rank correlation", "undefined" if correlation is None else f"{correlation:.3f}"),
    ]
    if scores["coverage"] is not None:
        covered = (
            f"{scores['coverage']:.0%} of the vertices, "
            f"{scores['top_core_coverage']:.0%} of the top core"
        )
        fields.append(("intervals", f"cover {covered}; mean width {scores['mean_width']:.1f}"))
    top = f"{scores['degeneracy']}, estimated at {scores['top_core_estimate']:.1f} on average"
    return [("top core", top), *fields]


def _subgraph_scores(scores: dict[str, Any]) -> list[tuple[str, str]]:
    best = scores["optimum_bound"]
    share = f" ({scores['density'] / best:.1%} reached)" if best else ""
    limit = "at most " if scores["optimum"] is None else ""
    return [("density", f"{scores['density']:.2f}"), ("optimum", f"{limit}{best:.2f}{share}")]


def _ordering_scores(scores: dict[str, Any]) -> list[tuple[str, str]]:
    return [
        ("largest out-degree", str(scores["max_out_degree"])),
        ("degeneracy", f"{scores['degeneracy']} (the least possible)"),
    ]


def _number_scores(run: "Run", scores: dict[str, Any]) -> list[tuple[str, str]]:
    if "mean_error" not in scores:
        missing = "score_outcome" if run.outcome.kind == "data" else "exact_answer"
        unknown = [("error", f"unknown: the protocol has no {missing}")]
        return [] if "own_scores" in scores else unknown
    share = "" if scores["relative_error"] is None else f" ({scores['relative_error']:.1%})"
    if run.outcome.kind == "number":
        name = run.outcome.name
        return [(name, figure(scores[name])), ("error", figure(scores["mean_error"]) + share)]
    return [
        (
            "error",
            f"mean {figure(scores['mean_error'])}{share}, largest {figure(scores['max_error'])}",
        )
    ]


_SCORES = {"cores": _core_scores, "subgraph": _subgraph_scores, "ordering": _ordering_scores}


def _bound(kind: str, bound: "Guarantee") -> str:
    slack = f"{bound.additive:,.0f}" if bound.additive >= 100 else f"{bound.additive:.3g}"
    times = "" if bound.factor == 1 else f"{bound.factor:.3g} x "
    over = "" if bound.under == 1 else f" / {bound.under:.3g}"
    if kind == "subgraph":
        return f"density >= optimum{over} - {slack}"
    if kind == "ordering":
        return f"out-degree <= {times}degeneracy + {slack}"
    return f"core{over} - {slack} <= estimate <= {times}core + {slack}"
