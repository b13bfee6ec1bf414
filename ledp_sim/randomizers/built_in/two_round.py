"""The release of `two-round`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from ledp_sim.board import Board
from ledp_sim.randomizers.release import Release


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
