"""One vertex: its adjacency list, its key, its budget, and nothing else."""

import math
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

import numpy as np

from ledp_sim.errors import RefusalError
from ledp_sim.randomizers.randomizer import Cost
from ledp_sim.transcript.queries import CountQuery, Query, ThresholdQuery
from ledp_sim.vertex.above_threshold import Coordinate
from ledp_sim.vertex.budget import Budget
from ledp_sim.vertex.releases import noisy_counts, noisy_row

# The lanes in which the vertex stops, a noisy count, or a row of bits.
Reply: TypeAlias = tuple[int, ...] | int | str


class News(NamedTuple):
    """Who answered "stop" in one lane of one round. It comes from the vertices, not the curator."""

    round: int
    lane: int
    stopped: frozenset[int]


class Message(NamedTuple):
    """A query, with the public answers that the vertex has not heard yet."""

    round: int
    query: Query
    news: tuple[News, ...] = ()


class Vertex:
    __slots__ = ("_budget", "_gone", "_key", "_lanes", "_n", "_neighbours", "_stop_round", "number")

    def __init__(
        self, number: int, neighbours: Iterable[int], n: int, key: bytes, epsilon: Cost
    ) -> None:
        self.number, self._n, self._key = number, n, key
        self._neighbours = frozenset(neighbours)
        self._budget = Budget(epsilon)
        self._lanes: list[Coordinate] = []
        # For each lane, the neighbours that have stopped, and when.
        self._gone: list[dict[int, int]] = [{}]
        self._stop_round = math.inf

    def answer(self, message: Message) -> Reply:
        """Raises RefusalError, before any noise is drawn, if answering is not safe."""
        round_, query, news = message
        for when, lane, stopped in news:
            if not self._neighbours.isdisjoint(stopped):
                for neighbour in self._neighbours & stopped:
                    self._gone[lane].setdefault(neighbour, when)
        self._budget.charge(round_, query)
        if query.kind == "threshold":
            return self._stay_or_stop(round_, query)
        if query.kind == "count":
            key = np.frombuffer(self._key, dtype="<u4")[None]
            return int(noisy_counts(query, round_, key, np.array([self._count(query)]))[0])
        neighbours = np.fromiter(self._neighbours, dtype=np.int64)
        return noisy_row(query, round_, self._key, self.number, neighbours, self._n)

    def _stay_or_stop(self, round_: int, query: ThresholdQuery) -> tuple[int, ...]:
        thresholds = query.thresholds
        if not self._lanes:
            lanes = range(len(thresholds))
            self._lanes = [Coordinate(query.randomizer, self._key, lane) for lane in lanes]
            self._gone = [{} for _ in lanes]
        stops: tuple[int, ...] = ()
        answered = False
        for lane, coordinate in enumerate(self._lanes):
            if not coordinate.stopped:
                answered = True
                active_neighbours = len(self._neighbours) - len(self._gone[lane])
                if coordinate.answer(round_, active_neighbours, thresholds[lane]):
                    stops += (lane,)
                    if lane == 0:
                        self._stop_round = round_
        if not answered:
            raise RefusalError("It has stopped, and answers no more threshold queries.")
        return stops

    def _count(self, query: CountQuery) -> int:
        if query.neighbours == "all":
            return len(self._neighbours)
        own = (self._stop_round, self.number)
        return sum((self._gone[0].get(u, math.inf), u) > own for u in self._neighbours)
