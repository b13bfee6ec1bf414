"""Counting triangles in four rounds. Proof: docs/explanation/proofs/releases.md.

Each triangle is counted by its earliest vertex in the order of noisy degrees. That vertex knows
two of the edges, and takes the third from randomized response. Low degrees come first, so no
vertex has many later neighbours, and little noise hides one of them.
"""

import math
from collections.abc import Generator
from typing import Any, ClassVar

import numpy as np

from ledp_sim.board import Board
from ledp_sim.errors import InputError
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.randomizers.built_in.triangles import GRID, ClosedPairs, LaterNeighbours
from ledp_sim.randomizers.release import Release
from ledp_sim.transcript.outcomes import Number
from ledp_sim.transcript.queries import CountQuery, PairsQuery

_MOST_VERTICES = 50_000  # A bit is published for every pair.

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
        self.check_fresh(board)
        yield CountQuery(neighbours="all", epsilon=self.epsilon_share(_DEGREE_SHARE))
        later = LaterNeighbours(epsilon=self.epsilon_share(_LATER_SHARE))
        yield later
        pairs = PairsQuery(epsilon=self.epsilon_share(_PAIRS_SHARE))
        yield pairs
        slack = math.ceil(_SLACK_SCALES / later.epsilon) if later.epsilon else 0
        flip = round(pairs.flip_chance, _FLIP_DECIMALS)
        yield ClosedPairs(epsilon=self.epsilon_share(_CLOSED_SHARE), slack=slack, flip_chance=flip)
        total = sum(board.released().tolist())
        return Number(name="triangles", value=max(0, round(total / GRID / (1 - 2 * flip))))

    def exact_answer(self, adjacency: Any) -> int:
        from scipy.sparse import triu

        order = np.argsort(adjacency.sum(axis=1), kind="stable")
        later = triu(adjacency[order][:, order], format="csr")
        return int((later @ later).multiply(later).sum())
