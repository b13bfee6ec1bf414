"""The untrusted curator: it runs a protocol, and turns what happens into records."""

import asyncio
from collections.abc import Awaitable, Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple, get_args

from pydantic import ValidationError

from ledp_sim.board import Board
from ledp_sim.curator.copying import CopyingBookkeeper
from ledp_sim.curator.run_checks import check_outcome, check_parties
from ledp_sim.datatypes.model import exact
from ledp_sim.datatypes.parameters import parameters_of
from ledp_sim.datatypes.words import as_input_error
from ledp_sim.errors import CodeError, InputError, RefusalError, TranscriptError
from ledp_sim.protocols.array_queries import ArrayQuery
from ledp_sim.protocols.by_hand import is_built_in
from ledp_sim.protocols.estimators.silence import with_silent_estimated
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.randomizers.release import Release
from ledp_sim.randomizers.threshold_value import ThresholdValue
from ledp_sim.transcript.outcomes import Cores, Outcome
from ledp_sim.transcript.queries import AnyQuery, ReleaseQuery, ThresholdQuery
from ledp_sim.transcript.records import Header, Record, Result, Round
from ledp_sim.transcript.refusals import why_refused
from ledp_sim.transcript.transcript import Transcript
from ledp_sim.usercode.blame import blamed, blaming, place_of
from ledp_sim.usercode.lending import take_back_plain_names
from ledp_sim.versions import BUILT_IN_FORMAT_VERSION, FORMAT_VERSION


def header_for(protocol: Protocol, labels: Sequence[str], coin_seed: str | None) -> Header:
    with as_input_error(f"name for {type(protocol).__name__}"):
        return Header(
            version=BUILT_IN_FORMAT_VERSION if is_built_in(protocol) else FORMAT_VERSION,
            coin_seed=coin_seed if protocol.uses_coins else None,
            protocol=protocol.name,
            epsilon=protocol.epsilon,
            private=protocol.private,
            parameters=parameters_of(protocol, {"epsilon"}),
            vertices=tuple(labels),
        )


class Moment(NamedTuple):
    """A run as it was when a query had been asked, and not yet answered."""

    keeper: CopyingBookkeeper
    step: object  # What the protocol yielded.
    query: AnyQuery


class Curator:
    """Runs a protocol, with no I/O. Every engine drives this object, and `verify` replays it."""

    def __init__(
        self,
        protocol: Protocol,
        labels: Sequence[str],
        version: int = FORMAT_VERSION,
        coin_seed: str | None = None,
    ) -> None:
        take_back_plain_names()
        protocol.check_size(len(labels))
        self.header = header_for(protocol, labels, coin_seed)
        self.protocol = protocol
        self._budget = exact(self.header.epsilon)
        self.keeper = CopyingBookkeeper(len(labels), version, self.header.coin_seed)
        self.board = self.keeper.board
        self._run = protocol.run
        self._step: object = None
        with blaming(self._run, ValidationError):
            self._rounds = protocol.run(self.board)
        if not isinstance(self._rounds, Iterator):
            raise CodeError(f"{place_of(self._run)}: run must yield a query for each round.")

    @classmethod
    def replaying(cls, protocol: Protocol, header: Header) -> "Curator":
        return cls(protocol, header.vertices, header.version, header.coin_seed)

    def next(self, known: Moment | None = None) -> AnyQuery | Result:
        """The next query, or the result. Call `record` before asking again."""
        try:
            return self._next(known)
        # Other errors keep their own type and traceback, which say more to a caller in Python.
        except (ValidationError, SystemExit) as error:
            raise blamed(self._run, error) from error

    def moment(self, query: AnyQuery) -> Moment:
        """For `repeats`. `query` is what `next` has just given."""
        return Moment(self.keeper.copy(), self._step, query)

    def repeats(self, moment: Moment) -> bool:
        """Whether the protocol asks the same at the next moment of an earlier run of it.

        This takes the place of `record` and `next`, and spares their work on a known round.
        """
        self.keeper.catch_up_with(moment.keeper)
        return self.next(moment) == moment.query

    def _next(self, known: Moment | None) -> AnyQuery | Result:
        try:
            step = self._step = next(self._rounds)
        except StopIteration as end:
            return self._result(end.value)
        if isinstance(step, ArrayQuery):
            self._step = self._recorded(step)
            return self._step
        if known and known.step == step:
            return known.query
        if isinstance(step, Release):
            return self.board.derive(ReleaseQuery.of, step)
        if isinstance(step, ThresholdValue):
            step = ThresholdQuery.of(step)
        for kind in get_args(AnyQuery):
            if isinstance(step, kind):
                query: AnyQuery = kind.rebuilt(step, self.board)
                return query
        # Raised at the yield, so that the traceback has its line.
        self._rounds.throw(TypeError(f"run must yield queries or releases, not {step!r:.60}"))
        raise CodeError(f"{place_of(self._run)}: run must yield queries or releases.")

    def _recorded(self, step: ArrayQuery) -> AnyQuery:
        try:
            return step.recorded(self.board)
        except InputError as error:
            with blaming(self._run):
                self._rounds.throw(error)  # At the yield, so that the message has its line.
            raise

    def _result(self, outcome: object) -> Result:
        place = place_of(self._run)
        kinds = get_args(Outcome)
        if not isinstance(outcome, kinds) and not (isinstance(outcome, dict) and "kind" in outcome):
            names = ", ".join(kind.__name__ for kind in kinds)
            raise CodeError(
                f"{place}: run must return one of {names}, not {outcome!r:.60}. For a result of "
                "any shape, return Data(data=...)."
            )
        result = Result.model_validate({"rounds": len(self.board.rounds), "outcome": outcome})
        try:
            self.keeper.check_result(result)
        except TranscriptError as error:
            raise TranscriptError(f"{place}: in the outcome of run, {error}.") from None
        if self.board.dropped and isinstance(result.outcome, Cores):
            return Result(
                rounds=result.rounds, outcome=with_silent_estimated(result.outcome, self.board)
            )
        return result

    def record(self, record: Round) -> None:
        before = self.board.ledger
        self.keeper.post(record)
        # Vertices refuse an overspending query themselves, but a round may ask none of them.
        if self.board.ledger is not before and self.overspent:
            raise RefusalError(
                f"Round {record.round} overspends the budget of {self.header.epsilon:g}."
            )

    @contextmanager
    def explaining_refusals(self, query: AnyQuery) -> Iterator[None]:
        """A vertex knows only numbers, so the labels of those to blame are added here."""
        try:
            yield
        except RefusalError as error:
            why = why_refused(query, self.board, self.header)
            error.args = (str(error).removesuffix(why) + why,)  # A member has said it already.
            raise

    @property
    def overspent(self) -> bool:
        return self.header.private and self.board.spent > self._budget


async def curate(
    curator: Curator,
    ask: Callable[[AnyQuery], Awaitable[Round]],
    listeners: Sequence[Callable[[Record], None]],
    on_round: Callable[[Board], None] | None = None,
) -> Transcript:
    """The curator's coroutine. The listeners get each record as soon as it exists."""

    def publish(record: Record) -> None:
        for listener in listeners:
            listener(record)

    publish(curator.header)
    while not isinstance(step := curator.next(), Result):
        if isinstance(step, ReleaseQuery):
            check_parties(step, curator.board)
        with curator.explaining_refusals(step):
            record = await ask(step)
        curator.record(record)
        publish(record)
        if on_round:
            on_round(curator.board)
        await asyncio.sleep(0)  # Lets a cancellation in, even if the engine never waits.
    check_outcome(curator.protocol, step.outcome)
    publish(step)
    return Transcript(curator.header, curator.board, step, curator.protocol)
