"""Stay or stop, under the paper's Laplace noise."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar, Literal

import numpy as np

from ledp_sim.datatypes.arrays import Floats, Numbers
from ledp_sim.datatypes.model import Cost, Factor, Ratio
from ledp_sim.randomizers.integer_noise import LEAST_UNIFORM, Uniforms
from ledp_sim.randomizers.randomizer import OffsetRule, OneRuleRandomizer


@dataclass(frozen=True, eq=False)
class LaplaceRule(OffsetRule):
    """Stop when margin + Lap(query_scale) <= 0, with the offset drawn from Lap(threshold_scale)."""

    threshold_scale: float
    query_scale: float

    def log_stop(self, margin: Numbers) -> Floats:
        tail = -np.abs(margin) / self.query_scale - math.log(2)
        return np.where(margin >= 0, tail, np.log1p(-np.exp(tail)))

    def log_stay(self, margin: Numbers) -> Floats:
        return self.log_stop(-margin)

    def offset(self, uniform: Floats) -> Floats:
        tail = np.maximum(np.minimum(uniform, 1 - uniform), LEAST_UNIFORM)
        size = -self.threshold_scale * np.log(2 * tail)
        offsets: Floats = np.where(uniform < 0.5, -size, size)
        return offsets

    def draw_offset(self, uniforms: Uniforms) -> Floats:
        return self.offset(uniforms(1)[0])


class LaplaceNoise(OneRuleRandomizer):
    """The paper's AboveThreshold, with Laplace noise on the threshold and on each query.

    Write Δ for `sensitivity`. A vertex draws an offset once, from Laplace noise of scale
    2Δ/`epsilon`. In each round it also draws fresh Laplace noise of scale 4Δ/`epsilon`. It stops
    if its count plus the fresh noise is at most the threshold plus the offset.

    The thresholds may be real numbers, in any order. The proof is in
    docs/explanation/proofs/above-threshold.md.

    Args:
        epsilon: A positive number. With the default `sensitivity`, it is the cost.
        sensitivity: The paper's Δ, a positive number. The default is 2, because an edge moves the
            counts of its two ends by 1 each. A smaller one gives less noise at a higher cost.

    Raises:
        ValueError: An argument is missing, or is not a positive number.

    Example:
        The worst loss grows with the number of rounds, but never passes the cost.

        >>> from ledp_sim import LaplaceNoise, worst_case_loss
        >>> noise = LaplaceNoise(epsilon=1)
        >>> noise.edge_cost
        Fraction(1, 1)
        >>> [round(worst_case_loss(noise, [1] * rounds, vertices=3), 2) for rounds in (1, 2, 3)]
        [0.17, 0.3, 0.38]
    """

    kind: Literal["laplace"] = "laplace"
    epsilon: Ratio
    sensitivity: Factor = Fraction(2)
    whole_thresholds: ClassVar[bool] = False

    @property
    def edge_cost(self) -> Cost:
        """The cost of all the rounds of one lane, which is ``2 * epsilon / sensitivity``."""
        return 2 * self.epsilon / self.sensitivity

    def _make_rule(self) -> LaplaceRule:
        unit = self.sensitivity / self.epsilon
        return LaplaceRule(float(2 * unit), float(4 * unit))
