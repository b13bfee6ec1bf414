"""A run's figures, in words."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ledp_sim.cli.printing import print_fields, print_paragraph, print_text
from ledp_sim.datatypes.text import first_few, printable, quoted
from ledp_sim.datatypes.words import count, figure
from ledp_sim.versions import BUILT_IN_FORMAT_VERSION

if TYPE_CHECKING:
    from ledp_sim.runs.run import Run
    from ledp_sim.transcript.transcript import Transcript

_Figures = dict[str, Any]
_VERTICES_SHOWN = 4
_POOR_COVERAGE = 0.75  # Intervals are built to cover about 0.9.
# In this range, levels-stepped errs less on most graphs in docs/explanation/accuracy.md.
_STEPPED_IS_BETTER = (0.5, 4)
_STEPPED_ADVICE = "On social graphs, --protocol levels-stepped usually errs less, in fewer rounds."


def print_summary(figures: _Figures, transcript: "Transcript", *, seeded: bool = False) -> None:
    from ledp_sim.protocols.catalogue import title_of
    from ledp_sim.transcript.summary import stages_in_words

    engine = f", {figures['engine']} engine" if "engine" in figures else ""
    size = count(figures["vertices"], "vertex", "vertices")
    print_text(printable(f"{title_of(figures['protocol'], figures['preset'])} on {size}{engine}"))
    epsilon = f"{figures['epsilon']:g}" if figures["private"] else "none: this run is NOT PRIVATE"
    if figures["private"] and seeded:
        epsilon += ", while the seed stays secret"
    if figures["private"] and figures["claimed"]:
        epsilon += ", as the protocol's author claims. Check it with ledp-sim audit."
    elif transcript.proved and transcript.header.version > BUILT_IN_FORMAT_VERSION:
        epsilon += ", proved"  # That goes without saying for our own protocols.
    if figures.get("origin"):
        print_fields([("whose", printable(str(figures["origin"])))])
    print_fields([("epsilon", epsilon), ("rounds", f"{figures['rounds']:,}")])
    print_fields(stages_in_words(transcript.board))
    print_fields(_network_fields(figures))
    print_fields(_result_fields(transcript))


def _result_fields(transcript: "Transcript") -> Iterator[tuple[str, str]]:
    import numpy as np

    from ledp_sim.datatypes.arrays import distinct
    from ledp_sim.transcript.descriptions.outcomes import description_of_outcome

    if transcript.result is None:
        yield "result", "none: the transcript is incomplete"
        return
    labels = transcript.header.vertices
    described = description_of_outcome(transcript.result.outcome)
    yield "result", described.words
    if described.listed:
        title, vertices = described.listed
        yield title, first_few([labels[vertex] for vertex in vertices])
    elif results := described.by_vertex(transcript.board):
        numbers = results.numbers
        # From the highest to the lowest, at even ranks.
        ranks = distinct(np.linspace(0, len(labels) - 1, _VERTICES_SHOWN).astype(int))
        chosen = np.argpartition(-numbers, ranks)[ranks].tolist()
        shown = (f"{quoted(labels[vertex], 20)}: {figure(numbers[vertex])}" for vertex in chosen)
        yield "some vertices", ", ".join(shown)


def _network_fields(figures: _Figures) -> Iterator[tuple[str, str]]:
    yield "messages", f"{figures['messages']:,}, with {count(figures['bits'], 'bit')} in all"
    if (seconds := figures.get("simulated_seconds")) is not None:
        yield "simulated time", f"{seconds:,.2f} seconds"
    if "bytes_sent" in figures:
        sent, received = figure(figures["bytes_sent"]), figure(figures["bytes_received"])
        yield "bytes", f"a vertex sends {sent} and receives {received}, on average"
    for key, title in (("dropped", "fell silent"), ("liars", "lied")):
        if figures.get(key):
            yield title, count(figures[key], "vertex", "vertices")


def print_run(run: "Run", evaluation: _Figures | None, *, seeded: bool, written: bool) -> None:
    """No interval is on the screen, so they are spoken of only if they are `written`, or fail."""
    from ledp_sim.datatypes.model import is_ours
    from ledp_sim.experiments.score_words import coverage_of, scores_in_words

    figures = run.summary()
    coverage = coverage_of(run.outcome, evaluation) if evaluation else None
    intervals_matter = written or (coverage is not None and coverage < _POOR_COVERAGE)
    # Only its author knows where a user's caveat applies.
    caveat = (intervals_matter or not is_ours(type(run.protocol))) and figures["interval_caveat"]
    print_summary(figures, run.transcript, seeded=seeded)
    for remark in filter(None, (figures["advice"], caveat)):
        print_paragraph(printable(" ".join(str(remark).split())))
    if evaluation is None:
        return
    print("\nAgainst the true graph (not private)")
    shown = evaluation if intervals_matter or coverage is None else evaluation | {"coverage": None}
    print_fields(scores_in_words(run.outcome, shown, len(run.nodes), run.guarantee))


def print_what_next(run: "Run", *, written: bool, recorded: bool) -> None:
    protocol = run.protocol
    least, most = _STEPPED_IS_BETTER
    is_default = (protocol.name, protocol.preset) == ("peel", "tuned")
    is_beaten = is_default and protocol.noise and least <= protocol.epsilon <= most
    lines = [_STEPPED_ADVICE] if is_beaten else []
    missing = [] if written else ["--out FILE.csv saves the result"]
    missing += [] if recorded else ["--transcript FILE saves the rounds"]
    if missing:
        lines.append(", and ".join(missing) + ".")
    if lines:
        print("", *lines, sep="\n")
