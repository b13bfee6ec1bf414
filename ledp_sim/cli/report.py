"""The report command."""

from typing import Annotated

from typer import Argument, Option

from ledp_sim.cli.options import (
    ProtocolCode,
    ReadingFlags,
    TrueGraph,
    TrueToggle,
    flag,
    reserve,
)
from ledp_sim.cli.printing import print_line, read_and_describe
from ledp_sim.datatypes.text import quoted_path
from ledp_sim.errors import InputError


def report(
    transcripts: Annotated[
        list[str],
        Argument(metavar="TRANSCRIPT...", help="One or more files written by --transcript."),
    ],
    *,
    graph: TrueGraph = None,
    toggle: TrueToggle = None,
    out: Annotated[str, Option(metavar="FILE.html", help="The page to write. Required.")],
    protocol: ProtocolCode = None,
    seed: list[int] | None = flag(
        "N",
        "The runs' seed, to show the secret noise. If the runs have different seeds, "
        "give --seed once for each.",
    ),
    reading: ReadingFlags,
) -> None:
    """Write an interactive replay as one HTML file.

    With --graph it also shows the edges, and is not private.
    """
    from ledp_sim.curator.settings import files_of
    from ledp_sim.report.page import write_report
    from ledp_sim.transcript.reading import read_transcript

    if toggle and not graph:
        raise InputError("--toggle changes the graph, so it needs --graph.")
    source = reading.locate(graph) if graph else None
    reserve([out], [*transcripts, *files_of(protocol), *(reading.inputs(source) if source else ())])
    loaded = list(map(read_transcript, transcripts))
    truth = read_and_describe(source) if source else None
    if truth is not None and toggle:
        truth = truth.toggled(*toggle)
    seeds = seed or None
    write_report(loaded, out, truth, protocol, seeds[0] if seeds and len(seeds) == 1 else seeds)
    holds = "the graph, so it is NOT PRIVATE" if graph else "only the transcript"
    print_line(f"Wrote {quoted_path(out)}. It holds {holds}.")
