"""A baseline: noisy degrees."""

import math
from typing import ClassVar

import numpy as np

from ledp_sim.board import Board
from ledp_sim.protocols.protocol import Protocol, Rounds, cores
from ledp_sim.transcript.outcomes import Outcome
from ledp_sim.transcript.queries import CountQuery


class Degree(Protocol):
    """One round: take each vertex's noisy degree for its core number."""

    name: ClassVar[str] = "degree"

    def run(self, board: Board) -> Rounds[Outcome]:
        # An edge is counted at both ends, so each count gets half of the budget.
        yield CountQuery(neighbours="all", epsilon=self.epsilon_share(0.5))
        degrees = board.released()
        # A degree bounds the core number from above only. Noise of scale 2/epsilon lowers it by
        # more than ln(10) scales about once in 20 times, so this margin gives a 95% bound.
        margin = math.floor(math.log(10) * 2 / self.epsilon) if self.noise else 0
        estimates, high = np.clip([degrees, degrees + margin], 0, board.n - 1)
        return cores(estimates, np.zeros_like(estimates), high)

    def origin(self) -> str:
        return "A baseline, and not in the paper."
