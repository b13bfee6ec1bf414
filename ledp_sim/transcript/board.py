"""The public state of a run: everything that follows from the rounds so far."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ledp_sim import limits
from ledp_sim.datatypes.arrays import Bools, Ints, ascending
from ledp_sim.errors import InputError, TranscriptError
from ledp_sim.randomizers.randomizer import Cost
from ledp_sim.transcript.queries import AnyAnswers, AnyQuery
from ledp_sim.transcript.queries.numbers import NumbersAnswers
from ledp_sim.transcript.queries.pairs import Bits
from ledp_sim.transcript.queries.query import Ledger, Query, Tally
from ledp_sim.transcript.queries.threshold import Stops, ThresholdQuery
from ledp_sim.transcript.records import Result, Round
from ledp_sim.versions import FORMAT_VERSION

_T = TypeVar("_T")
_NOBODY = np.empty(0, dtype=np.int64)


class PeelingRound(NamedTuple):
    round: int
    query: ThresholdQuery


class Board:
    """What protocols and randomizers may read. It accepts only rounds that could have happened.

    Rounds count from 1. Where a method takes one, -1 is the latest.

    Attributes:
        n: the number of vertices.
        rounds: the rounds so far.
        active: how many vertices have yet to stop, in at least one lane, and are not silent.
        stops: for each round, how many stops it had.
        asked: for each round, how many vertices answered.
        costs: for each round, what it added to `spent`.
        bits: the size of all answers.
        dropped: how many vertices have fallen silent.
    """

    def __init__(self, n: int, version: int = FORMAT_VERSION) -> None:
        self.n = self.active = n
        self.version = version  # Of the transcript. An old one is replayed with its own estimator.
        self.rounds: list[Round] = []
        self.next_round = 1
        self.stops: list[int] = []
        self.asked: list[int] = []
        self.costs: list[Cost] = []
        self.bits = 0
        self.ledger = Ledger()
        self.own_spent = np.zeros(n)  # Kept only where the randomizers' code is at hand.
        self.peeling: list[PeelingRound] = []
        self.dropped = 0
        # Who has left each lane, in order. Before the lanes are known, one entry serves for all.
        self.departures: list[Stops] = []
        self._silent_rounds = np.zeros(n, dtype=np.int32)
        self._derived: dict[Hashable, Any] = {}
        self._stop_rounds = np.zeros((1, n), dtype=np.int32)
        self._open_lanes = np.ones(n, dtype=np.int32)
        self._open_instances = n

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_derived": {}}

    @property
    def spent(self) -> Cost:
        """The epsilon that the rounds have cost."""
        return self.ledger.spent

    @property
    def lanes(self) -> int:
        return len(self._stop_rounds)

    def derive(self, function: Callable[..., _T], *arguments: Hashable) -> _T:
        """`function(board, *arguments)`, computed once in each round however many vertices ask."""
        key = (function, *arguments)
        if key not in self._derived:
            self._derived[key] = found = function(self, *arguments)
            if isinstance(found, np.ndarray):
                found.flags.writeable = False
        derived: _T = self._derived[key]
        return derived

    def parties(self, round_: int = -1) -> Ints:
        """The vertices that answered in a round, ascending."""
        record = self._round(round_)
        return record.query.parties(self, record.round)

    def released(self, round_: int = -1) -> Ints:
        """The number that each vertex published in a round, or 0 if it was not asked."""
        return self.derive(Board._released, round_)

    def _released(self, round_: int) -> Ints:
        answers = self._round(round_).answers
        if not isinstance(answers, NumbersAnswers):
            raise InputError(f"Round {round_} released no numbers: it is a {answers.kind} round.")
        numbers = np.zeros(self.n, dtype=np.int64)
        numbers[self.parties(round_)] = answers.array
        return numbers

    def pair_bits(self, round_: int, ones: ArrayLike, others: ArrayLike) -> Bools:
        """The bits that a `PairsQuery` published for these pairs. The two arrays broadcast."""
        answers = self._round(round_).answers
        if not isinstance(answers, Bits):
            raise InputError(f"Round {round_} released no bits: it is a {answers.kind} round.")
        return answers.between(np.asarray(ones, dtype=np.int64), np.asarray(others, dtype=np.int64))

    def _round(self, round_: int) -> Round:
        if not 1 <= abs(round_) <= len(self.rounds):
            known = f"the rounds are 1 to {len(self.rounds)}" if self.rounds else "none has ended"
            raise InputError(f"There is no round {round_}: {known}.")
        return self.rounds[round_ - (round_ > 0)]

    def stop_rounds(self, lane: int = 0) -> Ints:
        """For each vertex, the round in which it stopped, or 0 if it has not."""
        rounds: Ints = self._stop_rounds[lane].copy()
        return rounds

    def stop_rounds_of(self, vertex: int) -> list[int]:
        """For each lane, the round in which `vertex` stopped, or 0 if it has not."""
        rounds: list[int] = self._stop_rounds[:, vertex].tolist()
        return rounds

    def silent_rounds(self) -> Ints:
        """For each vertex, the round in which it fell silent, or 0 if it has not."""
        return self._silent_rounds.copy()

    def heard_from(self, vertices: Ints, round_: int) -> Ints:
        """Those of them that had not fallen silent by the end of that round."""
        if not self.dropped:
            return vertices
        silent = self._silent_rounds[vertices]
        heard: Ints = vertices[(silent == 0) | (silent > round_)]
        return heard

    def last_rounds(self, lane: int = 0) -> Ints:
        """For each vertex, the last round in which its neighbours counted it as active.

        That is when it stopped or fell silent, or else one past the last round.
        """
        rounds = self.stop_rounds(lane)
        if self.dropped:
            rounds = np.where(rounds == 0, self._silent_rounds, rounds)
        rounds[rounds == 0] = self.next_round
        return rounds

    def final_rounds(self) -> Ints:
        """For each vertex, the round in which it stopped in its last lane, or 0 if it has not."""
        return np.where(self._open_lanes > 0, 0, self._stop_rounds.max(axis=0))

    def order(self) -> Ints:
        """The vertices by `last_rounds`, and by number within a round."""
        return np.argsort(self.last_rounds(), kind="stable")

    def cost_of(self, query: Query) -> Cost:
        """What asking `query` now would add to `spent`. AboveThreshold pays only once."""
        unspent = self.ledger._replace(spent=0)
        return query.charged_to(unspent).spent

    def add(self, query: AnyQuery, answers: AnyAnswers, silent: Iterable[int] = ()) -> Round:
        """`post` the next round."""
        listed = tuple(map(int, silent))
        self.post(
            record := Round(round=self.next_round, query=query, answers=answers, silent=listed)
        )
        return record

    def post(self, record: Round) -> None:
        """Add a round. Raises TranscriptError if it cannot follow the ones before it."""
        if record.round != self.next_round:
            raise TranscriptError(
                f"round {record.round} stands where round {self.next_round} should"
            )
        query: Query = record.query
        answers = record.answers
        if answers.kind != query.kind:
            raise TranscriptError(f"a {query.kind} query has {answers.kind} answers")
        ledger = query.charged_to(self.ledger)
        cost = 0 if ledger is self.ledger else self.cost_of(query)
        silent = (
            ascending(np.array(record.silent, dtype=np.int64), self.n) if record.silent else _NOBODY
        )
        if record.silent and not np.isin(silent, query.parties(self, record.round)).all():
            raise TranscriptError("a vertex that was not asked falls silent")
        tally = query.enter(self, answers, silent)
        if record.silent:
            self._take_silence(silent)
        self.ledger = ledger
        self.costs.append(cost)
        self.asked.append(tally.asked)
        self.stops.append(tally.stops)
        self.bits += tally.bits
        self.rounds.append(record)
        self.next_round += 1
        self._derived.clear()

    def take_stops(self, query: ThresholdQuery, stops: Stops, silent: Ints) -> Tally:
        """The part of `post` that belongs to a threshold round."""
        lanes = stops.arrays
        if not self.peeling:
            if len(lanes) * self.n > limits.INSTANCES:
                raise TranscriptError(f"lanes times vertices exceeds {limits.INSTANCES:,}")
            self._stop_rounds = np.zeros((len(lanes), self.n), dtype=np.int32)
            self._open_lanes[:] = len(lanes)
            self._open_instances = len(lanes) * self.active
        unanswered = int(self._open_lanes[silent].sum()) if len(silent) else 0
        tally = Tally(
            self.active - len(silent), self._open_instances - unanswered, sum(map(len, lanes))
        )
        for stop_rounds, stopped in zip(self._stop_rounds, lanes, strict=True):
            if not len(stopped):
                continue
            if stop_rounds[ascending(stopped, self.n)].any():
                again = stopped[stop_rounds[stopped] > 0][0]
                raise TranscriptError(
                    f"vertex number {again} stops twice: it stopped in round {stop_rounds[again]}"
                )
            if (self.dropped or len(silent)) and (
                self._silent_rounds[stopped].any() or np.isin(stopped, silent).any()
            ):
                raise TranscriptError("a silent vertex stops")
            stop_rounds[stopped] = self.next_round
            self._open_lanes[stopped] -= 1
            self.active -= int(np.count_nonzero(self._open_lanes[stopped] == 0))
        self._open_instances -= tally.stops
        self.peeling.append(PeelingRound(self.next_round, query))
        if tally.stops:
            self.departures.append(stops)
        return tally

    def _take_silence(self, silent: Ints) -> None:
        self._silent_rounds[silent] = self.next_round
        self.dropped += len(silent)
        self.active -= int(np.count_nonzero(self._open_lanes[silent]))
        self._open_instances -= int(self._open_lanes[silent].sum())
        self.departures.append(
            Stops.of([silent[rounds[silent] == 0] for rounds in self._stop_rounds])
        )

    def check_result(self, result: Result) -> None:
        """Raises TranscriptError unless `result` has the shape that this run calls for."""
        if result.rounds != len(self.rounds):
            raise TranscriptError(
                f"the result is for {result.rounds} rounds, but {len(self.rounds)} precede it"
            )
        result.outcome.check(self.n)
