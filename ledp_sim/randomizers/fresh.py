"""Stay or stop, with new noise in every round."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from ledp_sim.datatypes.arrays import Floats, Numbers
from ledp_sim.datatypes.model import Cost, Ratio
from ledp_sim.randomizers.discrete_laplace import log_tail
from ledp_sim.randomizers.integer_noise import laplace_quantile
from ledp_sim.randomizers.randomizer import OneRuleRandomizer, Rule


@dataclass(frozen=True, eq=False)
class FreshRule(Rule):
    """Stop when margin + X <= 0, for a fresh discrete Laplace X with parameter `epsilon`."""

    epsilon: float

    def log_stop(self, margin: Numbers) -> Floats:
        return log_tail(margin, self.epsilon)

    def log_stay(self, margin: Numbers) -> Floats:
        return self.log_stop(1 - margin)

    def noise_for(self, coin: float) -> float:
        return int(laplace_quantile(np.array(coin), self.epsilon))


class FreshNoise(OneRuleRandomizer):
    """Discrete Laplace noise on the count, drawn afresh and paid for in every round."""

    kind: Literal["fresh"] = "fresh"
    epsilon: Ratio
    pays_each_round: ClassVar[bool] = True

    @property
    def edge_cost(self) -> Cost:
        return 2 * self.epsilon

    def _make_rule(self) -> Rule:
        return FreshRule(float(self.epsilon))

    def describe(self) -> str:
        return f"fresh discrete Laplace noise of scale {float(1 / self.epsilon):,.6g} each round"
