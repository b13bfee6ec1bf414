"""A protocol that runs a broken randomizer, for students to audit. Not private."""

import math
from typing import ClassVar, Literal

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.model import exact
from ledp_sim.protocols.protocol import Protocol, Rounds
from ledp_sim.randomizers.broken import BrokenNoise
from ledp_sim.transcript.outcomes import Cores, Outcome
from ledp_sim.transcript.queries import ThresholdQuery

# In units of 1/epsilon: how far below 0 the threshold starts, so that noise stops few vertices at
# once, and how far above n it gives up, by when no honest vertex is left.
_START_BELOW_ZERO = 10
_END_ABOVE_N = 100


class BrokenPeel(Protocol):
    """Classical peeling that claims `epsilon` and does not keep to it.

    It can be chosen only by building it in Python, with `not_private=True`. The flaw "answers-on"
    cannot be run at all, because no vertex answers after a stop: see `worst_case_loss` for it.
    """

    name: ClassVar[str] = "broken"

    flaw: Literal["no-query-noise", "half-noise", "reversed-signs"]
    not_private: Literal[True]

    @property
    def private(self) -> bool:
        return False

    def run(self, board: Board) -> Rounds[Outcome]:
        noise = BrokenNoise(flaw=self.flaw, claimed_epsilon=exact(self.epsilon))
        k = -math.ceil(_START_BELOW_ZERO / self.epsilon)
        asked = [0]  # The threshold of each round. Rounds count from 1.
        while board.active and k < board.n + _END_ABOVE_N / self.epsilon:
            yield ThresholdQuery.at(k, noise)
            asked.append(k)
            if not board.stops[-1]:
                k += 1
        estimates = np.clip([*asked, k], 0, board.n - 1)[board.last_rounds()]
        return Cores(estimates=tuple(estimates.tolist()))
