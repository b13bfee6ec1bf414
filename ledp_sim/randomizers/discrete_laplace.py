"""Integer noise with mass proportional to exp(-epsilon |x|). It costs epsilon for each unit."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ledp_sim.datatypes.arrays import Floats, Ints, Numbers
from ledp_sim.randomizers.integer_noise import Uniforms, draw_laplace

Bounds: TypeAlias = tuple[int, int]


def log_tail(least: Numbers, epsilon: float | Floats) -> Floats:
    """The log chance that the noise is `least` or more."""
    tail = -epsilon * np.maximum(least, 1.0 - least) - np.logaddexp(0, -epsilon)
    chances: Floats = np.where(least >= 1, tail, np.log1p(-np.exp(tail)))
    return chances


def grid(reach: int, epsilon: float) -> tuple[Ints, Floats]:
    """The values from -`reach` to `reach`, and their log chances. The two ends carry the tails."""
    values = np.arange(-reach, reach + 1)
    return values, NumberLaw(np.array(epsilon), (-reach, reach)).log_chance(
        values, np.zeros_like(values)
    )


@dataclass(frozen=True)
class NumberLaw:
    """How values become outputs: noise is added, and the sum is clipped to `bounds`.

    `epsilons` has an entry for each value, or is None for no noise.
    """

    epsilons: Floats | None
    bounds: Bounds | None = None

    def __getitem__(self, places: Ints) -> "NumberLaw":
        return self if self.epsilons is None else NumberLaw(self.epsilons[places], self.bounds)

    def draw(self, values: Ints, uniforms: Uniforms) -> Ints:
        if self.epsilons is not None:
            values = values + draw_laplace(uniforms, self.epsilons)
        return self._clipped(values)

    def log_chance(self, outputs: Ints, values: Ints) -> Floats:
        if (epsilons := self.epsilons) is None:
            return np.where(outputs == self._clipped(values), 0.0, -np.inf)
        chances: Floats = np.log(np.tanh(epsilons / 2)) - epsilons * np.abs(outputs - values)
        if self.bounds:
            low, high = self.bounds
            chances = np.where(outputs == low, log_tail(values - low, epsilons), chances)
            chances = np.where(outputs == high, log_tail(high - values, epsilons), chances)
        return chances

    def log_ratio(self, outputs: Ints, values: Ints, instead: Ints) -> Floats:
        """The log of how much likelier `outputs` would be with the values `instead`.

        Far from a value, a log chance is so large that a difference of two has no digits left. So
        the part that grows with the distance is subtracted in integers.
        """
        if (epsilons := self.epsilons) is None:
            with np.errstate(invalid="ignore"):
                ratios = self.log_chance(outputs, instead) - self.log_chance(outputs, values)
            return np.where(np.isnan(ratios), 0.0, ratios)
        steps, rest = self._steps_and_rest(outputs, values, epsilons)
        other_steps, other_rest = self._steps_and_rest(outputs, instead, epsilons)
        exact: Floats = epsilons * (steps - other_steps) + (other_rest - rest)
        return exact

    def _steps_and_rest(
        self, outputs: Ints, values: Ints, epsilons: Floats
    ) -> tuple[Ints, Floats | float]:
        """The log chance is -epsilon * steps + rest, plus a term that no value changes."""
        distance = np.abs(outputs - values)
        if not self.bounds:
            return distance, 0.0
        low, high = self.bounds
        clipped = (outputs == low) | (outputs == high)
        # The output is at a bound if the noise is at least this.
        least = np.where(outputs == low, values - low, high - values)
        beyond = -np.expm1(-epsilons * np.maximum(-least, 0))
        rest = np.where(clipped, np.log1p(np.exp(-epsilons) * beyond), 0.0)
        return np.where(clipped, np.maximum(least, 0), distance), rest

    def extreme_ratios(self, values: Ints, instead: Ints) -> tuple[Floats, Floats]:
        """The least and the greatest `log_ratio` over all outputs. It is monotone in the output."""
        if self.bounds and self.epsilons is not None:
            ends = [np.full_like(values, bound) for bound in self.bounds]
        else:
            ends = [self._clipped(values), self._clipped(instead)]
        one, other = (self.log_ratio(outputs, values, instead) for outputs in ends)
        return np.minimum(one, other), np.maximum(one, other)

    def _clipped(self, values: Ints) -> Ints:
        return np.clip(values, *self.bounds) if self.bounds else values
