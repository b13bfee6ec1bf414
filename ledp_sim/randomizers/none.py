"""Stay or stop, truthfully."""

import math
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from ledp_sim.datatypes.arrays import Floats, Numbers
from ledp_sim.datatypes.model import Cost
from ledp_sim.randomizers.randomizer import OneRuleRandomizer, Rule


@dataclass(frozen=True, eq=False)
class ExactRule(Rule):
    """No noise: stop when the margin is at most 0."""

    def log_stop(self, margin: Numbers) -> Floats:
        return np.where(margin <= 0, 0.0, -np.inf)

    def noise_for(self, coin: float) -> float:
        return 0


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
