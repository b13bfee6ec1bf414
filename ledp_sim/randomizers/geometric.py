"""Stay or stop, under one-sided geometric noise."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, Self

import numpy as np

from ledp_sim.datatypes.arrays import Floats, Numbers
from ledp_sim.datatypes.model import Cost, Ratio, budget_fraction
from ledp_sim.randomizers.integer_noise import Uniforms, draw_geometric, geometric_quantile
from ledp_sim.randomizers.quadrature import smooth_sum
from ledp_sim.randomizers.randomizer import OffsetRule, OneRuleRandomizer, Rule

_WIDE_GAP = 2000  # Between corners this far apart, the audit sums by quadrature, not term by term.


def geometric_grid(last: int, epsilon: float) -> tuple[Numbers, Floats]:
    """The values up to `last`, which carries the whole tail, and their log chances."""
    values = np.arange(last + 1)
    log_weights: Floats = -epsilon * values.astype(np.float64)
    log_weights[:-1] += math.log(-math.expm1(-epsilon))
    return values, log_weights


@dataclass(frozen=True, eq=False)
class GeometricRule(OffsetRule):
    """Stop when margin - Geom(query) <= 0, with the offset drawn from Geom(threshold)."""

    threshold: float
    query: float

    def log_stop(self, margin: Numbers) -> Floats:
        return -self.query * np.maximum(margin, 0.0)

    def noise_for(self, coin: float) -> float | None:
        return -int(geometric_quantile(np.array(coin), self.query))

    def offset(self, uniform: Floats) -> Numbers:
        return geometric_quantile(uniform, self.threshold)

    def draw_offset(self, uniforms: Uniforms) -> Numbers:
        return draw_geometric(uniforms, self.threshold).ravel()

    def offset_grid(self, margins: Numbers) -> tuple[Numbers, Floats]:
        # The law has a corner where a margin passes 0. Far from any, few offsets stand for many.
        corners = np.unique(np.append(np.maximum(-margins, 0), 0)).astype(np.int64)
        gaps = np.flatnonzero(np.diff(corners) > _WIDE_GAP)
        starts = [0, *(corners[gaps + 1] - 2)]
        last_corners = [*corners[gaps], corners[-1]]
        ends = [*starts[1:], math.inf]
        offsets, log_weights = zip(*map(self._stretch, starts, last_corners, ends), strict=True)
        return np.concatenate(offsets), np.concatenate(log_weights)

    def _stretch(self, start: int, last_corner: int, end: float) -> tuple[Floats, Floats]:
        """The grid for the offsets from `start`, and below `end`."""
        smooth = last_corner + 2
        nodes, log_counts = smooth_sum(self.query, end - smooth)
        offsets: Floats = np.append(np.arange(start, float(smooth)), smooth + nodes)
        log_weights: Floats = np.append(np.zeros(smooth - start), log_counts)
        log_weights -= self.threshold * offsets
        log_weights[:-1] += math.log(-math.expm1(-self.threshold))
        # From the last offset on, the law no longer changes, so that one carries all the rest.
        log_weights[-1] += math.log(-math.expm1(-self.threshold * (end - offsets[-1])))
        return offsets, log_weights

    def grid_size(self) -> float:
        return len(smooth_sum(self.query)[0])


class GeometricNoise(OneRuleRandomizer):
    """Draw A ~ Geom(threshold) once and B ~ Geom(query) each round; stop when d + A - B <= k.

    >>> GeometricNoise(threshold=0.3, query=0.4).edge_cost
    Fraction(1, 1)
    """

    kind: Literal["geometric"] = "geometric"
    threshold: Ratio
    query: Ratio

    @classmethod
    def costing(cls, epsilon: float | Fraction) -> Self:
        """Noise that costs `epsilon`, with a split that suits a general schedule."""
        return cls(
            threshold=budget_fraction(epsilon) * 3 / 10, query=budget_fraction(epsilon) * 4 / 10
        )

    @property
    def edge_cost(self) -> Cost:
        return max(2 * self.threshold + self.query, 2 * self.query)

    def _make_rule(self) -> Rule:
        return GeometricRule(float(self.threshold), float(self.query))

    def describe(self) -> str:
        return (
            f"AboveThreshold with geometric noise of scale {float(1 / self.threshold):.4g} once, "
            f"and of scale {float(1 / self.query):.4g} each round"
        )
