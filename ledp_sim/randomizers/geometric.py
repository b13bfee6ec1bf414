"""Stay or stop, under one-sided geometric noise."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, Self

import numpy as np

from ledp_sim.datatypes.arrays import Floats, Numbers
from ledp_sim.datatypes.model import Cost, Ratio, budget_fraction
from ledp_sim.randomizers.integer_noise import Uniforms, draw_geometric, geometric_quantile
from ledp_sim.randomizers.randomizer import OffsetRule, OneRuleRandomizer, Rule


@dataclass(frozen=True, eq=False)
class GeometricRule(OffsetRule):
    """Stop when margin - Geom(query) <= 0, with the offset drawn from Geom(threshold)."""

    threshold: float
    query: float

    def log_stop(self, margin: Numbers) -> Floats:
        return -self.query * np.maximum(margin, 0.0)

    def offset(self, uniform: Floats) -> Numbers:
        return geometric_quantile(uniform, self.threshold)

    def draw_offset(self, uniforms: Uniforms) -> Numbers:
        return draw_geometric(uniforms, self.threshold).ravel()


class GeometricNoise(OneRuleRandomizer):
    """AboveThreshold with one-sided geometric noise, on the threshold and on each query.

    A vertex draws an offset A once, and fresh noise B in each round. It stops if its count plus
    A - B is at most the threshold. Both take the values 0, 1, 2 and so on. With the parameter e,
    the chance of the value x is proportional to exp(-e x).

    It needs less noise than `LaplaceNoise` for the same cost. The thresholds must be integers, and
    may come in any order. The proof, in docs/explanation/proofs/above-threshold.md, holds only
    for counts of active neighbours.

    Args:
        threshold: The parameter of the offset A, a positive number. It is not a threshold.
        query: The parameter of the fresh noise B, a positive number.

    Raises:
        ValueError: An argument is missing, or is not a positive number.

    Example:
        >>> from ledp_sim import GeometricNoise, worst_case_loss
        >>> noise = GeometricNoise.costing(1)
        >>> noise.threshold, noise.query, noise.edge_cost
        (Fraction(3, 10), Fraction(2, 5), Fraction(1, 1))
        >>> round(worst_case_loss(noise, [0, 1, 2]), 2)
        0.91
    """

    kind: Literal["geometric"] = "geometric"
    threshold: Ratio
    query: Ratio

    @classmethod
    def costing(cls, epsilon: float | Fraction) -> Self:
        """Build the noise for a given cost, with a split that suits a general schedule.

        Args:
            epsilon: The cost, as a positive float or `Fraction`.

        Returns:
            The noise whose `threshold` is 0.3 of `epsilon`, and whose `query` is 0.4 of `epsilon`.

        Raises:
            ValueError: `epsilon` is not a positive number.
        """
        budget = budget_fraction(epsilon)
        return cls(threshold=budget * 3 / 10, query=budget * 4 / 10)

    @property
    def edge_cost(self) -> Cost:
        """The cost of all the rounds of one lane, ``max(2 * threshold + query, 2 * query)``."""
        return max(2 * self.threshold + self.query, 2 * self.query)

    def _make_rule(self) -> Rule:
        return GeometricRule(float(self.threshold), float(self.query))
