"""Integer noise with mass proportional to exp(-epsilon |x|). It costs epsilon for each unit."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from ledp_sim.datatypes.arrays import Floats, Ints, Numbers
from ledp_sim.randomizers.integer_noise import Uniforms, draw_laplace, draw_one_laplace
from ledp_sim.randomizers.law import Bounds, Law


def log_tail(least: Numbers, epsilon: float | Floats) -> Floats:
    """The log chance that the noise is `least` or more."""
    tail = -epsilon * np.maximum(least, 1.0 - least) - np.logaddexp(0, -epsilon)
    return np.where(least >= 1, tail, np.log1p(-np.exp(tail)))


@dataclass(frozen=True)
class NumberLaw(Law):
    """How values become outputs: noise is added, and the sum is clipped to `bounds`.

    `epsilons` has a row for each party, or is None for no noise.
    """

    epsilons: Floats | None
    bounds: Bounds | None = None

    def __getitem__(self, places: Ints | slice) -> Self:
        return self if self.epsilons is None else type(self)(self.epsilons[places], self.bounds)

    def draw(self, values: Ints, uniforms: Uniforms) -> Ints:
        if self.epsilons is not None:
            values = values + draw_laplace(uniforms, self.epsilons)
        return self._clipped(values)

    def draw_one(self, place: int, value: int, uniforms: Callable[[int], list[float]]) -> int:
        """`draw` for the one integer of the party at this place."""
        if self.epsilons is not None:
            value += draw_one_laplace(uniforms, self.epsilons.item(place))
        return min(max(value, self.bounds[0]), self.bounds[1]) if self.bounds else value

    def _clipped(self, values: Ints) -> Ints:
        return np.clip(values, *self.bounds) if self.bounds else values
