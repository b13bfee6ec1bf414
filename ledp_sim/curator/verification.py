"""Checking a transcript without the graph, by replaying the curator over the recorded answers."""

from collections.abc import Iterator

from ledp_sim.curator.curator import Curator
from ledp_sim.curator.settings import recorded_protocol
from ledp_sim.errors import InputError, TranscriptError
from ledp_sim.files.source import PathLike
from ledp_sim.model import exact
from ledp_sim.protocols.protocol import PROTOCOLS
from ledp_sim.text import count
from ledp_sim.transcript.queries import Query
from ledp_sim.transcript.reading import at_line, numbered_records
from ledp_sim.transcript.records import Header, Record, Result, Round
from ledp_sim.transcript.transcript import Transcript, describe_query


def verify(transcript: Transcript | PathLike) -> Transcript:
    """Confirm that each query, the budget and the result are what the protocol produces.

    This cannot tell whether the vertices answered honestly: that depends on the graph.

    Returns:
        The transcript.

    Raises:
        TranscriptError: it is incomplete, or a record is wrong. The message gives its line.
        InputError: the file cannot be read, or its protocol is unknown.
    """
    records: Iterator[tuple[int, Record]] = (
        enumerate(transcript, start=1)
        if isinstance(transcript, Transcript)
        else numbered_records(transcript)
    )
    line, header = next(records)
    assert isinstance(header, Header)
    with at_line(line):
        curator = _curator_for(header)
    result = None
    for line, record in records:
        with at_line(line):
            if isinstance(record, Round):
                _replay_round(curator, record)
            elif isinstance(record, Result):
                _replay_result(curator, result := record)
    if result is None:
        raise TranscriptError(
            f"The transcript is incomplete: it ends at line {line} without a result. "
            f"All is in order up to there ({count(len(curator.board.rounds), 'round')})."
        )
    return Transcript(header, curator.board, result)


def _curator_for(header: Header) -> Curator:
    try:
        curator = Curator(recorded_protocol(header), header.vertices)
    except InputError as error:
        if header.protocol not in PROTOCOLS:
            raise
        raise TranscriptError(str(error).rstrip(".")) from None
    if curator.header.private != header.private:
        raise TranscriptError(f"with these parameters, private cannot be {header.private}")
    return curator


def _replay_round(curator: Curator, record: Round) -> None:
    expected = curator.next()
    curator.board.post(record)
    if isinstance(expected, Result):
        raise TranscriptError(f"the protocol ends after round {expected.rounds}")
    if record.query != expected:
        raise TranscriptError(_difference(record.query, expected))
    if curator.header.private and curator.board.spent > exact(curator.header.epsilon):
        raise TranscriptError(f"this round overspends the budget of {curator.header.epsilon:g}")


def _difference(found: Query, expected: Query) -> str:
    if found.kind == expected.kind == "threshold":
        for one, other in zip(found.thresholds, expected.thresholds, strict=False):
            if one != other:
                return f"the threshold is {one}, where the protocol asks {other}"
    return (
        f"the query is ({describe_query(found)}), not the protocol's ({describe_query(expected)})"
    )


def _replay_result(curator: Curator, result: Result) -> None:
    curator.board.check_result(result)
    expected = curator.next()
    if not isinstance(expected, Result):
        raise TranscriptError(f"the result comes before round {result.rounds + 1}")
    if result != expected:
        raise TranscriptError("the result is not the one that follows from the answers")
