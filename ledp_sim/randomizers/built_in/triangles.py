"""The releases of `triangles`."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from ledp_sim.board import Board
from ledp_sim.randomizers.release import Release

GRID = 256  # Sums are released in steps of 1/256 of a bit.


def _ranks(board: Board) -> NDArray[Any]:
    return np.argsort(np.argsort(board.released(1), kind="stable"))


def _later(vertex: int, neighbours: NDArray[Any], board: Board) -> NDArray[Any]:
    rank = board.derive(_ranks)
    later: NDArray[Any] = neighbours[rank[neighbours] > rank[vertex]]
    return later


class LaterNeighbours(Release):
    """The number of a vertex's later neighbours. Only an edge's earlier end counts it."""

    def value(self, vertex: int, neighbours: NDArray[Any], board: Board) -> int:
        return len(_later(vertex, neighbours, board))

    def joint_cost(self, board: Board) -> Any:
        return self.epsilon


class ClosedPairs(Release):
    """Among a vertex's first D later neighbours: the noisy edges, less those that flips explain.

    The cap D is its released count plus `slack`. An edge belongs to one vertex, and adds or
    exchanges one of its neighbours, which changes at most D - 1 pairs by at most one bit each.
    """

    slack: int
    flip_chance: float = Field(ge=0, le=0.5)

    def _caps(self, board: Board) -> Any:
        return np.minimum(board.released(2) + self.slack, board.n - 1 - _ranks(board))

    def parties(self, board: Board) -> Any:
        return self._caps(board) >= 2

    def value(self, vertex: int, neighbours: NDArray[Any], board: Board) -> int:
        kept = _later(vertex, neighbours, board)[: board.derive(self._caps)[vertex]]
        ones = int(board.pair_bits(3, kept[:, None], kept).sum()) // 2
        return GRID * ones - round(GRID * self.flip_chance * math.comb(len(kept), 2))

    def noise(self, board: Board) -> Any:
        return float(self.epsilon or 0) / (GRID * np.maximum(self._caps(board) - 1, 1))

    def joint_cost(self, board: Board) -> Any:
        return self.epsilon
