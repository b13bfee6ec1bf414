"""The untrusted curator: it runs a protocol, and turns what happens into records."""

import asyncio
from collections.abc import Awaitable, Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NamedTuple, TypeAlias, cast, get_args

from pydantic import ValidationError

from ledp_sim.board import Board
from ledp_sim.curator.copying import CopyingBookkeeper
from ledp_sim.curator.run_checks import check_outcome, check_parties
from ledp_sim.curator.stages import next_coin_seed, stage_protocol, stage_record
from ledp_sim.datatypes.mistakes import as_input_error
from ledp_sim.datatypes.model import Cost
from ledp_sim.errors import CodeError, InputError, RefusalError, TranscriptError
from ledp_sim.protocols.array_queries import ArrayQuery
from ledp_sim.protocols.by_hand import is_built_in
from ledp_sim.protocols.estimators.silence import with_silent_estimated
from ledp_sim.protocols.protocol import Protocol, Rounds
from ledp_sim.protocols.stage_call import StageCall
from ledp_sim.randomizers.release import Release
from ledp_sim.randomizers.threshold_value import ThresholdValue
from ledp_sim.transcript.outcomes import Cores, Data, Outcome
from ledp_sim.transcript.queries import AnyQuery, ReleaseQuery, ThresholdQuery
from ledp_sim.transcript.records import Header, Record, Result, Round, Stage, budget_of
from ledp_sim.transcript.refusals import round_name, why_refused
from ledp_sim.transcript.transcript import Transcript
from ledp_sim.usercode.blame import blamed, blaming, place_and_cause, place_of
from ledp_sim.usercode.lending import take_back_plain_names
from ledp_sim.versions import BUILT_IN_FORMAT_VERSION, FORMAT_VERSION


def header_for(protocol: Protocol, labels: Sequence[str], coin_seed: str | None) -> Header:
    with as_input_error(f"name for {type(protocol).__name__}"):
        settings = stage_record(protocol, coin_seed).model_dump(exclude={"type"})
    version = BUILT_IN_FORMAT_VERSION if is_built_in(protocol) else FORMAT_VERSION
    return Header(version=version, vertices=tuple(labels), **settings)


# A result may be a stage's. The run's own sets the `result` of the curator's `transcript`.
NextStep: TypeAlias = AnyQuery | Stage | Result


class Moment(NamedTuple):
    """A run as it was when a query had been asked, and not yet answered."""

    keeper: CopyingBookkeeper  # Of the board that has the round before.
    step: object  # What the protocol yielded.
    query: AnyQuery


class _Running(NamedTuple):
    protocol: Protocol
    steps: Rounds[Outcome]
    budget: Cost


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
        self.keeper = CopyingBookkeeper(len(labels), version, self.header.coin_seed)
        self._coin_seed = coin_seed
        self._step: object = None
        self._outcome: Outcome | None = None  # Of a stage that has just ended.
        self._running: list[_Running] = []  # The protocol, and then the stages under way.
        self._start(protocol)

    def _start(self, protocol: Protocol) -> None:
        with blaming(protocol.run, ValidationError):
            steps = protocol.run(self.board)
        if not isinstance(steps, Iterator):
            raise CodeError(f"{place_of(protocol.run)}: run must yield a query for each round.")
        self._running.append(_Running(protocol, steps, budget_of(protocol)))

    @classmethod
    def replaying(cls, protocol: Protocol, header: Header) -> "Curator":
        return cls(protocol, header.vertices, header.version, header.coin_seed)

    @property
    def protocol(self) -> Protocol:
        """That of the innermost stage under way, or else the run's. So with the next two."""
        return self._running[-1].protocol

    @property
    def budget(self) -> Cost:
        return self._running[-1].budget

    @property
    def board(self) -> Board:
        return self.keeper.current.board

    @property
    def transcript(self) -> Transcript:
        """Of the whole run. Its board goes on with the curator."""
        board = self.keeper.board
        return Transcript(self.header, board, board.result, self._running[0].protocol)

    def next(self, known: Moment | None = None, beside: object = None) -> NextStep:
        """The protocol's next step. Call `record` before asking again.

        `beside` is what a transcript has in its place, and gives a stage its public coins.
        """
        try:
            return self._next(known, beside)
        # Other errors keep their own type and traceback, which say more to a caller in Python.
        except (ValidationError, SystemExit) as error:
            raise blamed(self.protocol.run, error) from error

    def next_query(self, known: Moment | None = None) -> AnyQuery | None:
        """Begins and ends stages on the way to the next query. None if the run ends first."""
        while isinstance(step := self.next(known), Stage | Result):
            self.record(step)
            if self.keeper.board.result:
                return None
        return step

    def next_moment(self) -> Moment | None:
        """`next_query`, for `repeats`."""
        keeper = self.keeper.current
        query = self.next_query()
        return Moment(keeper.copy(), self._step, query) if query else None

    def repeats(self, moment: Moment) -> bool:
        """Whether the protocol asks the same at the next moment of an earlier run of it.

        This takes the place of `record` and `next`, and spares their work on a known round.
        """
        self.keeper.current.catch_up_with(moment.keeper)
        return self.next_query(moment) == moment.query

    def _next(self, known: Moment | None, beside: object) -> NextStep:
        protocol, steps, _ = self._running[-1]
        outcome, self._outcome = self._outcome, None
        try:
            step = self._step = steps.send(outcome) if outcome else next(steps)
        except StopIteration as end:
            return self._result(end.value)
        if isinstance(step, StageCall):
            recorded = beside.coin_seed if isinstance(beside, Stage) else None
            return self._stage(step, recorded or next_coin_seed(self._coin_seed, self.board))
        if isinstance(step, ArrayQuery):
            self._step = self._recorded(step, steps)
            return self._step
        if known and known.step == step:
            return known.query
        if isinstance(step, Release):
            return self.board.derive(ReleaseQuery.of, step)
        if isinstance(step, ThresholdValue):
            step = ThresholdQuery.of(step)
        for kind in get_args(AnyQuery):
            if isinstance(step, kind):
                return cast(AnyQuery, kind.rebuilt(step, self.board))
        # Raised at the yield, so that the traceback has its line.
        steps.throw(TypeError(f"run must yield queries or releases, not {step!r:.60}"))
        raise CodeError(f"{place_of(protocol.run)}: run must yield queries or releases.")

    def _stage(self, call: StageCall, coin_seed: str) -> Stage:
        try:
            return stage_record(stage_protocol(call, self.protocol, self.board.n), coin_seed)
        except InputError as error:
            with suppress(Exception):
                self._running[-1].steps.throw(error)  # At the yield, which gives it that line.
            raise InputError(place_and_cause(error)) from error

    def _recorded(self, step: ArrayQuery, steps: Rounds[Outcome]) -> AnyQuery:
        try:
            return step.recorded(self.board)
        except InputError as error:
            with blaming(self.protocol.run):
                steps.throw(error)  # At the yield, so that the message has its line.
            raise

    def _result(self, outcome: object) -> Result:
        place = place_of(self.protocol.run)
        kinds = get_args(Outcome)
        if not isinstance(outcome, kinds) and not (isinstance(outcome, dict) and "kind" in outcome):
            names = ", ".join(kind.__name__ for kind in kinds)
            raise CodeError(
                f"{place}: run must return one of {names}, not {outcome!r:.60}. For a result of "
                "any shape, return Data(data=...)."
            )
        result = Result.model_validate({"rounds": len(self.board.rounds), "outcome": outcome})
        try:
            self.keeper.current.check_result(result)
        except TranscriptError as error:
            raise TranscriptError(f"{place}: in the outcome of run, {error}.") from None
        if self.board.dropped and isinstance(result.outcome, Cores):
            filled = with_silent_estimated(result.outcome, self.board)
            return Result(rounds=result.rounds, outcome=filled)
        return result

    def record(self, record: Stage | Round | Result) -> None:
        """Post the round of the last query, or else the last step itself."""
        board = self.board
        # Vertices refuse to overspend themselves, but a round or a stage may ask none of them.
        if isinstance(record, Stage) and board.spent + budget_of(record) > self.budget:
            share = f"epsilon {record.epsilon:.15g}" if record.private else "no privacy"
            raise RefusalError(
                f"A stage of {record.protocol} with {share} overspends the budget of "
                f"{self.protocol.name}, of which {float(self.budget - board.spent):.15g} is left."
            )
        before = board.ledger
        self.keeper.post(record)
        if board.ledger is not before and self.overspent:
            name = round_name(board, len(board.rounds)).replace("round", "Round", 1)
            raise RefusalError(f"{name} overspends the budget of {self.protocol.epsilon:g}.")
        if isinstance(record, Stage):
            self._start(record.code)
        elif isinstance(record, Result) and board.outer:
            self._running.pop()
            # Only data can be changed, which would change the record too.
            self._outcome = record.outcome.model_copy(deep=isinstance(record.outcome, Data))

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
        return self.board.spent > self.budget


async def curate(
    curator: Curator,
    ask: Callable[[AnyQuery], Awaitable[Round]],
    listeners: Sequence[Callable[[Record], None]],
    on_round: Callable[[Board], None] | None = None,
) -> None:
    """The curator's coroutine. It ends with the run, or with the stage that is under way.

    The listeners get each record after the first as soon as it exists.
    """
    board = curator.board
    while not board.result:
        step = curator.next()
        if isinstance(step, Result):
            check_outcome(curator.protocol, step.outcome)
        if isinstance(step, ReleaseQuery):
            check_parties(step, curator.board)
        if isinstance(step, Stage | Result):
            record: Stage | Round | Result = step
        else:
            with curator.explaining_refusals(step):
                record = await ask(step)
        curator.record(record)
        for listener in listeners:
            listener(record)
        if on_round and isinstance(record, Round):
            on_round(curator.board)
        await asyncio.sleep(0)  # Lets a cancellation in, even if the engine never waits.
