"""A protocol with its own randomizer, to copy. docs/how-to/write-a-protocol.md explains it.

ledp-sim run karate --protocol protocols/h_index.py:HIndex --set degree_share=0.2
"""

import numpy as np
from pydantic import Field

from ledp_sim import Cores, CountQuery, Protocol, Release, denoise


class NeighboursHIndex(Release):
    """The largest h such that h neighbours released a degree of at least h."""

    def value(self, vertex, neighbours, board):
        degrees = np.sort(board.released(1)[neighbours])[::-1]
        return (degrees > np.arange(len(degrees))).sum()

    def joint_cost(self, board):
        return 2 * self.epsilon  # An edge moves the h-index of each end by at most one.


class HIndex(Protocol):
    name = "h-index"

    degree_share: float = Field(default=0.3, gt=0, lt=1)

    def run(self, board):
        yield CountQuery(neighbours="all", epsilon=self.epsilon_share(self.degree_share / 2))
        epsilon = self.epsilon_share((1 - self.degree_share) / 2)  # Halved: both ends pay.
        yield NeighboursHIndex(epsilon=epsilon)
        return Cores(estimates=denoise(board.released(), epsilon))
