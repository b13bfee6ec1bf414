"""The report command."""

from typing import Annotated

from typer import Option

from ledp_sim.cli.options import Code, Reading, TranscriptArgument, TrueGraph, reads_a_graph
from ledp_sim.cli.printing import read_and_tell
from ledp_sim.text import quoted


@reads_a_graph
def report(
    transcript: TranscriptArgument,
    *,
    graph: TrueGraph = None,
    out: Annotated[str, Option(metavar="FILE.html", help="The page to write.")],
    protocol: Code = None,
    reading: Reading,
) -> None:
    """Write an interactive replay as one HTML file. With --graph it is not private."""
    from ledp_sim.curator.settings import file_of
    from ledp_sim.files.output import check_outputs
    from ledp_sim.report.page import write_report
    from ledp_sim.transcript.reading import read_transcript

    source = reading.locate(graph) if graph else None
    check_outputs(
        [out], [transcript, file_of(protocol), *(reading.inputs(source) if source else ())]
    )
    loaded = read_transcript(transcript)
    write_report(loaded, out, read_and_tell(source, json=False) if source else None, protocol)
    holds = (
        "It holds the graph, so it is NOT PRIVATE." if graph else "It holds only the transcript."
    )
    print(f"Wrote {quoted(out, 200)}. {holds}")
