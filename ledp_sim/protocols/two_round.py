"""Core numbers in two rounds: noisy degrees, then one step of h-index.

Proof: docs/explanation/proofs/releases.md.

Like `k_cored` and `triangles`, it uses public names only, so a copy of it runs anywhere.
"""

import math
from collections.abc import Generator
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from ledp_sim.board import Board
from ledp_sim.protocols.estimators.counts import denoise
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.randomizers.release import Release
from ledp_sim.transcript.outcomes import Cores
from ledp_sim.transcript.queries import CountQuery

# An edge pays each share twice, so the two add up to half the budget. Empirical: the estimates
# come from the second round, and the degrees only prepare it.
_DEGREE_SHARE = 0.1
_SECOND_LOOK_SHARE = 0.4
# A vertex is high from a released degree of 20/epsilon, which is two scales of the degrees' noise.
# Empirical: with a lower limit, noise alone would make more vertices high.
_HIGH_FROM = 20


class SecondLook(Release):
    """A second figure for its core number, from the degrees that its neighbours released.

    A vertex is *high* if the degree that it released is at least `high_from`.

    A low vertex gives 2 x (high neighbours) + (low neighbours). A high one gives the h-index of
    its high neighbours' released degrees. So an edge moves its two ends by at most 2 together.
    """

    high_from: int = Field(ge=1)

    def value(self, vertex: int, neighbours: NDArray[Any], board: Board) -> int:
        degrees = board.released(1)
        high = degrees[neighbours][degrees[neighbours] >= self.high_from]
        if degrees[vertex] < self.high_from:
            return len(neighbours) + len(high)
        return int((np.sort(high)[::-1] > np.arange(len(high))).sum())

    def values(self, vertices: NDArray[Any], adjacency: Any, board: Board) -> NDArray[Any]:
        weights = board.derive(self.high_degrees)
        around = weights.take(adjacency.indices)
        starts = adjacency.indptr
        sizes = np.diff(starts)
        # Row i gets one slot for each h from 0 to its size, to count its weights above h.
        first = starts + np.arange(len(starts))
        slots = np.repeat(first[:-1], sizes) + np.minimum(around, np.repeat(sizes, sizes))
        upto = np.bincount(slots, minlength=first[-1]).cumsum()
        above = np.repeat(starts[1:], sizes + 1) - upto
        h = np.arange(first[-1]) - np.repeat(first[:-1], sizes + 1)
        h_index = np.add.reduceat(above > h, first[:-1], dtype=np.int64)
        return np.where(weights[vertices] > 0, h_index, sizes + above[first[:-1]])

    def high_degrees(self, board: Board) -> NDArray[Any]:
        """Each high vertex's released degree, and 0 for a low one."""
        degrees = board.released(1)
        return np.where(degrees >= self.high_from, degrees.clip(1, board.n), 0).astype(np.int32)

    def joint_cost(self, board: Board) -> Any:
        return None if self.epsilon is None else 2 * self.epsilon


class TwoRound(Protocol):
    """The fewest rounds that beat noisy degrees. Nothing is proved about its error."""

    name: ClassVar[str] = "two-round"

    def run(self, board: Board) -> Generator[CountQuery | Release, None, Cores]:
        yield CountQuery(neighbours="all", epsilon=self.epsilon_share(_DEGREE_SHARE))
        high_from = math.ceil(_HIGH_FROM / self.epsilon)
        look = SecondLook(epsilon=self.epsilon_share(_SECOND_LOOK_SHARE), high_from=high_from)
        yield look

        is_high = board.released(1) >= high_from
        answered = board.silent_rounds() == 0
        high = answered & is_high
        low = answered & ~is_high
        released = board.released(2)
        estimates = np.zeros(board.n, dtype=np.int64)
        estimates[high] = denoise(released[high], look.epsilon)
        # A low vertex counted each high neighbour twice, so its value is halved, rounding up.
        estimates[low] = (denoise(released[low], look.epsilon) + 1) // 2
        return Cores(estimates=tuple(estimates.clip(max=board.n - 1).tolist()))

    def advice(self, board: Board) -> str:
        return (
            "Two rounds cannot tell a hub among hubs from a deep core, so the largest estimates "
            "are far too high. For the top core, use --protocol peel."
        )
