"""Levels, with O(log^2 n) rounds: the paper's Algorithm 7, and our own with the same bound."""

import math
from typing import ClassVar

import numpy as np

from ledp_sim import limits
from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Floats
from ledp_sim.protocols.peel import THRESHOLD_DECIMALS, paper_noise, paper_noise_bound
from ledp_sim.protocols.protocol import NO_SLOW_CASCADE, Eta, Guarantee, Protocol, Rounds
from ledp_sim.protocols.tuned import TunedSchedule
from ledp_sim.randomizers.randomizer import Randomizer
from ledp_sim.transcript.outcomes import Outcome
from ledp_sim.transcript.queries import ThresholdQuery

# Keeps an exact power of 1 + psi from landing in the next group because of a float's last digit.
_ROUNDING_SLACK = 1e-9


def psi_for(eta: float) -> float:
    """The paper's psi: each group's threshold is 1 + psi times the one before."""
    return eta / 10


def group_length(n: int, psi: float) -> int:
    """The levels in one group: 2 log n, to the base 1 + psi."""
    return 2 * max(1, math.ceil(math.log(n) / math.log1p(psi)))


def group_threshold(group: int, psi: float) -> float:
    return round(min((1 + psi) ** group, float(limits.RECORDED_NUMBER)), THRESHOLD_DECIMALS)


def groups_by_level(board: Board, psi: float) -> dict[int, tuple[int, float]]:
    """Each round's group and threshold, where all groups have the same length, as in the paper."""
    length = group_length(board.n, psi)
    return {
        each.round: (level // length, each.query.thresholds[0])
        for level, each in enumerate(board.peeling)
    }


def groups_by_threshold(board: Board, psi: float) -> dict[int, tuple[int, float]]:
    """The same where the threshold keeps moving: group g lasts while it is at most (1 + psi)^g."""
    highest = np.maximum.accumulate([1, *(each.query.thresholds[0] for each in board.peeling)])[1:]
    groups = np.ceil(np.log(highest) / math.log1p(psi) - _ROUNDING_SLACK).astype(int).tolist()
    return {
        each.round: (g, math.floor(group_threshold(g, psi)))
        for each, g in zip(board.peeling, groups, strict=True)
    }


def algorithm_7(
    board: Board, noise: Randomizer, eta: float, *, whole: bool = False
) -> Rounds[Floats]:
    """The curator's side of the paper's Algorithm 7. `whole` rounds the thresholds down.

    The comments give its lines. Lines 2 to 4 and 8 to 15 are each vertex's own, and are in
    vertex/above_threshold.py. docs/explanation/paper.md says why the estimate differs.
    """
    psi = psi_for(eta)  # Line 1.
    length = group_length(board.n, psi)
    threshold_on_level = []
    for level in range(length * length):  # Line 5.
        if level % length == 0:
            threshold = group_threshold(level // length, psi)  # The right side of line 11.
            query = ThresholdQuery.at(math.floor(threshold) if whole else threshold, noise)
        threshold_on_level.append(threshold)
        yield query  # Lines 6 to 18: each vertex on this level moves up or stops.
        if not board.active:
            break
    last_level = np.minimum(board.last_rounds() - 1, level)  # Line 23.
    return np.array(threshold_on_level)[last_level]  # Line 24, repaired.


def too_noisy_advice(board: Board, noise_scale: float) -> str | None:
    """Advice for a level run that ended before its thresholds rose above the noise."""
    query = board.rounds[-1].query
    if not isinstance(query, ThresholdQuery) or query.thresholds[0] >= noise_scale:
        return None
    return (
        f"Every vertex stopped by threshold {query.thresholds[0]:.3g}, below the noise scale of "
        f"{noise_scale:,.1f}, so the estimates mostly reflect noise. Try --protocol levels with "
        "--preset tuned, or a larger --epsilon."
    )


class Levels(Protocol):
    """Thresholds grow by the factor 1 + eta/10, for a (2 + eta)-approximation in few rounds."""

    name: ClassVar[str] = "levels"

    eta: Eta = 1.0

    def run(self, board: Board) -> Rounds[Outcome]:
        if board.peeling or self.preset == "paper" or self.noise:
            self.check_fresh(board)
        if self.preset == "tuned":
            return (yield from self._tuned(board.n).find_cores(board))
        estimates = yield from algorithm_7(board, paper_noise(self), self.eta)
        return self.guarantee(board.n).interval(estimates, board.n)

    def _tuned(self, n: int) -> TunedSchedule:
        psi = psi_for(self.eta)
        epsilon = self.epsilon_share(1)
        # Two levels for each group, and up to the paper's number more while a cascade lasts.
        # That keeps the factor within 2 + eta: see docs/explanation/bounds.md.
        return TunedSchedule.for_cores(n, epsilon, growth=psi / 2, longest=group_length(n, psi))

    def guarantee(self, n: int) -> Guarantee:
        if self.preset == "tuned":
            return Guarantee(2 + self.eta, self._tuned(n).guarantee().additive)
        additive = (1 + psi_for(self.eta)) * paper_noise_bound(self, n)
        return Guarantee(2 + self.eta, max(1, additive))

    def origin(self) -> str:
        if self.preset == "paper":
            return (
                "The paper's Algorithm 7, with its estimate repaired: it is the threshold of the "
                "group in which a vertex stopped."
            )
        return (
            "ledp-sim's own, and not Algorithm 7: tuned peeling whose high thresholds grow faster."
        )

    def groups(self, board: Board) -> dict[int, tuple[int, float]]:
        if self.preset == "paper":
            return groups_by_level(board, psi_for(self.eta))
        return groups_by_threshold(board, psi_for(self.eta))

    def interval_caveat(self) -> str | None:
        return NO_SLOW_CASCADE if self.preset == "tuned" and self.noise else None

    def advice(self, board: Board) -> str | None:
        if not self.noise or self.preset != "paper":
            return None
        # The paper's query noise has the scale 4D/epsilon, and the sensitivity D is 2.
        return too_noisy_advice(board, 8 / self.epsilon)
