"""How likely each answer is under discrete Laplace noise. A row's entries are independent."""

import math

import numpy as np

from ledp_sim.audits.possible import Chances, require_possible
from ledp_sim.audits.rounding import difference
from ledp_sim.datatypes.arrays import Floats, Ints, row_sums
from ledp_sim.randomizers.discrete_laplace import NumberLaw

_MOST_LISTED = 8  # A range of at most this many outputs is enumerated in full.


class NumberChances(NumberLaw):
    @property
    def rates(self) -> Floats | float:
        """For each party, about what it loses if its value moves by 1."""
        return math.inf if self.epsilons is None else self.epsilons.ravel()

    def check_possible(self, outputs: Ints, values: Ints) -> None:
        """Raises InputError if the outputs show that these were not the values."""
        if self.epsilons is None:
            require_possible(self._without_noise(outputs, values))

    def _without_noise(self, outputs: Ints, values: Ints) -> Floats:
        """The log chance of each entry."""
        return np.where(outputs == self._clipped(values), 0.0, -np.inf)

    def log_ratio(self, outputs: Ints, values: Ints, instead: Ints) -> Floats:
        """For each row, the log of how much likelier its output would be with `instead`."""
        return row_sums(self._entry_ratios(outputs, values, instead))

    def _entry_ratios(self, outputs: Ints, values: Ints, instead: Ints) -> Floats:
        """Far from a value, a log chance is so large that a difference of two has no digits left.

        So the part that grows with the distance is subtracted in integers.
        """
        if (epsilons := self.epsilons) is None:
            return difference(*(self._without_noise(outputs, each) for each in (instead, values)))
        steps, rest = self._steps_and_rest(outputs, values, epsilons)
        other_steps, other_rest = self._steps_and_rest(outputs, instead, epsilons)
        return epsilons * (steps - other_steps) + (other_rest - rest)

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
        """The least and the greatest `log_ratio` over all outputs."""
        # An entry's ratio is monotone in its output.
        if self.bounds and self.epsilons is not None:
            ends = [np.full_like(values, bound) for bound in self.bounds]
        else:
            ends = [self._clipped(values), self._clipped(instead)]
        one, other = (self._entry_ratios(outputs, values, instead) for outputs in ends)
        return row_sums(np.minimum(one, other)), row_sums(np.maximum(one, other))

    def telling_outputs(self, values: Ints) -> Chances:
        """One party's outputs: all, or else some that include the worst for any two `values`."""
        few = values.ndim == 1 and self.bounds and self.bounds[1] - self.bounds[0] < _MOST_LISTED
        if self.bounds and few:
            rows = np.arange(self.bounds[0], self.bounds[1] + 1)
        else:
            near_and_far = self._clipped(np.concatenate([values, *self._far(values)]))
            rows = np.unique(near_and_far, axis=0 if values.ndim > 1 else None)
        # Wide rows go one by one, to save memory.
        parts = np.split(rows, len(rows)) if values.ndim > 1 else [rows]
        logs = np.concatenate([self._logs_by_value(outputs, values) for outputs in parts])
        return Chances(rows, logs, bool(few) or self.epsilons is None)

    def _logs_by_value(self, outputs: Ints, values: Ints) -> Floats:
        """For each output, its log chance under each value, less a term of its own."""
        output, value = np.divmod(np.arange(len(outputs) * len(values)), len(values))
        if self.epsilons is None:
            logs: Floats = row_sums(self._without_noise(outputs[output], values[value]))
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
