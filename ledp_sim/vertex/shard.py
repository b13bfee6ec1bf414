"""Many vertices in arrays. Each gives exactly the answers that its `Vertex` would."""

import numpy as np

from ledp_sim.arrays import Ints, gather_rows, row_of_each_entry
from ledp_sim.randomizers.randomizer import Cost
from ledp_sim.transcript.queries import (
    Answers,
    Bits,
    CountQuery,
    Counts,
    PairsQuery,
    Query,
    Stops,
    ThresholdQuery,
)
from ledp_sim.vertex.above_threshold import Coordinates
from ledp_sim.vertex.budget import Budget
from ledp_sim.vertex.chacha import Keys
from ledp_sim.vertex.releases import noisy_counts, noisy_row

_NEVER = np.iinfo(np.int32).max
_BATCH = 1 << 13  # Stopped vertices handled at a time, which keeps the scratch arrays small.


class Shard:
    """The vertices `first`, `first + 1`, ..., one for each key.

    Row u of (`starts`, `entries`) lists the shard's own vertices, counted from `first`, that are
    neighbours of u. So a stop anywhere in the graph costs only the edges that it touches here.
    """

    def __init__(
        self,
        first: int,
        keys: Keys,
        starts: Ints,
        entries: Ints,
        epsilon: Cost,
        coordinates: type[Coordinates] = Coordinates,
    ) -> None:
        self._first, self._keys, self._starts, self._entries = first, keys, starts, entries
        self._n = len(starts) - 1
        self._coordinates = coordinates
        # All see the same queries, so one account serves for all.
        self._budget = Budget(epsilon)
        self._lanes: list[Coordinates] = []
        self._active_neighbours: list[Ints] = []
        self._stop_rounds = [np.full(self._n, _NEVER, dtype=np.int32)]

    def hear(self, round_: int, answers: Stops) -> None:
        """Take in the public answers of all vertices, this shard's own included."""
        for lane, listed in enumerate(answers.stopped):
            stop_rounds = self._stop_rounds[lane]
            for first in range(0, len(listed), _BATCH):
                stopped = np.array(listed[first : first + _BATCH], dtype=np.int64)
                stopped = stopped[stop_rounds[stopped] == _NEVER]
                stop_rounds[stopped] = round_
                touched = gather_rows(self._starts, self._entries, stopped)
                np.subtract.at(self._active_neighbours[lane], touched, np.int32(1))
                self._lanes[lane].changed(touched)

    def answer(self, round_: int, query: Query) -> Answers:
        self._budget.charge(round_, query)
        if isinstance(query, ThresholdQuery):
            return self._stay_or_stop(round_, query)
        if isinstance(query, CountQuery):
            counts = self._degrees() if query.neighbours == "all" else self._later_neighbours()
            return Counts(counts=tuple(noisy_counts(query, round_, self._keys, counts).tolist()))
        return self._rows(round_, query)

    def _degrees(self) -> Ints:
        if len(self._keys) == self._n:
            return np.diff(self._starts).astype(np.int64)
        return np.bincount(self._entries, minlength=len(self._keys))

    def _stay_or_stop(self, round_: int, query: ThresholdQuery) -> Stops:
        if not self._lanes:
            lanes, degrees = range(len(query.thresholds)), self._degrees()
            self._lanes = [self._coordinates(query.randomizer, self._keys, lane) for lane in lanes]
            self._active_neighbours = [degrees.astype(np.int32) for _ in lanes]
            self._stop_rounds = [self._stop_rounds[0].copy() for _ in lanes]
        asked = zip(self._lanes, self._active_neighbours, query.thresholds, strict=True)
        stopped = [lane.answer(round_, counts, k) + self._first for lane, counts, k in asked]
        return Stops(stopped=tuple(tuple(vertices.tolist()) for vertices in stopped))

    def _later_neighbours(self) -> Ints:
        rank = np.empty(self._n, dtype=np.int32)
        rank[np.argsort(self._stop_rounds[0], kind="stable")] = np.arange(self._n)
        later = np.repeat(rank, np.diff(self._starts)) > rank[self._first :][self._entries]
        return np.bincount(self._entries[later], minlength=len(self._keys))

    def _rows(self, round_: int, query: PairsQuery) -> Bits:
        by_vertex = row_of_each_entry(self._starts)[np.argsort(self._entries, kind="stable")]
        lists = np.split(by_vertex, np.cumsum(self._degrees()))
        return Bits(
            rows=tuple(
                noisy_row(query, round_, key.tobytes(), self._first + i, lists[i], self._n)
                for i, key in enumerate(self._keys)
            )
        )
