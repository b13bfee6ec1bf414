"""A run's figures, in words."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from ledp_sim.cli.printing import first_few, print_fields, print_text
from ledp_sim.datatypes.text import count, figure, printable, quoted

if TYPE_CHECKING:
    from ledp_sim.protocols.protocol import Guarantee
    from ledp_sim.runs.run import Run
    from ledp_sim.transcript.outcomes import Outcome
    from ledp_sim.transcript.transcript import Transcript

_VERTICES_SHOWN = 4
_POOR_COVERAGE = 0.75  # Intervals are built to cover about 0.9.
# In this range, levels-stepped errs less on most graphs in docs/explanation/accuracy.md.
_STEPPED_IS_BETTER = (0.5, 4)
_STEPPED_ADVICE = "On social graphs, --protocol levels-stepped usually errs less, in fewer rounds."


def print_summary(
    figures: dict[str, Any], transcript: "Transcript", *, seeded: bool = False
) -> None:
    from ledp_sim.protocols.catalogue import title_of

    engine = f", {figures['engine']} engine" if "engine" in figures else ""
    size = count(figures["vertices"], "vertex", "vertices")
    print_text(printable(f"{title_of(figures['protocol'], figures['preset'])} on {size}{engine}"))
    epsilon = f"{figures['epsilon']:g}" if figures["private"] else "none: this run is NOT PRIVATE"
    if figures["private"] and seeded:
        epsilon += ", while the seed stays secret"
    if figures["private"] and figures["claimed"]:
        epsilon += ", as the protocol's author claims. Check it with ledp-sim audit."
    if figures.get("origin"):
        print_fields([("whose", printable(str(figures["origin"])))])
    outcome = transcript.result and transcript.result.outcome
    print_fields(
        [
            ("epsilon", epsilon),
            ("rounds", f"{figures['rounds']:,}"),
            ("messages", f"{figures['messages']:,}, with {count(figures['bits'], 'bit')} in all"),
            *_network_fields(figures),
            ("result", outcome.describe() if outcome else "none: the transcript is incomplete"),
            *(_a_few_vertices(outcome, transcript.header.vertices) if outcome else ()),
        ]
    )


def _a_few_vertices(outcome: "Outcome", labels: Sequence[str]) -> Iterator[tuple[str, str]]:
    import numpy as np

    from ledp_sim.datatypes.arrays import distinct
    from ledp_sim.transcript.descriptions.outcomes import by_vertex

    if outcome.kind == "subgraph":
        yield "members", first_few([labels[vertex] for vertex in outcome.members])
    elif outcome.kind == "ordering":
        yield "from the first", first_few([labels[vertex] for vertex in outcome.order])
    elif (numbers := by_vertex(outcome, len(labels))) is not None:
        # From the highest to the lowest, at even ranks.
        ranks = distinct(np.linspace(0, len(labels) - 1, _VERTICES_SHOWN).astype(int))
        chosen = np.argpartition(-numbers, ranks)[ranks].tolist()
        shown = (f"{quoted(labels[vertex], 20)}: {figure(numbers[vertex])}" for vertex in chosen)
        yield "some vertices", ", ".join(shown)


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


def print_run(
    run: "Run", evaluation: dict[str, Any] | None, *, seeded: bool, written: bool
) -> None:
    """No interval is on the screen, so they are spoken of only if they are `written`, or fail."""
    from ledp_sim.datatypes.model import is_ours

    figures = run.summary()
    coverage = evaluation.get("coverage") if evaluation and run.outcome.kind == "cores" else None
    intervals_matter = written or (coverage is not None and coverage < _POOR_COVERAGE)
    # Only its author knows where a user's caveat applies.
    caveat = (intervals_matter or not is_ours(type(run.protocol))) and figures["interval_caveat"]
    print_summary(figures, run.transcript, seeded=seeded)
    for remark in filter(None, (figures["advice"], caveat)):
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
    if intervals_matter and coverage is not None:
        print_fields([("intervals", _coverage(evaluation))])
    if run.guarantee and kind in _SCORES:
        met = evaluation["within_bound"]
        # A bound with more slack than the largest core number says nothing.
        if not met or run.guarantee.additive < evaluation["degeneracy"]:
            bound = _bound(kind, run.guarantee)
            print_fields([("proved bound", f"{bound} ({'met' if met else 'not met'})")])
    print_fields(
        (printable(name.replace("_", " ")), "undefined" if number is None else figure(number))
        for name, number in evaluation.get("own_scores", {}).items()
    )


def print_what_next(run: "Run", *, written: bool, recorded: bool) -> None:
    protocol = run.protocol
    lines = []
    least, most = _STEPPED_IS_BETTER
    is_default = (protocol.name, protocol.preset) == ("peel", "tuned")
    if is_default and protocol.noise and least <= protocol.epsilon <= most:
        lines.append(_STEPPED_ADVICE)
    missing = [] if written or run.outcome.kind == "number" else ["--out FILE.csv saves the result"]
    missing += [] if recorded else ["--transcript FILE saves the rounds"]
    if missing:
        lines.append(", and ".join(missing) + ".")
    if lines:
        print("", *lines, sep="\n")


def _core_scores(scores: dict[str, Any]) -> list[tuple[str, str]]:
    correlation = scores["rank_correlation"]
    top = f"{scores['degeneracy']}, estimated at {scores['top_core_estimate']:.1f} on average"
    return [
        ("top core", top),
        ("factor", f"mean {scores['mean_factor']:.2f}, 95th percentile {scores['p95_factor']:.2f}"),
        ("error", f"mean {scores['mean_error']:.2f}, largest {scores['max_error']:.4g}"),
        ("rank correlation", "undefined" if correlation is None else f"{correlation:.3f}"),
    ]


def _coverage(scores: dict[str, Any]) -> str:
    return (
        f"cover {scores['coverage']:.0%} ({scores['top_core_coverage']:.0%} of the top core), "
        f"mean width {scores['mean_width']:.1f}"
    )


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
    from ledp_sim.experiments.scores import key_of_exact

    if "mean_error" not in scores:
        missing = "score_outcome" if run.outcome.kind == "data" else "exact_answer"
        unknown = [("error", f"unknown: the protocol has no {missing}")]
        return [] if "own_scores" in scores else unknown
    share = "" if scores["relative_error"] is None else f" ({scores['relative_error']:.1%})"
    if run.outcome.kind == "number":
        exact = figure(scores[key_of_exact(run.outcome)])
        return [(run.outcome.name, exact), ("error", figure(scores["mean_error"]) + share)]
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
