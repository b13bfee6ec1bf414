"""Stay or stop, with one offset and no other noise. The threshold must rise in strides."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, Self

import numpy as np
from pydantic import Field

from ledp_sim.datatypes.arrays import Floats, Numbers
from ledp_sim.datatypes.model import Cost, Ratio, budget_fraction
from ledp_sim.randomizers.discrete_laplace import log_tail
from ledp_sim.randomizers.integer_noise import Uniforms, draw_laplace_offset, laplace_quantile
from ledp_sim.randomizers.none import ExactRule
from ledp_sim.randomizers.randomizer import OffsetRule, OneRuleRandomizer, Rule, log_complement

_STEPS = 1000  # The offset gets a whole number of thousandths of epsilon.


@dataclass(frozen=True, eq=False)
class SteppedRule(ExactRule, OffsetRule):
    """Stop when the margin is at most 0, with an offset that is discrete Laplace(`epsilon`)."""

    epsilon: float

    def offset(self, uniform: Floats) -> Numbers:
        return laplace_quantile(uniform, self.epsilon)

    def draw_offset(self, uniforms: Uniforms) -> Numbers:
        return draw_laplace_offset(uniforms, self.epsilon)

    def offset_grid(self, margins: Numbers) -> tuple[Numbers, Floats]:
        # Offsets between two margins all act alike, so the highest of them stands for the others.
        ends = np.unique(np.arange(-2, 3)[:, None] - margins)
        below = np.append(-np.inf, ends)
        upto = np.append(ends, np.inf)
        positive = self._log_between(np.maximum(below + 1, 1), upto)
        others = self._log_between(np.maximum(-upto, 0), -below - 1)
        return np.append(ends, ends[-1] + 1), np.logaddexp(positive, others)

    def _log_between(self, least: Floats, most: Floats) -> Floats:
        """The log chance of an offset from `least`, which is not negative, to `most`.

        It is not taken as a difference of two tails, which has no digits left at a tiny `epsilon`.
        """
        width = np.maximum(most - least + 1, 0)
        return log_tail(least, self.epsilon) + log_complement(-self.epsilon * width)

    def grid_size(self) -> float:
        return 0


class SteppedNoise(OneRuleRandomizer):
    """Draw Z ~ discrete Laplace(`offset`) once, and stop when count + Z <= threshold.

    A vertex refuses a threshold that has risen by less than `stride`. The cost includes one
    `FollowUpQuery` with the parameter `follow_up`.

    >>> SteppedNoise(offset=0.37, stride=2, follow_up=0.63).edge_cost
    Fraction(1, 1)
    """

    kind: Literal["stepped"] = "stepped"
    offset: Ratio
    stride: int = Field(ge=1, le=10**9)
    follow_up: Ratio | None = None

    @classmethod
    def costing(cls, epsilon: float | Fraction) -> Self:
        """A stride near 2/epsilon, the least noise that it allows, and the rest to follow up."""
        budget = budget_fraction(epsilon)
        stride = max(1, round(2 / budget))
        offsets = (budget * step / _STEPS for step in range(_STEPS // 2, 0, -1))
        offset = next(each for each in offsets if _adjacent_cost(each, stride) <= budget)
        return cls(offset=offset, stride=stride, follow_up=budget - offset)

    @property
    def least_rise(self) -> int:
        return self.stride

    @property
    def edge_cost(self) -> Cost:
        """The worst of three cases: an edge's ends stop together, one round apart, or further."""
        adjacent = _adjacent_cost(self.offset, self.stride)
        return max(2 * self.offset, adjacent, self.offset + (self.follow_up or 0))

    def _make_rule(self) -> Rule:
        return SteppedRule(float(self.offset))

    def describe(self) -> str:
        return (
            f"one discrete Laplace offset of scale {float(1 / self.offset):.4g}, "
            f"for strides of at least {self.stride}"
        )


def _adjacent_cost(offset: Fraction, stride: int) -> Fraction:
    """The cost of an edge whose ends stop one round apart: l + ln(1 + 1/(e^-l + ... + e^-sl)).

    It is raised a little and cut to eight digits, so that all machines agree on an upper bound.
    """
    rate = float(offset)
    log_sum = math.log(math.expm1(-stride * rate) / math.expm1(-rate)) - rate
    widening = float(np.logaddexp(0, -log_sum))
    return offset + Fraction(f"{widening * (1 + 2e-7):.8g}")
