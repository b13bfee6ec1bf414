"""The inspect command."""

from ledp_sim.cli.options import (
    Json,
    ProtocolCode,
    ReadingFlags,
    TranscriptArgument,
    TrueGraph,
    TrueToggle,
    flag,
)
from ledp_sim.cli.printing import read_true_graph
from ledp_sim.errors import InputError


def inspect(
    transcript: TranscriptArgument,
    *,
    round: int | None = flag("R", "Show this round as the paper's 4-tuple."),
    vertex: str | None = flag("V", "Show this vertex's answers."),
    graph: TrueGraph = None,
    seed: int | None = flag("N", "The run's seed. With --graph, this adds the noise."),
    toggle: TrueToggle = None,
    protocol: ProtocolCode = None,
    json: Json = False,
    reading: ReadingFlags,
) -> None:
    """Show a transcript's rounds, or why a vertex answered as it did."""
    from ledp_sim.cli import inspect_rounds, inspect_vertex
    from ledp_sim.curator.verification import with_code
    from ledp_sim.transcript.reading import read_transcript

    if round is not None and vertex is not None:
        raise InputError("Give --round or --vertex, not both.")
    if not graph and (seed is not None or toggle or protocol):
        raise InputError("--seed, --toggle and --protocol explain a vertex, so they need --graph.")
    if graph and vertex is None:
        raise InputError("--graph explains the answers of one vertex. Name it with --vertex.")
    loaded = read_transcript(transcript)
    if round is not None:
        inspect_rounds.show_round(loaded, round, json=json)
    elif vertex is None:
        inspect_rounds.show_all(loaded, json=json)
    elif not graph:
        inspect_vertex.show_answers(loaded, vertex, json=json)
    else:
        loaded.number_of(vertex)  # Refuses a wrong label before the graph is read.
        truth = read_true_graph(reading.locate(graph), loaded, toggle)
        inspect_vertex.show_why(with_code(loaded, protocol), vertex, truth, seed, json=json)
