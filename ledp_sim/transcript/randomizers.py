"""The stay-or-stop randomizers: their public parameters, and what each costs.

`edge_cost` is the most that one edge can change the log probability of all the answers, counting
both endpoints, under any adaptive schedule. The proofs are in docs/privacy.md.
"""

import math
from abc import abstractmethod
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import ClassVar, Literal, Self, TypeAlias

from ledp_sim.transcript.model import Model, Ratio, exact
from ledp_sim.transcript.rules import (
    ExactRule,
    FreshRule,
    GeometricRule,
    LaplaceRule,
    RiseRule,
    Rule,
)

# A float only when it is infinite.
Cost: TypeAlias = Fraction | float


class Randomizer(Model):
    pays_each_round: ClassVar[bool] = False
    whole_thresholds: ClassVar[bool] = True

    @property
    @abstractmethod
    def edge_cost(self) -> Cost: ...

    @abstractmethod
    def rule(self, rise: float) -> Rule:
        """The rule for a threshold that lies `rise` above the highest one before it."""

    @abstractmethod
    def describe(self) -> str: ...


class OneRuleRandomizer(Randomizer):
    """A randomizer that treats every round alike."""

    @cached_property
    def _rule(self) -> Rule:
        return self._make_rule()

    @abstractmethod
    def _make_rule(self) -> Rule: ...

    def rule(self, rise: float) -> Rule:
        return self._rule


class NoNoise(OneRuleRandomizer):
    """The true answer. Not private."""

    kind: Literal["none"] = "none"
    whole_thresholds: ClassVar[bool] = False

    @property
    def edge_cost(self) -> Cost:
        return math.inf

    def _make_rule(self) -> Rule:
        return ExactRule()

    def describe(self) -> str:
        return "no noise"


class LaplaceNoise(OneRuleRandomizer):
    """The paper's AboveThreshold: Lap(2D/epsilon) on the threshold, Lap(4D/epsilon) on each query.

    >>> LaplaceNoise(epsilon=1).edge_cost
    Fraction(1, 1)
    """

    kind: Literal["laplace"] = "laplace"
    epsilon: Ratio
    sensitivity: Ratio = Fraction(2)
    whole_thresholds: ClassVar[bool] = False

    @cached_property
    def edge_cost(self) -> Cost:
        return 2 * self.epsilon / self.sensitivity

    def _make_rule(self) -> LaplaceRule:
        unit = self.sensitivity / self.epsilon
        return LaplaceRule(float(2 * unit), float(4 * unit))

    def describe(self) -> str:
        rule = self._make_rule()
        return (
            f"AboveThreshold with Lap({rule.threshold_scale:.4g}) once "
            f"and Lap({rule.query_scale:.4g}) each round"
        )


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
        """The split of `epsilon` that suits a general schedule."""
        return cls(threshold=exact(epsilon) * 3 / 10, query=exact(epsilon) * 4 / 10)

    @cached_property
    def edge_cost(self) -> Cost:
        return max(2 * self.threshold + self.query, 2 * self.query)

    def _make_rule(self) -> Rule:
        return GeometricRule(float(self.threshold), float(self.query))

    def describe(self) -> str:
        return (
            f"AboveThreshold with Geom({float(self.threshold):.4g}) once "
            f"and Geom({float(self.query):.4g}) each round"
        )


_rise_rule = lru_cache(maxsize=4096)(RiseRule)


class HazardNoise(Randomizer):
    """Needs no threshold noise while the threshold keeps setting records.

    A vertex whose count the threshold has passed lingers for about 1/`late` more units, and one
    that it has yet to reach may stop about 1/`early` units ahead. Any other threshold is put to
    `settle`; without one, the vertex stays.

    >>> HazardNoise(late=0.4, early=0.5, settle={"threshold": 0.03, "query": 0.14}).edge_cost
    Fraction(1, 1)
    """

    kind: Literal["hazard"] = "hazard"
    late: Ratio
    early: Ratio
    settle: GeometricNoise | None = None

    @cached_property
    def edge_cost(self) -> Cost:
        a, b = (self.settle.threshold, self.settle.query) if self.settle else (0, 0)
        return max(2 * self.late + 2 * a + b, 2 * self.early, 2 * b)

    @cached_property
    def _rates(self) -> tuple[float, float]:
        return float(self.late), float(self.early)

    def rule(self, rise: float) -> Rule:
        if rise > 0:
            return _rise_rule(*self._rates, rise)
        return self.settle.rule(rise) if self.settle else _rise_rule(*self._rates, 0)

    def describe(self) -> str:
        rising = "capped hazard (late {:.4g}, early {:.4g}) on a new highest threshold"
        otherwise = f"; otherwise {self.settle.describe()}" if self.settle else ""
        return rising.format(*self._rates) + otherwise


class FreshNoise(OneRuleRandomizer):
    """Discrete Laplace noise on the count, drawn afresh and paid for in every round."""

    kind: Literal["fresh"] = "fresh"
    epsilon: Ratio
    pays_each_round: ClassVar[bool] = True

    @cached_property
    def edge_cost(self) -> Cost:
        return 2 * self.epsilon

    def _make_rule(self) -> Rule:
        return FreshRule(float(self.epsilon))

    def describe(self) -> str:
        return f"fresh discrete Laplace noise of scale {float(1 / self.epsilon):,.6g} each round"
