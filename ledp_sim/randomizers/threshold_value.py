"""AboveThreshold for a user's own value: the paper's Algorithm 2."""

from fractions import Fraction
from functools import cached_property
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import BeforeValidator

from ledp_sim.datatypes.arrays import Floats
from ledp_sim.datatypes.model import Factor, Ratio, as_python
from ledp_sim.errors import CodeError
from ledp_sim.randomizers.laplace import LaplaceNoise
from ledp_sim.randomizers.list_function import (
    ListFunction,
    as_integers,
    as_numbers,
    require_either,
    within_limit,
)
from ledp_sim.randomizers.none import NoNoise
from ledp_sim.randomizers.randomizer import Randomizer
from ledp_sim.usercode.blame import blaming

_OF_RELEASES_ALONE = ("parties", "noise", "joint_cost", "own_cost")


def _one_number(threshold: object) -> object:
    if np.ndim(threshold):  # type: ignore[arg-type]
        raise ValueError("is one number. For one of each vertex's own, subtract it from the value")
    return as_python(threshold)


class ThresholdValue(ListFunction):
    """AboveThreshold on a value of your own. Subclass it, and yield an instance in each round.

    Define ``value`` or ``values``, as described under `Release.value` and `Release.values`. Here a
    value is one number, and may be real.

    Each active vertex compares its value with the threshold under noise, and stops for good once
    it has reached it. All the rounds together cost `epsilon`, however many there are.

    Afterwards, read `Board.stop_rounds`, as for a `ThresholdQuery`. If other rounds came first,
    mind that it counts those too.

    A run has one AboveThreshold. So `epsilon` and `sensitivity` must be the same in every round,
    and the run can ask no `ThresholdQuery` besides. The threshold and your own fields may change
    from round to round. Fields follow the rules of `Release`. There are no ``parties``, ``noise``
    or cost methods, since all active vertices answer and the fields set the rest.

    This is Algorithm 2 of Dhulipala, Li and Liu, arXiv 2312.07706. The proof is in
    docs/explanation/proofs/above-threshold.md.

    Args:
        epsilon: The cost of all the rounds together, as a positive number. None means no noise,
            and no privacy.
        threshold: One number, with which every value is compared. To give each vertex a threshold
            of its own, subtract that from its value.
        sensitivity: Your claim, which `audit` checks. Take the most that an edge moves one end's
            value in any round, and add the same for its other end. It is not enough to bound the
            two moves of each single round. Default: 2.
        above: True, the default, stops a vertex at or above the threshold. False stops it at or
            below, as peeling does.

    Raises:
        ValueError: A field is missing, unknown or not valid.
        AbortedError: When it is yielded, if it has no value, if it has a method that only a
            `Release` takes, or if one of your methods fails or gives a result that is not allowed.
        RefusalError: When it is asked, if it would overspend, if `epsilon` or `sensitivity` has
            changed, or if the run has asked a `ThresholdQuery`.

    Example:
        The threshold falls from 6.5, so the vertices with the most neighbours stop first. An edge
        moves the values of both its ends by 1, which is the default sensitivity.

        >>> from ledp_sim import Protocol, ThresholdValue, Values, simulate
        >>> class Degree(ThresholdValue):
        ...     def value(self, vertex, neighbours, board):
        ...         return len(neighbours)
        >>> class Countdown(Protocol):
        ...     def run(self, board):
        ...         for threshold in (6.5, 4.5, 2.5):
        ...             yield Degree(epsilon=self.epsilon_share(1), threshold=threshold)
        ...         return Values(values=board.stop_rounds())
        >>> run = simulate("kite", Countdown, epsilon=100, seed=1)
        >>> list(run.values.values()), float(run.transcript.board.spent)
        ([3, 3, 3, 2, 3, 2, 2, 3, 0, 0], 100.0)
    """

    _fields_of_the_query: ClassVar = ("epsilon", "threshold", "sensitivity", "above")

    epsilon: Ratio | None
    threshold: Annotated[int | float, BeforeValidator(_one_number)]
    sensitivity: Factor = Fraction(2)
    above: bool = True

    def randomizer(self) -> Randomizer:
        """Choose the noise. Override this only to use a `StayOrStop` of your own.

        The claim of that `StayOrStop` then takes the place of `epsilon` and `sensitivity`, and the
        values and thresholds must be integers. `GeometricNoise`, `HazardNoise`, `SteppedNoise` and
        `FreshNoise` are refused, as their costs are proved only for counts of active neighbours.

        Returns:
            By default, the paper's `LaplaceNoise`. Its scale is ``2 * sensitivity / epsilon`` for
            the offset, and twice that in each round. If `epsilon` is None, it is `NoNoise`.
        """
        if self.epsilon is None:
            return NoNoise()
        return LaplaceNoise(epsilon=self.epsilon, sensitivity=self.sensitivity)

    def _checked_randomizer(self) -> Randomizer:
        """The noise of its round. Raises CodeError if the class cannot be asked."""
        with blaming(self.randomizer):
            noise = self.randomizer()
            if not isinstance(noise, Randomizer):
                raise ValueError("randomizer must give a StayOrStop")
        require_either(self, "value", "values")
        for method in _OF_RELEASES_ALONE:
            if callable(getattr(self, method, None)):
                raise CodeError(
                    f"{type(self).__name__} is a ThresholdValue, which has no {method}. All active "
                    "vertices answer, and epsilon and sensitivity set the noise and the cost."
                )
        return noise

    @cached_property
    def _takes_integers(self) -> bool:
        return self.randomizer().whole_thresholds

    def _last_digits_matter(self) -> bool:
        return self.epsilon is None

    def _checked_values(self, found: Any, size: int) -> Floats:
        numbers = within_limit(as_numbers(found, size, (), "one number"))
        if self._takes_integers:
            as_integers(numbers, "A StayOrStop takes no others")
        return numbers.astype(np.float64)
