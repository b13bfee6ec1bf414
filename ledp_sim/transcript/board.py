"""The public state of a run: everything that follows from the rounds so far."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ledp_sim import limits
from ledp_sim.arrays import Ints
from ledp_sim.errors import TranscriptError
from ledp_sim.randomizers.randomizer import Cost
from ledp_sim.transcript import bits
from ledp_sim.transcript.queries import Bits, Counts, Query, Stops, ThresholdQuery
from ledp_sim.transcript.records import Cores, Result, Round, Subgraph


class Board:
    """What a protocol may read. It accepts only rounds that could really have happened.

    Attributes:
        n: the number of vertices.
        rounds: the rounds so far.
        active: how many vertices have yet to stop, in at least one lane.
        stops: for each round, how many stops it had.
        asked: for each round, how many vertices answered.
        costs: for each round, what it added to `spent`.
        spent: the epsilon that the rounds have cost.
        bits: the size of all answers.
    """

    def __init__(self, n: int) -> None:
        self.n = self.active = n
        self.rounds: list[Round] = []
        self.stops: list[int] = []
        self.asked: list[int] = []
        self.costs: list[Cost] = []
        self.spent: Cost = Fraction(0)
        self.bits = 0
        self._first: ThresholdQuery | None = None
        self._stop_rounds = np.zeros((1, n), dtype=np.int32)
        self._open_lanes = np.ones(n, dtype=np.int32)
        self._open_instances = n

    @property
    def lanes(self) -> int:
        return len(self._stop_rounds)

    def stop_rounds(self, lane: int = 0) -> Ints:
        """For each vertex, the round in which it stopped, or 0 if it has not."""
        rounds: Ints = self._stop_rounds[lane].copy()
        return rounds

    def stop_rounds_of(self, vertex: int) -> list[int]:
        """For each lane, the round in which `vertex` stopped, or 0 if it has not."""
        rounds: list[int] = self._stop_rounds[:, vertex].tolist()
        return rounds

    def last_rounds(self, lane: int = 0) -> Ints:
        """As `stop_rounds`, with the vertices that are still active one past the last round."""
        rounds = self.stop_rounds(lane)
        rounds[rounds == 0] = len(self.rounds) + 1
        return rounds

    def final_rounds(self) -> Ints:
        """For each vertex, the round in which it stopped in its last lane, or 0 if it has not."""
        return np.where(self._open_lanes > 0, 0, self._stop_rounds.max(axis=0))

    def order(self) -> Ints:
        """The vertices by stop round, and by number within a round. Active ones come last."""
        return np.argsort(self.last_rounds(), kind="stable")

    def cost_of(self, query: Query) -> Cost:
        """What asking `query` now would add to `spent`. AboveThreshold pays only once."""
        paid = isinstance(query, ThresholdQuery) and not query.randomizer.pays_each_round
        return 0 if paid and self._first else query.edge_cost

    def post(self, record: Round) -> None:
        """Add a round. Raises TranscriptError if it cannot follow the ones before it."""
        if record.round != len(self.rounds) + 1:
            raise TranscriptError(
                f"round {record.round} stands where round {len(self.rounds) + 1} should"
            )
        query, answers = record.query, record.answers
        if answers.kind != query.kind:
            raise TranscriptError(f"a {query.kind} query has {answers.kind} answers")
        cost = self.cost_of(query)
        if isinstance(answers, Stops):
            assert isinstance(query, ThresholdQuery)
            self._post_stops(query, answers, record.round)
        else:
            self.bits += self._size_of(answers)
            self.asked.append(self.n)
            self.stops.append(0)
        self.costs.append(cost)
        self.spent += cost
        self.rounds.append(record)

    def _post_stops(self, query: ThresholdQuery, answers: Stops, number: int) -> None:
        lanes = len(query.thresholds)
        if self._first is None:
            if lanes * self.n > limits.INSTANCES:
                raise TranscriptError(f"lanes times vertices exceeds {limits.INSTANCES:,}")
            self._first = query
            self._stop_rounds = np.zeros((lanes, self.n), dtype=np.int32)
            self._open_lanes[:] = lanes
            self._open_instances = lanes * self.n
        if lanes != self.lanes or query.randomizer != self._first.randomizer:
            raise TranscriptError("the randomizer or the number of lanes changes during the run")
        if len(answers.stopped) != lanes:
            raise TranscriptError(
                f"the query has {lanes} lanes, the answers {len(answers.stopped)}"
            )
        self.asked.append(self.active)
        self.bits += self._open_instances
        for stop_rounds, listed in zip(self._stop_rounds, answers.stopped, strict=True):
            if not listed:
                continue
            stopped = self._ascending(listed)
            if stop_rounds[stopped].any():
                again = stopped[stop_rounds[stopped] > 0][0]
                raise TranscriptError(
                    f"vertex number {again} stops twice: it stopped in round {stop_rounds[again]}"
                )
            stop_rounds[stopped] = number
            self._open_lanes[stopped] -= 1
            self.active -= int(np.count_nonzero(self._open_lanes[stopped] == 0))
        self.stops.append(sum(map(len, answers.stopped)))
        self._open_instances -= self.stops[-1]

    def _ascending(self, listed: Sequence[int]) -> Ints:
        vertices = np.array(listed, dtype=np.int64)
        if vertices.max() >= self.n:
            raise TranscriptError(f"there is no vertex number {vertices.max()}")
        if (vertices[1:] <= vertices[:-1]).any():
            raise TranscriptError("a list of vertices names one twice or is not in ascending order")
        return vertices

    def _size_of(self, answers: Counts | Bits) -> int:
        self._one_each(answers.counts if isinstance(answers, Counts) else answers.rows)
        if isinstance(answers, Counts):
            return self.n + sum(map(int.bit_length, answers.counts))
        for vertex, row in enumerate(answers.rows):
            try:
                bits.unpack(row, self.n - 1 - vertex)
            except ValueError:
                raise TranscriptError(f"the bits of vertex number {vertex} are malformed") from None
        return self.n * (self.n - 1) // 2

    def _one_each(self, values: Sequence[object]) -> None:
        if len(values) != self.n:
            raise TranscriptError(f"there are {len(values):,} values for {self.n:,} vertices")

    def check_result(self, result: Result) -> None:
        """Raises TranscriptError unless `result` has the shape that this run calls for."""
        if result.rounds != len(self.rounds):
            raise TranscriptError(
                f"the result is for {result.rounds} rounds, but {len(self.rounds)} precede it"
            )
        outcome = result.outcome
        if isinstance(outcome, Cores):
            if (outcome.low is None) != (outcome.high is None):
                raise TranscriptError("the intervals have only one end")
            for values in (outcome.estimates, outcome.low, outcome.high):
                if values is not None:
                    self._one_each(values)
        elif isinstance(outcome, Subgraph):
            self._ascending(outcome.members)
        else:
            self._one_each(outcome.order)
            self._ascending(sorted(outcome.order))
