"""Many vertices in arrays. Each gives exactly the answers that its `Vertex` would."""

from collections.abc import Sequence
from functools import cached_property, partial
from itertools import cycle
from typing import Self

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import (
    Floats,
    Ints,
    Numbers,
    gather_rows,
    parts_of,
    row_of_each_entry,
)
from ledp_sim.datatypes.lists import Lists
from ledp_sim.datatypes.model import Cost
from ledp_sim.transcript.queries import Stops, ThresholdQuery
from ledp_sim.transcript.queries.numbers import NumbersQuery
from ledp_sim.vertex.noise import Keys
from ledp_sim.vertex.shards.coordinates import Coordinates
from ledp_sim.vertex.shards.draws import stage_keys, uniforms_for_entries
from ledp_sim.vertex.shards.memory import check_room
from ledp_sim.vertex.vertex import Party

_BATCH = 1 << 13  # Stopped vertices handled at a time, which keeps the scratch arrays small.
_DRAWN_AT_ONCE = 1 << 18  # Entries of answers: enough for the cipher to keep two threads busy.
_BYTES_PER_LANE = 90  # Of one vertex: a block of coins, its offset, its count and two boards.


class Shard(Party):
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
        super().__init__(epsilon)  # All see the same queries, so one account serves for all.
        self._first = first
        self._keys = keys
        self._starts = starts
        self._entries = entries
        self._has_all_vertices = len(keys) == len(starts) - 1
        self._coordinates = coordinates
        self._lanes: list[Coordinates] = []
        self._counts: list[Ints] = []  # For each lane, the active neighbours.
        self._departures_seen = 0

    def _for_stage(self, number: int, share: Cost) -> Self:
        keys = stage_keys(self._keys, number)
        return type(self)(self._first, keys, self._starts, self._entries, share, self._coordinates)

    def _degrees(self) -> Ints:
        if self._has_all_vertices:
            return np.diff(self._starts)
        return np.bincount(self._entries, minlength=len(self._keys))

    def _lists_and_keys(self) -> tuple[Lists, Keys]:
        return self._lists, self._keys

    @cached_property
    def _lists(self) -> Lists:
        vertices = np.arange(len(self._keys)) + self._first
        if self._has_all_vertices:
            return Lists(vertices, self._starts, self._entries)
        entries = row_of_each_entry(self._starts)[np.argsort(self._entries, kind="stable")]
        return Lists(vertices, np.append(0, np.cumsum(self._degrees())), entries)

    def _rows_of(self, vertices: Ints) -> tuple[Ints, Ints]:
        """Where its own are among these ascending vertices, and their rows here."""
        places = np.arange(*np.searchsorted(vertices, [self._first, self._first + len(self._keys)]))
        return places, vertices[places] - self._first

    def _release(self, query: NumbersQuery, board: Board) -> Ints:
        plan = query.plan(board)
        places, rows = self._rows_of(plan.parties)
        outputs = np.empty((len(rows), *plan.layout.shape), dtype=np.int64)
        for part in parts_of(np.full(len(rows), plan.layout.size), _DRAWN_AT_ONCE):
            some = rows[part]
            batches = self._lists.batches(some, plan.layout.size)
            values = [query.values(self._lists.take(some[each]), board) for each in batches]
            keys = self._keys.take(some, axis=0)
            drawn = partial(uniforms_for_entries, keys, board.next_round, plan.layout.shape)
            outputs[part] = plan.law[places[part]].draw(np.concatenate(values), drawn)
        return outputs

    def _users_values(self, query: ThresholdQuery, board: Board) -> Floats:
        """By lane and vertex, what stands in for the count of active neighbours."""
        _, rows = self._rows_of(query.parties(board, board.next_round))
        values = np.zeros((len(self._keys), len(query.thresholds)))
        for part in self._lists.batches(rows, len(query.thresholds)):
            values[rows[part]] = query.in_place_of_counts(self._lists.take(rows[part]), board)
        return np.ascontiguousarray(values.T)

    def _stay_or_stop(self, query: ThresholdQuery, board: Board) -> Stops:
        if not self._lanes:
            check_room(len(query.thresholds), len(self._keys), _BYTES_PER_LANE)
            lanes = range(len(query.thresholds))
            degrees = self._degrees()
            self._lanes = [self._coordinates(query.randomizer, self._keys, lane) for lane in lanes]
            self._counts = [degrees.astype(np.int32) for _ in lanes]
        values: Sequence[Numbers] = self._counts
        if query.own_value:
            values = list(self._users_values(query, board))
            for lane in self._lanes:
                lane.changed(np.arange(len(self._keys)))
        else:
            for departures in board.departures[self._departures_seen :]:
                self._discount(departures)
            self._departures_seen = len(board.departures)
        asked = zip(self._lanes, values, query.thresholds, strict=True)
        return Stops.of(
            [lane.answer(board.next_round, own, k) + self._first for lane, own, k in asked]
        )

    def _discount(self, stops: Stops) -> None:
        """Take the vertices that have left out of their neighbours' counts."""
        for lane, counts, stopped in zip(self._lanes, self._counts, cycle(stops.arrays)):
            for first in range(0, len(stopped), _BATCH):
                touched = gather_rows(self._starts, self._entries, stopped[first : first + _BATCH])
                np.subtract.at(counts, touched, np.int32(1))
                lane.changed(touched)
