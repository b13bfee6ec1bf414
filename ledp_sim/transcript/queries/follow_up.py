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
from ledp_sim.transcript.queries.query import Whole

# If an edge's ends stop this many rounds apart, the edge has not changed the later end's answers.
FOLLOW_UP_GAP = 2


class FollowUps(NumbersAnswers):
    """One noisy count for each vertex."""

    field: ClassVar[str] = "counts"

    kind: Literal["follow-up"] = "follow-up"
    counts: tuple[Whole, ...]


class FollowUpQuery(CountingQuery):
    """To every vertex: how many neighbours stopped at least two threshold rounds after you?

    It costs nothing more, once, after one lane of `SteppedNoise` whose `follow_up` is `epsilon`.
    """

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

    def answers(self, numbers: Ints) -> FollowUps:
        answers: FollowUps = FollowUps.of(numbers)
        return answers

    def describe(self) -> str:
        return f"follow-up count of much later neighbours: {self._describe_noise()}"

    @property
    def published(self) -> str:
        return "how many of its neighbours stopped at least two rounds after it"


def _rounds_stayed(board: Board) -> Ints:
    """For each vertex, how many threshold rounds it stayed."""
    rounds = [each.round for each in board.peeling]
    steps = np.searchsorted(rounds, np.arange(board.next_round + 1))
    narrowest = np.min_scalar_type(-len(rounds) - 2 * FOLLOW_UP_GAP)  # With room to add the gap.
    return steps.astype(narrowest)[board.last_rounds()]
