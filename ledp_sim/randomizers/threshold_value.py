"""AboveThreshold for a user's own value: the paper's Algorithm 2."""

from fractions import Fraction
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Floats, Ints
from ledp_sim.datatypes.model import Factor, Ratio, as_python
from ledp_sim.randomizers.laplace import LaplaceNoise
from ledp_sim.randomizers.list_function import ListFunction, as_integers, as_numbers, within_limit
from ledp_sim.randomizers.none import NoNoise
from ledp_sim.randomizers.randomizer import Randomizer


def _one_number(threshold: object) -> object:
    if np.ndim(threshold):  # type: ignore[arg-type]
        raise ValueError("is one number. For one of each vertex's own, subtract it from the value")
    return as_python(threshold)


class ThresholdValue(ListFunction):
    """Subclass this, define `value`, and yield an instance in each round. Fields are parameters.

    Each active vertex compares its value with the threshold under noise, and stops for good once
    it has reached it. All the rounds together cost `epsilon`, however many there are.

    Attributes:
        epsilon: the same in every round. None means no noise, and no privacy.
        threshold: what the value is compared with.
        sensitivity: your claim, which `audit` checks. Take the most that an edge moves one end's
            value in any round, and add the same for its other end.
        above: whether a vertex stops at or above the threshold. False is at or below.

    Reference: Dhulipala, Li and Liu, arXiv 2312.07706, Algorithm 2.
    """

    epsilon: Ratio | None
    threshold: Annotated[int | float, BeforeValidator(_one_number)]
    sensitivity: Factor = Fraction(2)
    above: bool = True

    def randomizer(self) -> Randomizer:
        """The paper's Laplace noise. A `StayOrStop` in its place brings a claim of its own."""
        if self.epsilon is None:
            return NoNoise()
        return LaplaceNoise(epsilon=self.epsilon, sensitivity=self.sensitivity)

    @cached_property
    def _takes_integers(self) -> bool:
        return self.randomizer().whole_thresholds

    def _next_parties(self, board: Board) -> Ints:
        return board.heard_from(np.flatnonzero(board.final_rounds() == 0), board.next_round)

    def _last_digits_matter(self) -> bool:
        return self.epsilon is None

    def _checked_values(self, found: Any, size: int) -> Floats:
        numbers = within_limit(as_numbers(found, size, (), "one number"))
        if self._takes_integers:
            as_integers(numbers, "A StayOrStop takes no others")
        return numbers.astype(np.float64)
