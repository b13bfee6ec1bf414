"""Core numbers in two rounds: noisy degrees, then one step of h-index.

Proof: docs/explanation/proofs/releases.md.
"""

import math
from collections.abc import Generator
from typing import ClassVar

import numpy as np

from ledp_sim.board import Board
from ledp_sim.protocols.estimators.counts import denoise
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.randomizers.built_in.two_round import SecondLook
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


class TwoRound(Protocol):
    """The fewest rounds that beat noisy degrees. Nothing is proved about its error."""

    name: ClassVar[str] = "two-round"

    def run(self, board: Board) -> Generator[CountQuery | Release, None, Cores]:
        self.check_fresh(board)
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
