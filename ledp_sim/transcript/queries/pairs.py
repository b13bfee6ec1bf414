"""Randomized response on every pair. Each pair is reported once, by its lower end."""

import base64
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Literal

import numpy as np
from pydantic import Field

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Bools, Ints, Numbers
from ledp_sim.datatypes.model import Cost, Ratio
from ledp_sim.errors import TranscriptError
from ledp_sim.transcript import bits
from ledp_sim.transcript.queries.query import Answers, OneShotQuery, Tally, check_length


class Bits(Answers):
    """For each vertex, its bits in base64, most significant first, padded with zeros. The row of a
    silent vertex is empty, and reads as zeros.
    """

    kind: Literal["pairs"] = "pairs"
    rows: tuple[str, ...] = Field(fail_fast=True)

    @cached_property
    def _packed(self) -> tuple[Ints, Numbers]:
        """Where each row starts, and the bytes of all rows."""
        sizes = ((len(self.rows) - vertex + 6) // 8 for vertex in range(len(self.rows)))
        decoded = map(base64.b64decode, self.rows)
        rows = [row.ljust(size, b"\0") for row, size in zip(decoded, sizes, strict=True)]
        return np.cumsum([0, *map(len, rows)]), np.frombuffer(b"".join([*rows, b"\0"]), np.uint8)

    def row(self, vertex: int) -> Bools:
        text, length = self.rows[vertex], len(self.rows) - 1 - vertex
        return bits.unpack(text, length) if text else np.zeros(length, bool)

    def between(self, ones: Ints, others: Ints) -> Bools:
        """The bit of each pair. A vertex and itself give False."""
        starts, data = self._packed
        lower = np.minimum(ones, others)
        gap = np.abs(ones - others)
        place = np.maximum(gap - 1, 0)
        bit = (data[starts[lower] + (place >> 3)] >> (7 - (place & 7))) & 1
        found: Bools = (bit == 1) & (gap > 0)
        return found


class PairsQuery(OneShotQuery):
    """Asks each vertex for one bit about each higher-numbered vertex, by randomized response.

    The bit says whether the two are neighbours, and is flipped with the chance
    1 / (1 + exp(`epsilon`)). Only one end reports each pair, so the query costs `epsilon`. The
    answers have n(n - 1)/2 bits in all, which suits only small graphs.

    Afterwards, read the bits with `Board.pair_bits`.

    Args:
        epsilon: The cost, as a positive number. None asks for the true bits, which is not private.

    Raises:
        ValueError: `epsilon` is missing, or is not as above.
        RefusalError: When it is asked, if it would overspend.

    Example:
        In the kite, vertex 0 has the neighbours 1, 2, 3 and 5.

        >>> import numpy as np
        >>> from ledp_sim import PairsQuery, interact
        >>> curator = interact("kite", epsilon=2, seed=1)
        >>> answers = curator.ask(PairsQuery(epsilon=2))
        >>> np.flatnonzero(curator.board.pair_bits(1, 0, np.arange(10))).tolist()
        [1, 2, 3, 5, 6, 7, 8]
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

    def join(self, parts: Sequence[Any]) -> Bits:
        return Bits(rows=tuple(row for part in parts for row in part.rows))

    def check_answers(self, board: Board, answers: Bits, silent: Ints) -> Tally:
        check_length(answers.rows, board.n)
        heard = np.setdiff1d(self.parties(board, board.next_round), silent)
        lengths = np.zeros(board.n, dtype=np.int64)
        lengths[heard] = board.n - 1 - heard
        for vertex, (row, length) in enumerate(zip(answers.rows, lengths.tolist(), strict=True)):
            try:
                bits.unpack(row, length)
            except ValueError:
                raise TranscriptError(f"the bits of vertex number {vertex} are malformed") from None
        return Tally(len(heard), int(lengths.sum()))
