"""Checking a transcript without the graph, by replaying the curator over the recorded answers."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from ledp_sim.board import Board
from ledp_sim.curator import version1
from ledp_sim.curator.curator import Curator, NextStep
from ledp_sim.curator.settings import ProtocolLike, recorded_kind, recorded_protocol
from ledp_sim.datatypes.model import exact, is_ours
from ledp_sim.datatypes.words import count, describe_call
from ledp_sim.errors import USE_COINS_AND_FIELDS, InputError, RefusalError, TranscriptError
from ledp_sim.protocols.by_hand import ByHand, needs_no_code
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.protocols.stage_call import StageCall
from ledp_sim.transcript.queries import AnyQuery, ReleaseQuery, ThresholdQuery
from ledp_sim.transcript.reading import TranscriptLike, as_transcript, numbered_records
from ledp_sim.transcript.records import Header, Record, Result, Round, Stage
from ledp_sim.transcript.transcript import Transcript, at_line
from ledp_sim.transcript.walking import records_of
from ledp_sim.usercode.arguments import checks_arguments

_LIKELY_CAUSES = "The code may have changed, or may use np.random or a global"


@checks_arguments
def verify(transcript: TranscriptLike, protocol: ProtocolLike | None = None) -> Transcript:
    """Confirm that each query, the budget and the result are what the protocol produces.

    It runs the curator again over the recorded answers, and needs no graph. So it cannot tell
    whether the vertices answered honestly, nor whether the cost that your own randomizer claims
    is true. `audit` examines such a claim.

    Args:
        transcript: a `Run`, a `Transcript`, or the path of a transcript's file.
        protocol: the code of a protocol that is not built in, as its class or as "FILE.py:Class".
            It is not needed if the class has been imported. The parameters always come from the
            transcript.

    Returns:
        The `Transcript`, if all is in order.

    Raises:
        TranscriptError: the transcript is incomplete, or a record is wrong. The message gives
            its line.
        InputError: the file cannot be read, or its protocol is unknown or not the one given.

    Example:
        A transcript passes, until someone changes a threshold in it.

        >>> from pathlib import Path
        >>> from ledp_sim import TranscriptError, simulate, verify
        >>> file = Path("run.jsonl")
        >>> run = simulate("kite", epsilon=4, seed=1, transcript=file)
        >>> verify(file)
        <Transcript of peel: 10 vertices, 7 rounds>
        >>> forged = file.read_text().replace('"thresholds":[-2]', '"thresholds":[-3]')
        >>> _ = file.write_text(forged)
        >>> try:
        ...     verify(file)
        ... except TranscriptError as error:
        ...     print(error)
        The transcript is wrong at line 2: the threshold is -3, where the protocol asks -2.
    """
    if isinstance(transcript, str | os.PathLike):
        records = numbered_records(transcript)
    else:
        transcript = as_transcript(transcript)
        records = enumerate(transcript, start=1)
        protocol = protocol or transcript.protocol
    _, replayed, line = _replay(records, protocol)
    if not replayed.complete:
        raise TranscriptError(
            f"The transcript is incomplete: it ends at line {line} without a result. "
            f"All is in order up to there ({count(len(replayed.rounds), 'round')})."
        )
    return replayed


def with_code(transcript: Transcript, protocol: ProtocolLike | None) -> Transcript:
    """The transcript, with the code behind each randomizer that its records only name."""
    if protocol is not None:
        recorded_kind(transcript.header, protocol)
    if not any(record.query.lacks_code for record in transcript.rounds):
        return transcript
    return replayed_with(transcript, protocol or transcript.protocol)


def replayed_with(transcript: Transcript, protocol: ProtocolLike | None) -> Transcript:
    """The transcript, with that protocol's own queries in place of the equal recorded ones."""
    rounds: Iterable[Record] = [transcript.header, *records_of(transcript.board)]
    _, replayed, _ = _replay(enumerate(rounds, start=1), protocol)
    return replace(replayed, result=transcript.result)


def rewind(
    transcript: TranscriptLike, round: int, protocol: ProtocolLike | None = None
) -> tuple[Any, Board]:
    """Go back to the start of a round, so that you can call its randomizer yourself.

    Use it to debug your own randomizer, or to try the lists of a `Counterexample`.

    Args:
        transcript: a `Run`, a `Transcript`, or the path of a transcript's file.
        round: the round, counted from 1. In an incomplete transcript, it may also be the one after
            the last. As on a board, the rounds of stages do not count: for one of those, give
            the stage, from `Transcript.stages`.
        protocol: the code of a protocol that is not built in, as for `verify`.

    Returns:
        The pair ``(randomizer, board)``. The randomizer is the `Release`, `StayOrStop` or
        `ThresholdValue` that the round runs, or else the built-in query. The `Board` holds the
        rounds before it.

    Raises:
        InputError: there is no such round, the file cannot be read, or the protocol is unknown.
        TranscriptError: an earlier round is not what the protocol produces.

    Example:
        In round 2 of "two-round", what value would vertex 0 have before noise, with no neighbours
        and with three?

        >>> import numpy as np
        >>> from ledp_sim import rewind, simulate
        >>> release, board = rewind(simulate("kite", "two-round", epsilon=8, seed=1), 2)
        >>> len(board.rounds)
        1
        >>> release.value(0, np.array([], dtype=int), board)
        0
        >>> release.value(0, np.array([3, 5, 6]), board)
        2
    """
    transcript = as_transcript(transcript)
    query, board = query_at(transcript, round, protocol or transcript.protocol)
    return query.code or query, board


def query_at(
    transcript: Transcript, round_: int, protocol: ProtocolLike | None
) -> tuple[AnyQuery, Board]:
    """The protocol's query for a round, and the board before that round."""
    rounds = transcript.board.rounds
    if 1 <= round_ <= len(rounds) + 1:
        earlier: Iterable[Record] = [transcript.header, *records_of(transcript.board, round_)]
        curator, _, _ = _replay(enumerate(earlier, start=1), protocol)
        if isinstance(curator.protocol, ByHand) and round_ <= len(rounds):
            _tell(curator.protocol, rounds[round_ - 1].query)
        query = curator.next()
        if not (isinstance(query, Stage | Result) or curator.board.outer):
            return query, curator.board
    own = " of its own" if transcript.stages else ""
    raise InputError(f"There is no round {round_}{own}: the rounds are 1 to {len(rounds)}.")


def _replay(
    records: Iterator[tuple[int, Record]], protocol: ProtocolLike | None
) -> tuple[Curator, Transcript, int]:
    """Feed the records to a new curator. Returns it, the transcript, and the last line's number."""
    line, header = next(records)
    assert isinstance(header, Header)
    kind = recorded_kind(header, protocol)
    with at_line(line):
        curator = _curator_for(header, kind)
    for line, record in records:
        assert not isinstance(record, Header)
        with at_line(line):
            _replay_record(curator, record, header.version)
    return curator, replace(curator.transcript, header=header), line


def _tell(protocol: ByHand, step: NextStep) -> None:
    """A person may have chosen any step, so only the rules and the budget count."""
    if isinstance(step, Stage):
        chosen = step.code or recorded_protocol(step, recorded_kind(step))
        protocol.tell(StageCall(chosen, min(exact(step.epsilon) / exact(protocol.epsilon), 1), {}))
    elif isinstance(step, Result):
        protocol.tell(step.outcome)
    elif needs_no_code(step):
        protocol.tell(step)
    else:
        raise TranscriptError("a run by hand has no code, and this round needs some")


def _curator_for(header: Header, kind: type[Protocol]) -> Curator:
    try:
        curator = Curator.replaying(recorded_protocol(header, kind), header)
    except InputError as error:
        raise TranscriptError(str(error).rstrip(".")) from None
    if curator.header.private != header.private:
        raise TranscriptError(f"with these parameters, private cannot be {header.private}")
    if curator.protocol.uses_coins != (header.coin_seed is not None):
        uses, has = ("uses no", "has a") if header.coin_seed else ("uses", "has no")
        raise TranscriptError(f"the protocol {uses} public coins, and the header {has} coin_seed")
    return curator


def _replay_record(curator: Curator, record: Stage | Round | Result, version: int) -> None:
    """Raises TranscriptError unless the record, or its query, is the protocol's next step."""
    found = record.query if isinstance(record, Round) else record
    if isinstance(curator.protocol, ByHand):
        _tell(curator.protocol, found)
    if isinstance(record, Result):
        curator.keeper.current.check_result(record)
    expected = curator.next(beside=found)
    same = found == expected or _is_unmarked_claim(found, expected)
    if isinstance(record, Round):
        # The protocol's own query has the code that the record only names.
        curator.keeper.post(record.model_copy(update={"query": expected}) if same else record)
    if not same and not (version == 1 and version1.same_query(found, expected)):
        difference = _difference(found, expected)
        if not is_ours(type(curator.protocol)):
            difference += f". {_LIKELY_CAUSES}. {USE_COINS_AND_FIELDS.rstrip('.')}"
        raise TranscriptError(difference)
    if curator.overspent:
        raise TranscriptError(f"this round overspends the budget of {curator.protocol.epsilon:g}")
    if not isinstance(record, Round):
        try:
            curator.record(expected if isinstance(expected, Stage) else record)
        except RefusalError:
            raise TranscriptError("this stage overspends the budget") from None


def _is_unmarked_claim(found: NextStep, expected: NextStep) -> bool:
    """Releases that wrote formats 2 and 3 took a user's file for ours if it lay in the package."""
    is_our_release = isinstance(expected, ReleaseQuery) and is_ours(type(expected.code))
    return is_our_release and found == expected.model_copy(update={"users_claim": False})


def _difference(found: NextStep, expected: NextStep) -> str:
    if isinstance(expected, Stage):
        call = describe_call(expected.protocol, {"epsilon": expected.epsilon} | expected.parameters)
        return f"the protocol begins the stage {call} here, and this is not that stage's line"
    if isinstance(found, Stage):
        return "the protocol begins no stage here"
    if isinstance(found, Result):
        if isinstance(expected, Result):
            return "the result is not the one that follows from the answers"
        return f"the result comes before round {found.rounds + 1}"
    if isinstance(expected, Result):
        return f"the protocol ends after round {expected.rounds}"
    if isinstance(found, ThresholdQuery) and isinstance(expected, ThresholdQuery):
        for one, other in zip(found.thresholds, expected.thresholds, strict=False):
            if one != other:
                return f"the threshold is {one}, where the protocol asks {other}"
    if found.describe() == expected.describe():
        name = next(name for name, value in found if value != getattr(expected, name, None))
        return f"the query is not the protocol's: it differs in '{name}'"
    return f"the query is ({found.describe()}), not the protocol's ({expected.describe()})"
