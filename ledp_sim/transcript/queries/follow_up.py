"""The follow-up: one more noisy count, whose cost `SteppedNoise` already includes."""

import math
from typing import ClassVar, Literal

import numpy as np

from ledp_sim.board import Board, Ledger
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.datatypes.model import Cost, Ratio
from ledp_sim.errors import TranscriptError
from ledp_sim.randomizers.stepped import SteppedNoise
from ledp_sim.transcript.queries.count import CountingQuery
from ledp_sim.transcript.queries.numbers import NumbersAnswers
from ledp_sim.transcript.queries.query import Wholes

# If an edge's ends stop this many rounds apart, the edge has not changed the later end's answers.
FOLLOW_UP_GAP = 2


class FollowUps(NumbersAnswers):
    """One noisy count for each vertex."""

    kind: Literal["follow-up"] = "follow-up"
    counts: Wholes


class FollowUpQuery(CountingQuery):
    """Asks each vertex how many neighbours stopped at least two threshold rounds after it did.

    The vertex adds discrete Laplace noise of scale 1/`epsilon` to that count. A neighbour that is
    still active is treated as if it stopped in the next threshold round. Afterwards, read the
    noisy counts with `Board.released`.

    A run may ask it once, after threshold rounds in one lane under `SteppedNoise`. It adds nothing
    to what has been spent, because the cost of that noise already includes it. The proof is in
    docs/explanation/proofs/follow-up.md.

    Args:
        epsilon: The noise's parameter, which must equal the ``follow_up`` of the run's
            `SteppedNoise`. None asks for the true count, which is not private.

    Raises:
        ValueError: `epsilon` is missing, or is neither a positive number nor None.
        RefusalError: When it is asked, if it is the second one, or if the run has not had one lane
            of `SteppedNoise` with this ``follow_up``.

    Example:
        >>> from ledp_sim import FollowUpQuery, SteppedNoise, ThresholdQuery, interact
        >>> curator = interact("karate", epsilon=10, seed=1)
        >>> noise = SteppedNoise.costing(10)
        >>> for threshold in (2, 3, 4, 5):
        ...     answers = curator.ask(ThresholdQuery.at(threshold, noise))
        >>> curator.board.stop_rounds()[:12].tolist()
        [4, 4, 0, 4, 2, 2, 2, 3, 4, 1, 2, 1]
        >>> answers = curator.ask(FollowUpQuery(epsilon=noise.follow_up))
        >>> curator.board.released()[:12].tolist(), float(curator.board.costs[-1])
        ([0, 0, 0, 0, 1, 1, 1, 1, 0, 2, 1, 1], 0.0)
    """

    answered_by: ClassVar = FollowUps

    kind: Literal["follow-up"] = "follow-up"
    epsilon: Ratio | None

    @property
    def edge_cost(self) -> Cost:
        return self.epsilon or math.inf

    def charged_to(self, ledger: Ledger) -> Ledger:
        if self.epsilon is None:
            return super().charged_to(ledger)
        noise = ledger.randomizer if ledger.lanes == 1 else None
        if not isinstance(noise, SteppedNoise) or noise.follow_up != self.epsilon:
            raise TranscriptError("a follow-up needs one lane of stepped noise that includes it")
        if ledger.followed_up:
            raise TranscriptError("there is a second follow-up")
        return ledger._replace(followed_up=True)

    def places_and_gap(self, board: Board) -> tuple[Ints, int]:
        return board.derive(_rounds_stayed), FOLLOW_UP_GAP


def _rounds_stayed(board: Board) -> Ints:
    """For each vertex, how many threshold rounds it stayed."""
    rounds = [each.round for each in board.peeling]
    steps = np.searchsorted(rounds, np.arange(board.next_round + 1))
    narrowest = np.min_scalar_type(-len(rounds) - 2 * FOLLOW_UP_GAP)  # With room to add the gap.
    return steps.astype(narrowest)[board.last_rounds()]
