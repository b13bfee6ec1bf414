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
    """Classical peeling that claims `epsilon` and does not keep to it, for students to audit.

    It peels under `BrokenNoise`, and its transcript is labelled as not private. It can be chosen
    only by building it in Python, with ``not_private=True``.

    Args:
        flaw: "no-query-noise", "half-noise" or "reversed-signs", as for `BrokenNoise`. The flaw
            "answers-on" cannot be run at all, because no vertex answers after a stop. To study
            that one, use `ledp_sim.worst_case_loss`.
        not_private: Must be True, to show that you know what this is.
        epsilon: The budget that it claims, from 0.001 to 10⁹. Default: 1.0.
        noise, preset: Inherited from `ledp_sim.Protocol`. They do not change its queries.

    Raises:
        ValueError: An argument is missing, or is not as above.

    Example:
        >>> from ledp_sim import audit, simulate
        >>> from ledp_sim.broken import BrokenPeel
        >>> run = simulate("karate", BrokenPeel(flaw="no-query-noise", not_private=True), seed=1)
        >>> audit(run.transcript, "karate").verdict
        'broken'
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
