"""What one vertex and a shard of many share: the budget, and which randomizer answers."""

from abc import ABC, abstractmethod

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.datatypes.lists import Lists
from ledp_sim.datatypes.model import Cost
from ledp_sim.transcript import bits
from ledp_sim.transcript.queries import Bits, PairsQuery, Stops, ThresholdQuery
from ledp_sim.transcript.queries.numbers import NumbersQuery
from ledp_sim.transcript.queries.query import Query, Reply
from ledp_sim.vertex.budget import Budget
from ledp_sim.vertex.chacha import Keys
from ledp_sim.vertex.noise import Use, uniforms


class Party(ABC):
    __slots__ = ("_budget",)

    def __init__(self, epsilon: Cost) -> None:
        self._budget = Budget(epsilon)

    def answer(self, query: Query, board: Board) -> Reply:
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

    @abstractmethod
    def _release(self, query: NumbersQuery, board: Board) -> Ints:
        """The noisy value of each of its vertices that the query asks."""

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
