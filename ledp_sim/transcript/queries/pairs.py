"""Randomized response on every pair. Each pair is reported once, by its lower end."""

import base64
import itertools
import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from ledp_sim.arrays import Bools, Ints, Numbers
from ledp_sim.errors import TranscriptError
from ledp_sim.lists import Lists
from ledp_sim.model import Model, Ratio
from ledp_sim.randomizers.likelihood import require_possible
from ledp_sim.randomizers.randomizer import Cost
from ledp_sim.transcript import bits
from ledp_sim.transcript.queries.query import (
    Chances,
    Changes,
    Ends,
    OneShotQuery,
    Output,
    Party,
    Tally,
)

if TYPE_CHECKING:
    from ledp_sim.transcript.board import Board
    from ledp_sim.transcript.queries import AnyAnswers


class Bits(Model):
    """For each vertex, its bits in base64, most significant first, padded with zeros."""

    kind: Literal["pairs"] = "pairs"
    rows: tuple[str, ...]

    @cached_property
    def _packed(self) -> tuple[Ints, Numbers]:
        rows = list(map(base64.b64decode, self.rows))
        return np.cumsum([0, *map(len, rows)]), np.frombuffer(b"".join([*rows, b"\0"]), np.uint8)

    def between(self, ones: Ints, others: Ints) -> Bools:
        """The bit of each pair. A vertex and itself give False."""
        starts, data = self._packed
        lower, gap = np.minimum(ones, others), np.abs(ones - others)
        place = np.maximum(gap - 1, 0)
        found: Bools = (data[starts[lower] + (place >> 3)] >> (7 - (place & 7)) & 1 == 1) & (
            gap > 0
        )
        return found


class PairsQuery(OneShotQuery):
    """To every vertex: one bit for each higher-numbered vertex, by randomized response.

    An epsilon of None asks for the true bits, which is not private.
    """

    kind: Literal["pairs"] = "pairs"
    epsilon: Ratio | None

    @property
    def edge_cost(self) -> Cost:
        return math.inf if self.epsilon is None else self.epsilon

    @property
    def flip_chance(self) -> float:
        odds = math.exp(-self.edge_cost)
        return odds / (1 + odds)

    @staticmethod
    def true_row(vertex: int, neighbours: Ints, n: int) -> Bools:
        row = np.zeros(n - 1 - vertex, dtype=bool)
        row[neighbours[neighbours > vertex] - vertex - 1] = True
        return row

    def put_to(self, party: Party, board: "Board") -> "AnyAnswers":
        return party.flip_pairs(self, board)

    def join(self, parts: Sequence[Bits]) -> Bits:
        return Bits(rows=tuple(row for part in parts for row in part.rows))

    def enter(self, board: "Board", answers: Bits) -> Tally:
        if len(answers.rows) != board.n:
            raise TranscriptError(
                f"there are {len(answers.rows):,} values for {board.n:,} vertices"
            )
        for vertex, row in enumerate(answers.rows):
            try:
                bits.unpack(row, board.n - 1 - vertex)
            except ValueError:
                raise TranscriptError(f"the bits of vertex number {vertex} are malformed") from None
        return Tally(board.n, board.n * (board.n - 1) // 2)

    def chances(self, board: "Board", lists: Lists) -> Chances:
        truths = np.array([self.true_row(*each, board.n) for each in lists.each()])
        size = truths.shape[1]
        rows = np.array(list(itertools.product((False, True), repeat=size)), dtype=bool)
        flipped = rows[:, None] != truths
        logs = np.where(flipped, -float(self.edge_cost), 0.0).sum(axis=2)
        logs += size * math.log1p(-self.flip_chance)
        return Chances([Bits(rows=(bits.pack(row),)) for row in rows], logs)

    def changes(self, board: "Board", answers: Bits, graph: Lists, ends: Ends) -> Changes:
        epsilon, reports = float(self.edge_cost), ends.who < ends.other
        flipped = reports & (answers.between(ends.who, ends.other) != (ends.move < 0))
        require_possible(np.where(flipped, -epsilon, 0.0))
        most = np.where(reports, epsilon, 0.0)
        return Changes(np.where(flipped, most, -most), -most, most)

    def describe(self) -> str:
        return "one bit for each pair: " + ("randomized response" if self.epsilon else "no noise")

    @property
    def published(self) -> str:
        return "one bit for each later vertex: neighbour or not"

    def outputs(self, board: "Board", round_: int, vertices: Ints) -> list[Output | None]:
        answers = board.rounds[round_ - 1].answers
        assert isinstance(answers, Bits)
        rows = (bits.unpack(answers.rows[v], board.n - 1 - v) for v in vertices.tolist())
        return [(row.view(np.uint8) + ord("0")).tobytes().decode() for row in rows]
