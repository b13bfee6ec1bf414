"""Integer noise with mass proportional to exp(-epsilon |x|). It costs epsilon for each unit."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ledp_sim.arrays import Floats, Ints, Numbers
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
    return values, NumberLaw(np.array(epsilon), (-reach, reach)).log_chance(values, 0 * values)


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
        """How much likelier `outputs` would be with the values `instead`."""
        if self.epsilons is not None and not self.bounds:
            # In integers first: a far output would drown the difference in rounding.
            ratios: Floats = self.epsilons * (np.abs(outputs - values) - np.abs(outputs - instead))
            return ratios
        with np.errstate(invalid="ignore"):
            ratios = self.log_chance(outputs, instead) - self.log_chance(outputs, values)
        return np.where(np.isnan(ratios), 0.0, ratios)

    def telling_outputs(self, values: Ints, instead: Ints) -> tuple[Ints, Ints]:
        """The ratio is monotone in the output, so it is least and greatest at these two."""
        if self.bounds and self.epsilons is not None:
            return np.full_like(values, self.bounds[0]), np.full_like(values, self.bounds[1])
        return self._clipped(values), self._clipped(instead)

    def _clipped(self, values: Ints) -> Ints:
        return np.clip(values, *self.bounds) if self.bounds else values
