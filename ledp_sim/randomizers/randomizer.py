"""What a stay-or-stop randomizer is: public parameters, a law and a cost.

The law is a *rule*: the chance that a vertex stops in one round. Vertices flip coins with it,
estimators invert it and the audit multiplies it, so all agree on ties. It depends on the *margin*

    active neighbours + offset - threshold

where the offset is the threshold noise that the vertex drew once, if the rule has any.

`edge_cost` is the most that one edge can change the log probability of all the answers, counting
both endpoints, under any adaptive schedule. The proofs are in docs/explanation/privacy.md.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import ClassVar

import numpy as np

from ledp_sim.datatypes.arrays import Floats, Numbers
from ledp_sim.datatypes.model import Cost, Described, as_python, budget_fraction
from ledp_sim.randomizers.integer_noise import Uniforms

# e^-40 is below the precision of a float.
NEGLIGIBLE_LOG = 40


def log_complement(log_chance: Floats) -> Floats:
    """log(1 - p), given log(p)."""
    with np.errstate(divide="ignore"):
        return np.log(-np.expm1(log_chance))


# Rules compare by identity, which makes them cheap keys for a cache.
@dataclass(frozen=True, eq=False)
class Rule(ABC):
    has_offset: ClassVar[bool] = False

    @abstractmethod
    def log_stop(self, margin: Numbers) -> Floats: ...

    def log_stay(self, margin: Numbers) -> Floats:
        return log_complement(self.log_stop(margin))


class OffsetRule(Rule):
    """A rule with threshold noise."""

    has_offset: ClassVar[bool] = True

    @abstractmethod
    def offset(self, uniform: Floats) -> Numbers:
        """The offsets at these quantiles, which lie in (0, 1]."""

    @abstractmethod
    def draw_offset(self, uniforms: Uniforms) -> Numbers:
        """An offset for each vertex. Raises RefusalError if its law cannot be kept."""


def as_cost(claim: object) -> Cost:
    """What a user's code says that something costs, as an exact number."""
    claim = as_python(claim)
    if isinstance(claim, bool) or not isinstance(claim, int | float | Fraction) or not claim >= 0:
        raise ValueError(f"a cost must be a number that is not negative, unlike {claim!r}")
    return math.inf if claim == math.inf else budget_fraction(claim)


class Randomizer(Described):
    pays_each_round: ClassVar[bool] = False
    whole_thresholds: ClassVar[bool] = True

    @property
    @abstractmethod
    def edge_cost(self) -> Cost:
        """Never cache this: a copy with other fields would keep the old cost."""

    @property
    def least_rise(self) -> int:
        """By how much each threshold must exceed the one before. 0 allows any schedule."""
        return 0

    @abstractmethod
    def rule(self, rise: float) -> Rule:
        """The rule for a threshold that lies `rise` above the highest one before it."""


class OneRuleRandomizer(Randomizer):
    """A randomizer that treats every round alike."""

    @cached_property
    def _rule(self) -> Rule:
        return self._make_rule()

    @abstractmethod
    def _make_rule(self) -> Rule: ...

    def rule(self, rise: float) -> Rule:
        return self._rule
