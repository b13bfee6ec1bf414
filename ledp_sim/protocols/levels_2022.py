"""A baseline: the level algorithm without AboveThreshold."""

import math
from typing import ClassVar

from ledp_sim.board import Board
from ledp_sim.datatypes.model import exact
from ledp_sim.protocols.levels import (
    algorithm_7,
    group_length,
    groups_by_level,
    psi_for,
    too_noisy_advice,
)
from ledp_sim.protocols.protocol import Eta, Guarantee, Protocol, Rounds
from ledp_sim.randomizers.fresh import FreshNoise
from ledp_sim.randomizers.none import NoNoise
from ledp_sim.transcript.outcomes import Outcome


class Levels2022(Protocol):
    """The level algorithm that the paper improves: fresh noise, epsilon split over all rounds."""

    name: ClassVar[str] = "levels-2022"

    eta: Eta = 1.0

    def _most_rounds(self, n: int) -> int:
        return group_length(n, psi_for(self.eta)) ** 2

    def run(self, board: Board) -> Rounds[Outcome]:
        self.check_fresh(board)
        # Both ends of an edge pay in every round.
        share = exact(self.epsilon) / (2 * self._most_rounds(board.n))
        noise = FreshNoise(epsilon=share) if self.noise else NoNoise()
        estimates = yield from algorithm_7(board, noise, self.eta, whole=True)
        return self.guarantee(board.n).interval(estimates, board.n)

    def guarantee(self, n: int) -> Guarantee:
        rounds = self._most_rounds(n)
        # With probability 1 - O(1/n), none of the n x rounds draws of noise is larger than this.
        error = 2 * rounds * math.log(2 * n * n * rounds) / self.epsilon if self.noise else 0
        return Guarantee(2 + self.eta, max(1, (1 + psi_for(self.eta)) * error))

    def origin(self) -> str:
        return "A baseline: the earlier level algorithm, which the paper improves."

    def groups(self, board: Board) -> dict[int, tuple[int, float]]:
        return groups_by_level(board, psi_for(self.eta))

    def advice(self, board: Board) -> str | None:
        if not self.noise:
            return None
        return too_noisy_advice(board, 2 * self._most_rounds(board.n) / self.epsilon)
