"""Counting triangles in four rounds. Proof: docs/explanation/proofs/releases.md.

Each triangle is counted by its earliest vertex in the order of noisy degrees. That vertex knows
two of the edges, and takes the third from randomized response. Low degrees come first, so no
vertex has many later neighbours, and little noise hides one of them.
"""

import math
from collections.abc import Generator
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from ledp_sim.board import Board
from ledp_sim.errors import InputError
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.randomizers.release import Release
from ledp_sim.transcript.outcomes import Number
from ledp_sim.transcript.queries import CountQuery, PairsQuery

_MOST_VERTICES = 50_000  # A bit is published for every pair.
_GRID = 256  # Sums are released in steps of 1/256 of a bit.

# The budget's shares. They add up to 1 when the degree's is counted for both ends. Empirical: the
# first two rounds only set the order and the caps, and the last two carry the count itself.
_DEGREE_SHARE = 0.05
_LATER_SHARE = 0.15
_PAIRS_SHARE = 0.4
_CLOSED_SHARE = 0.35
# A cap lies this many noise scales above the released count. Empirical: a higher cap leaves out
# fewer triangles, and needs more noise.
_SLACK_SCALES = 2
# The flip chance is rounded, so that a last-digit difference between machines is not recorded.
_FLIP_DECIMALS = 12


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
        return _GRID * ones - round(_GRID * self.flip_chance * math.comb(len(kept), 2))

    def noise(self, board: Board) -> Any:
        return float(self.epsilon or 0) / (_GRID * np.maximum(self._caps(board) - 1, 1))

    def joint_cost(self, board: Board) -> Any:
        return self.epsilon


class Triangles(Protocol):
    """The number of triangles. A cap leaves out a few, and the estimate is never negative."""

    name: ClassVar[str] = "triangles"
    finds: ClassVar[str] = "number"

    def check_size(self, n: int) -> None:
        if n > _MOST_VERTICES:
            raise InputError(
                f"triangles publishes a bit for every pair, so it takes at most {_MOST_VERTICES:,} "
                f"vertices, and this graph has {n:,}."
            )

    def run(self, board: Board) -> Generator[CountQuery | PairsQuery | Release, None, Number]:
        yield CountQuery(neighbours="all", epsilon=self.epsilon_share(_DEGREE_SHARE))
        later = LaterNeighbours(epsilon=self.epsilon_share(_LATER_SHARE))
        yield later
        pairs = PairsQuery(epsilon=self.epsilon_share(_PAIRS_SHARE))
        yield pairs
        slack = math.ceil(_SLACK_SCALES / later.epsilon) if later.epsilon else 0
        flip = round(pairs.flip_chance, _FLIP_DECIMALS)
        yield ClosedPairs(epsilon=self.epsilon_share(_CLOSED_SHARE), slack=slack, flip_chance=flip)
        total = sum(board.released().tolist())
        return Number(name="triangles", value=max(0, round(total / _GRID / (1 - 2 * flip))))

    def exact_answer(self, adjacency: Any) -> int:
        from scipy.sparse import triu

        order = np.argsort(adjacency.sum(axis=1), kind="stable")
        later = triu(adjacency[order][:, order], format="csr")
        return int((later @ later).multiply(later).sum())
