"""The experimenter's commands, which may see both the transcript and the graph."""

import math
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from ledp_sim.cli.options import Json, Reading, TranscriptArgument, reads_a_graph
from ledp_sim.cli.printing import print_fields, print_json, print_text, progress, read_and_tell
from ledp_sim.errors import InputError
from ledp_sim.text import count, quoted

if TYPE_CHECKING:
    from ledp_sim.analysis.audit import Audit

TrueGraph = Annotated[
    list[str] | None, Option("--graph", metavar="GRAPH", help="The graph that the run was on.")
]


@reads_a_graph
def audit(
    transcript: TranscriptArgument,
    *,
    graph: TrueGraph = None,
    edge: Annotated[
        tuple[str, str] | None, Option(metavar="U V", help="Audit this one pair of vertices.")
    ] = None,
    json: Json = False,
    reading: Reading,
) -> None:
    """Compute exactly what a transcript reveals about edges."""
    from ledp_sim.analysis import audit as auditing
    from ledp_sim.transcript.reading import read_transcript

    if not graph:
        raise InputError("An audit needs the true graph. Give it with --graph.")
    loaded = read_transcript(transcript)
    truth = read_and_tell(reading.locate(graph), json=json)
    with progress("Auditing"):
        found = auditing.audit(loaded, truth, edge)
    if json:
        bounded = math.isfinite(found.max_loss)
        print_json(
            vars(found)
            | {"log_ratio": found.log_ratio if bounded else None, "belief": found.belief}
            | {"max_loss": found.max_loss if bounded else None, "unbounded": not bounded}
            | {"within_epsilon": found.within_epsilon}
        )
    else:
        _print_audit(found, one_pair=edge is not None)
    if not found.within_epsilon:
        raise Exit(1)


def _print_audit(found: "Audit", *, one_pair: bool) -> None:
    from ledp_sim.analysis.audit import belief_after

    pair = " and ".join(map(quoted, found.pair))
    examined = f"all {count(found.edges, 'edge')} and {count(found.non_edges, 'non-edge')}"
    loss = f"{found.max_loss:.4f}" if math.isfinite(found.max_loss) else "infinite"
    verdict = "within" if found.within_epsilon else "ABOVE"
    print("\nAudit against the true graph (not private)")
    print_fields(
        [("examined", examined)] * (not one_pair)
        + [
            (
                "pair" if one_pair else "most exposed pair",
                f"{pair}, {'an' if found.is_edge else 'no'} edge",
            ),
            ("privacy loss", f"{loss}, {verdict} epsilon {found.epsilon:g}"),
        ]
    )
    print()
    print_text(
        f"Someone who knows every other edge, and is at 50% on this one before the run, is at "
        f"{found.belief:.0%} after it. Epsilon {found.epsilon:g} promises between "
        f"{belief_after(-found.epsilon):.0%} and {belief_after(found.epsilon):.0%}."
    )


@reads_a_graph
def report(
    transcript: TranscriptArgument,
    *,
    graph: TrueGraph = None,
    out: Annotated[str, Option(metavar="FILE.html", help="The page to write.")],
    reading: Reading,
) -> None:
    """Write an interactive replay as one HTML file. With --graph it is not private."""
    from ledp_sim.files.output import check_outputs
    from ledp_sim.report.page import write_report
    from ledp_sim.transcript.reading import read_transcript

    source = reading.locate(graph) if graph else None
    check_outputs([out], [transcript, *(reading.inputs(source) if source else ())])
    loaded = read_transcript(transcript)
    write_report(loaded, out, read_and_tell(source, json=False) if source else None)
    holds = (
        "It holds the graph, so it is NOT PRIVATE." if graph else "It holds only the transcript."
    )
    print(f"Wrote {quoted(out, 200)}. {holds}")
