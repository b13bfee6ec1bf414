"""The release of `k-cored`, at the published settings."""

import math
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ledp_sim.board import Board
from ledp_sim.randomizers.release import Release

BASE = 1.5  # Each group's threshold is this many times the one before.
_LARGEST_TERM = 1e13  # Far above any count, and within what a release may hold.


def group_count(n: int) -> float:
    return math.log(max(n, 2), BASE)


def levels_in_a_group(n: int) -> float:
    return math.ceil(group_count(n)) / 4  # As published.


def _round_limits(board: Board, degree_bias: int) -> NDArray[Any]:
    """For each vertex, how many levels its noisy degree lets it try."""
    lowered = np.maximum(board.released(1) - degree_bias, 0) + 1
    limits: NDArray[Any] = np.floor(levels_in_a_group(board.n) * np.ceil(np.log2(lowered))) + 1
    return limits


class MoveUp(Release):
    """Do you have more neighbours on your level than its group's threshold? 1 moves up.

    `epsilon` is what one vertex may spend over all its rounds.
    """

    bounds: ClassVar[tuple[int, int]] = (0, 1)

    level: int
    degree_bias: int

    def on_level(self, board: Board) -> NDArray[Any]:
        return board.released() == 1 if self.level else np.ones(board.n, dtype=bool)

    def parties(self, board: Board) -> Any:
        return self.on_level(board) & (self.level < _round_limits(board, self.degree_bias))

    def noise(self, board: Board) -> Any:
        return float(self.epsilon or math.inf) / _round_limits(board, self.degree_bias)

    def own_cost(self, board: Board) -> Any:
        return self.noise(board)

    def _bias_less_threshold(self, board: Board) -> NDArray[Any]:
        """The published bias is 6 e^s / (e^2s - 1)^3. It is rearranged so as not to overflow."""
        s = self.noise(board)
        bias = np.floor(6 * np.exp(-5 * s) / -(np.expm1(-2 * s) ** 3)).clip(max=_LARGEST_TERM)
        group = self.level // levels_in_a_group(board.n)
        threshold = math.floor(min(BASE**group, _LARGEST_TERM))
        difference: NDArray[Any] = bias.astype(np.int64) - threshold
        return difference

    def value(self, vertex: int, neighbours: NDArray[Any], board: Board) -> int:
        count = np.count_nonzero(board.derive(self.on_level)[neighbours])
        return int(count + board.derive(self._bias_less_threshold)[vertex])

    def values(self, vertices: NDArray[Any], adjacency: Any, board: Board) -> Any:
        counts = adjacency @ board.derive(self.on_level)
        return counts + board.derive(self._bias_less_threshold)[vertices]
