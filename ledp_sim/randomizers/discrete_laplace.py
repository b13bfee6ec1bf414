"""Integer noise with mass proportional to exp(-epsilon |x|). It costs epsilon for each unit."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ledp_sim.datatypes.arrays import Floats, Ints, Numbers, row_sums
from ledp_sim.randomizers.integer_noise import Uniforms, draw_laplace, draw_one_laplace
from ledp_sim.randomizers.law import Bounds, Law, Outputs
from ledp_sim.randomizers.likelihood import require_possible

_MOST_LISTED = 8  # A range of at most this many outputs is enumerated in full.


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
class NumberLaw(Law):
    """How values become outputs: noise is added, and the sum is clipped to `bounds`.

    `epsilons` has a row for each party, or is None for no noise.
    """

    epsilons: Floats | None
    bounds: Bounds | None = None

    @property
    def rates(self) -> Floats | float:
        return math.inf if self.epsilons is None else self.epsilons.ravel()

    def __getitem__(self, places: Ints | slice) -> "NumberLaw":
        return self if self.epsilons is None else NumberLaw(self.epsilons[places], self.bounds)

    def draw(self, values: Ints, uniforms: Uniforms) -> Ints:
        if self.epsilons is not None:
            values = values + draw_laplace(uniforms, self.epsilons)
        return self._clipped(values)

    def draw_one(self, place: int, value: int, uniforms: Callable[[int], list[float]]) -> int:
        """`draw` for the one integer of the party at this place."""
        if self.epsilons is not None:
            value += draw_one_laplace(uniforms, self.epsilons.item(place))
        return min(max(value, self.bounds[0]), self.bounds[1]) if self.bounds else value

    def check_possible(self, outputs: Ints, values: Ints) -> None:
        if self.epsilons is None:
            require_possible(self.log_chance(outputs, values))

    def log_chance(self, outputs: Ints, values: Ints) -> Floats:
        """Of each entry."""
        if (epsilons := self.epsilons) is None:
            return np.where(outputs == self._clipped(values), 0.0, -np.inf)
        chances: Floats = np.log(np.tanh(epsilons / 2)) - epsilons * np.abs(outputs - values)
        if self.bounds:
            low, high = self.bounds
            chances = np.where(outputs == low, log_tail(values - low, epsilons), chances)
            chances = np.where(outputs == high, log_tail(high - values, epsilons), chances)
        return chances

    def log_ratio(self, outputs: Ints, values: Ints, instead: Ints) -> Floats:
        return row_sums(self._entry_ratios(outputs, values, instead))

    def _entry_ratios(self, outputs: Ints, values: Ints, instead: Ints) -> Floats:
        """Far from a value, a log chance is so large that a difference of two has no digits left.

        So the part that grows with the distance is subtracted in integers.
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
        # An entry's ratio is monotone in its output.
        if self.bounds and self.epsilons is not None:
            ends = [np.full_like(values, bound) for bound in self.bounds]
        else:
            ends = [self._clipped(values), self._clipped(instead)]
        one, other = (self._entry_ratios(outputs, values, instead) for outputs in ends)
        return row_sums(np.minimum(one, other)), row_sums(np.maximum(one, other))

    def telling_outputs(self, values: Ints) -> Outputs:
        few = values.ndim == 1 and self.bounds and self.bounds[1] - self.bounds[0] < _MOST_LISTED
        if self.bounds and few:
            rows = np.arange(self.bounds[0], self.bounds[1] + 1)
        else:
            near_and_far = self._clipped(np.concatenate([values, *self._far(values)]))
            rows = np.unique(near_and_far, axis=0 if values.ndim > 1 else None)
        # Wide rows go one by one, to save memory.
        parts = np.split(rows, len(rows)) if values.ndim > 1 else [rows]
        logs = np.concatenate([self._logs_by_value(outputs, values) for outputs in parts])
        return Outputs(rows, logs, bool(few) or self.epsilons is None)

    def _logs_by_value(self, outputs: Ints, values: Ints) -> Floats:
        """For each output, its log chance under each value, less a term of its own."""
        output, value = np.divmod(np.arange(len(outputs) * len(values)), len(values))
        if self.epsilons is None:
            logs: Floats = row_sums(self.log_chance(outputs[output], values[value]))
        else:
            logs = self.log_ratio(outputs[output], values[:1], values[value])
        return logs.reshape(len(outputs), -1)

    def _far(self, values: Ints) -> list[Ints]:
        """Outputs beyond the values tell no more, but later rounds may treat them differently."""
        if self.epsilons is None:
            return []
        scale = math.ceil(1 / self.epsilons.item())
        low, high = values.min(axis=0, keepdims=True), values.max(axis=0, keepdims=True)
        far = [low - 3 * scale, low - 9 * scale, *(high + times * scale for times in (1, 3, 9))]
        if self.bounds:
            # Under clipping, an entry tells most at the bound towards which its value moves.
            far += [np.full_like(low, bound) for bound in self.bounds]
            far += [np.where(values < each, *self.bounds) for each in values]
        return far

    def _clipped(self, values: Ints) -> Ints:
        return np.clip(values, *self.bounds) if self.bounds else values
