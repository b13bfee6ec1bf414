"""What one vertex and a shard of many share: the budget, and the randomizers that keep no state."""

from abc import ABC, abstractmethod
from functools import partial

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Bools, Floats
from ledp_sim.datatypes.lists import Lists
from ledp_sim.datatypes.model import Cost
from ledp_sim.transcript import bits
from ledp_sim.transcript.queries import Bits, PairsQuery, Stops, ThresholdQuery
from ledp_sim.transcript.queries.numbers import NumbersQuery
from ledp_sim.transcript.queries.query import Answers, Query
from ledp_sim.vertex.budget import Budget
from ledp_sim.vertex.chacha import Keys
from ledp_sim.vertex.noise import Use, uniforms, uniforms_for_entries


class Party(ABC):
    __slots__ = ("_budget",)

    def __init__(self, epsilon: Cost) -> None:
        self._budget = Budget(epsilon)

    def answer(self, query: Query, board: Board) -> Answers | None:
        """Answer the board's next round. It is the vertices' board, and not the curator's.

        Raises RefusalError, before any noise is drawn, if answering is not safe.
        """
        self._budget.charge(query, board)
        if isinstance(query, ThresholdQuery):
            return self._stay_or_stop(query, board)
        if isinstance(query, PairsQuery):
            return self._flip_pairs(query, board)
        assert isinstance(query, NumbersQuery)
        return self._release(query, board)

    @abstractmethod
    def _lists_and_keys(self) -> tuple[Lists, Keys]:
        """The lists and the keys of its vertices, whose numbers are consecutive."""

    @abstractmethod
    def _stay_or_stop(self, query: ThresholdQuery, board: Board) -> Stops | None: ...

    def _own_values(self, query: ThresholdQuery, board: Board) -> Floats:
        """For each of its vertices, what stands in for the count of active neighbours."""
        lists, _ = self._lists_and_keys()
        rows = np.flatnonzero(board.derive(_are_asked, query)[lists.vertices])
        values = np.zeros(len(lists.vertices))
        for part in lists.batches(rows):
            values[rows[part]] = query.in_place_of_counts(lists.take(rows[part]), board)
        return values

    def _release(self, query: NumbersQuery, board: Board) -> Answers:
        lists, keys = self._lists_and_keys()
        plan = query.plan(board)
        first = int(lists.vertices[0])
        places = np.arange(*np.searchsorted(plan.parties, [first, first + len(keys)]))
        rows = plan.parties[places] - first
        outputs = np.empty((len(rows), *plan.layout.shape), dtype=np.int64)
        for part in lists.batches(rows, plan.layout.size):
            values = query.values(lists.take(rows[part]), board)
            own = keys[rows[part]]
            drawn = partial(uniforms_for_entries, own, board.next_round, plan.layout.shape)
            outputs[part] = plan.law[places[part]].draw(values, drawn)
        return query.answers(outputs)

    def _flip_pairs(self, query: PairsQuery, board: Board) -> Bits:
        lists, keys = self._lists_and_keys()
        rows = []
        for (vertex, neighbours), key in zip(lists.each(), keys, strict=True):
            if not board.heard_from(np.array([vertex]), board.next_round).size:
                continue
            row = query.true_row(vertex, neighbours, board.n)
            drawn = uniforms(key.tobytes(), Use.PAIRS, 0, board.next_round, len(row))
            rows.append(bits.pack(row ^ (drawn < query.flip_chance)))
        return Bits(rows=tuple(rows))


def _are_asked(board: Board, query: Query) -> Bools:
    asked = np.zeros(board.n, dtype=bool)
    asked[query.parties(board, board.next_round)] = True
    return asked
