"""Sequential peeling: the paper's Algorithms 3, 4 and 5."""

import math
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Floats
from ledp_sim.datatypes.model import exact
from ledp_sim.protocols.protocol import NO_SLOW_CASCADE, Eta, Guarantee, Protocol, Rounds
from ledp_sim.protocols.tuned import TunedSchedule
from ledp_sim.randomizers.laplace import LaplaceNoise
from ledp_sim.randomizers.none import NoNoise
from ledp_sim.randomizers.randomizer import Randomizer
from ledp_sim.transcript.outcomes import Outcome
from ledp_sim.transcript.queries import ThresholdQuery
from ledp_sim.versions import FIRST_VERSION_WITH_STAGES

# Thresholds are rounded, so that a last-digit difference between machines is not in the transcript.
THRESHOLD_DECIMALS = 6
_PAPER_STEP = 60  # The paper's Algorithm 4 raises the threshold by 60 ln(n) / epsilon.


def paper_noise(protocol: Protocol, lanes: int = 1) -> LaplaceNoise | NoNoise:
    """The paper's randomizer. An edge changes two counts in each lane: that is the sensitivity."""
    if not protocol.noise:
        return NoNoise()
    return LaplaceNoise(epsilon=exact(protocol.epsilon), sensitivity=exact(2 * lanes))


def paper_noise_bound(protocol: Protocol, n: int) -> float:
    """With probability 1 - O(1/n^2), no comparison in a one-lane run is off by more than this."""
    return _PAPER_STEP * math.log(n) / protocol.epsilon if protocol.noise else 0.0


def algorithm_4(board: Board, noise: Randomizer, step: float, eta: float | None) -> Rounds[Floats]:
    """The curator's side of the paper's Algorithm 4 or, with `eta`, of Algorithm 5.

    `step` is the paper's 60 log(n) / epsilon. The comments give its lines. Lines 3 to 5 and 11 to
    13 are each vertex's own, and are in vertex/above_threshold.py.
    """
    k = step  # Line 1.
    estimates = np.zeros(board.n)  # Line 2.
    # After one earlier round, earlier releases let the last to stop count as left. That verifies.
    slip = board.version < FIRST_VERSION_WITH_STAGES and len(board.rounds) == 1
    while k <= board.n and board.active:  # Line 7.
        # The classical algorithm removes below k. Half a unit keeps ties off whole counts.
        query = ThresholdQuery.at(k - 0.5 if k.is_integer() else k, noise)
        while True:  # Line 8.
            yield query  # Lines 9 to 15: each vertex that is left stays or stops.
            if not board.stops[-1] or not board.active:  # Line 16.
                break
        still_left = board.last_rounds() == board.next_round - (slip and not board.active)
        estimates[still_left] = k  # Line 18.
        k = round(k + step if eta is None else (1 + eta) * k, THRESHOLD_DECIMALS)  # Line 19.
    return estimates


class Peel(Protocol):
    """Raise a threshold k step by step; a vertex stops when it has about k active neighbours.

    Attributes:
        eta: if given, thresholds grow by the factor 1 + eta.
        step: for the paper preset, the first threshold and the distance between thresholds.
    """

    name: ClassVar[str] = "peel"

    algorithm: ClassVar[int] = 4  # Its number in the paper.

    eta: Eta | None = None
    step: float | None = Field(default=None, ge=1, le=1e9)

    @model_validator(mode="after")
    def _has_the_papers_preset_for_its_settings(self) -> Self:
        for name in ("step", "c_prime"):  # The second is a field of `Densest`.
            if getattr(self, name, None) is not None and self.preset != "paper":
                raise ValueError(f"{name} applies only to the paper preset")
        return self

    def run(self, board: Board) -> Rounds[Outcome]:
        if board.peeling or (self.preset == "tuned" and self.noise):
            self.check_fresh(board)
        if self.preset == "tuned":
            return (yield from self._tuned(board.n).find_cores(board))
        estimates = yield from algorithm_4(board, paper_noise(self), self._step(board.n), self.eta)
        return Peel.guarantee(self, board.n).interval(estimates, board.n)

    def _step(self, n: int) -> float:
        return self.step or max(1.0, round(paper_noise_bound(self, n), THRESHOLD_DECIMALS))

    def _tuned(self, n: int) -> TunedSchedule:
        return TunedSchedule.for_cores(n, self.epsilon_share(1), self.eta or 0)

    def guarantee(self, n: int) -> Guarantee:
        if self.preset == "tuned":
            return self._tuned(n).guarantee()
        error = paper_noise_bound(self, n)
        return Guarantee(1, error + (self.step or error), under=1 + (self.eta or 0))

    def origin(self) -> str:
        # Algorithm 5 is Algorithm 4 with growing thresholds.
        number = 5 if self.eta and self.algorithm == 4 else self.algorithm
        source = f"paper's Algorithm {number}"
        if self.preset == "tuned":
            return f"ledp-sim's own, after the {source}, with other noise and thresholds."
        how = "with another step" if self.step else "as published"
        return f"The {source}, {how}. The repairs to its text are in docs/explanation/paper.md."

    def interval_caveat(self) -> str | None:
        if self.preset == "tuned" and self.noise and self.finds == "cores":
            return NO_SLOW_CASCADE
        return None

    def advice(self, board: Board) -> str | None:
        outlasted = 0 in board.stops  # Only a quiet round takes anyone to the next threshold.
        if self.preset != "paper" or outlasted or not (self.noise or self.step):
            return None
        first = f"{self._step(board.n):,.0f}" + ("" if self.step else " (60 ln(n) / epsilon)")
        cause = f"no vertex outlasted the paper's first threshold, {first}"
        if not board.rounds:
            cause = (
                f"nobody was asked: the paper's first threshold, {first}, is above n = {board.n:,}"
            )
        return (
            f"Every core estimate is 0, because {cause}. Try --preset tuned, a larger --epsilon, "
            "or a smaller --step."
        )
