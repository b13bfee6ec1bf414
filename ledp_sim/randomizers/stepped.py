"""Stay or stop, with one offset and no other noise. The threshold must rise in strides."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Literal, Self

import numpy as np
from pydantic import Field

from ledp_sim.datatypes.arrays import Floats, Numbers
from ledp_sim.datatypes.model import Cost, Ratio, budget_fraction
from ledp_sim.randomizers.integer_noise import Uniforms, draw_laplace_offset, laplace_quantile
from ledp_sim.randomizers.none import ExactRule
from ledp_sim.randomizers.randomizer import OffsetRule, OneRuleRandomizer, Rule

_STEPS = 1000  # The offset gets a whole number of thousandths of epsilon.


@dataclass(frozen=True, eq=False)
class SteppedRule(ExactRule, OffsetRule):
    """Stop when the margin is at most 0, with an offset that is discrete Laplace(`epsilon`)."""

    epsilon: float

    def offset(self, uniform: Floats) -> Numbers:
        return laplace_quantile(uniform, self.epsilon)

    def draw_offset(self, uniforms: Uniforms) -> Numbers:
        return draw_laplace_offset(uniforms, self.epsilon)


class SteppedNoise(OneRuleRandomizer):
    """One discrete Laplace offset and no other noise, for a threshold that rises in strides.

    A vertex draws its offset once, and stops when its count plus the offset is at most the
    threshold. That is private only because the threshold keeps moving, so a vertex refuses one
    that has risen by less than `stride`. The thresholds must be integers.

    The cost can include one `FollowUpQuery`. The proof, in docs/explanation/proofs/follow-up.md,
    holds only for counts of active neighbours.

    Args:
        offset: The parameter of the offset, a positive number. Its scale is 1/`offset`.
        stride: The least by which each threshold must exceed the last. An integer from 1 to 10⁹.
        follow_up: The ``epsilon`` of the `FollowUpQuery` that the cost is to include. The default
            is None, which allows no follow-up.

    Raises:
        ValueError: An argument is missing, or is not as above.
        RefusalError: When a threshold is asked that has risen by less than `stride`.

    Example:
        >>> from ledp_sim import SteppedNoise
        >>> noise = SteppedNoise.costing(1)
        >>> float(noise.offset), noise.stride, float(noise.follow_up), noise.edge_cost
        (0.376, 2, 0.624, Fraction(1, 1))

        The same offset costs more with a shorter stride.

        >>> round(float(SteppedNoise(offset=0.376, stride=1).edge_cost), 2)
        1.27
    """

    kind: Literal["stepped"] = "stepped"
    offset: Ratio
    stride: int = Field(ge=1, le=10**9)
    follow_up: Ratio | None = None

    @classmethod
    def costing(cls, epsilon: float | Fraction) -> Self:
        """Build the noise for a given cost, follow-up included.

        Args:
            epsilon: The cost, as a float or a `Fraction`. It must be positive.

        Returns:
            The noise whose `stride` is the positive integer nearest to 2/`epsilon`. Its `offset`
            is the largest that fits, in thousandths of `epsilon`. Its `follow_up` is the rest.

        Raises:
            ValueError: `epsilon` is not a positive number, or is so small that the stride passes
                10⁹.
        """
        budget = budget_fraction(epsilon)
        if budget <= 0:
            raise ValueError(f"The cost must be positive, unlike {epsilon}.")
        # A longer stride affords less noise, but tells close core numbers apart less well.
        stride = max(1, round(2 / budget))
        offset = _largest_offset(budget, stride)
        return cls(offset=offset, stride=stride, follow_up=budget - offset)

    @property
    def least_rise(self) -> int:
        return self.stride

    @property
    def edge_cost(self) -> Cost:
        """The cost of all the rounds of one lane, and of the follow-up.

        An edge's ends stop in the same round, one round apart, or further apart. The cost is the
        worst of those three cases. With l for `offset`, s for `stride` and f for `follow_up`, they
        cost 2l, l + ln(1 + 1/(exp(-l) + exp(-2l) + ... + exp(-sl))), and l + f.
        """
        adjacent = _adjacent_cost(self.offset, self.stride)
        return max(2 * self.offset, adjacent, self.offset + (self.follow_up or 0))

    def _make_rule(self) -> Rule:
        return SteppedRule(float(self.offset))


@lru_cache(maxsize=256)  # The search takes a millisecond, and a run asks for its noise often.
def _largest_offset(budget: Fraction, stride: int) -> Fraction:
    offsets = (budget * step / _STEPS for step in range(_STEPS // 2, 0, -1))
    return next(each for each in offsets if _adjacent_cost(each, stride) <= budget)


def _adjacent_cost(offset: Fraction, stride: int) -> Fraction:
    """The cost of an edge whose ends stop one round apart: l + ln(1 + 1/(e^-l + ... + e^-sl)).

    It is raised a little and cut to eight digits, so that all machines agree on an upper bound.
    """
    rate = float(offset)
    log_sum = math.log(math.expm1(-stride * rate) / math.expm1(-rate)) - rate
    widening = float(np.logaddexp(0, -log_sum))
    return offset + Fraction(f"{widening * (1 + 2e-7):.8g}")
