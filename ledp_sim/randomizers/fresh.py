"""Stay or stop, with new noise in every round."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from ledp_sim.datatypes.arrays import Floats, Numbers
from ledp_sim.datatypes.model import Cost, Ratio
from ledp_sim.randomizers.discrete_laplace import log_tail
from ledp_sim.randomizers.randomizer import OneRuleRandomizer, Rule


@dataclass(frozen=True, eq=False)
class FreshRule(Rule):
    """Stop when margin + X <= 0, for a fresh discrete Laplace X with parameter `epsilon`."""

    epsilon: float

    def log_stop(self, margin: Numbers) -> Floats:
        return log_tail(margin, self.epsilon)

    def log_stay(self, margin: Numbers) -> Floats:
        return self.log_stop(1 - margin)


class FreshNoise(OneRuleRandomizer):
    """Discrete Laplace noise on the count, drawn afresh and paid for in every round.

    A vertex stops if its count plus the noise is at most the threshold. There is no offset. This
    is the plain method that AboveThreshold improves on, and a protocol that uses it must share its
    budget among its rounds. The thresholds must be integers, and may come in any order.

    Args:
        epsilon: The noise's parameter, a positive number. Its scale is 1/`epsilon`.

    Raises:
        ValueError: `epsilon` is missing, or is not a positive number.

    Example:
        >>> from ledp_sim import FreshNoise, ThresholdQuery, interact
        >>> curator = interact("kite", epsilon=3, seed=1)
        >>> for threshold in (0, 1, 2):
        ...     answers = curator.ask(ThresholdQuery.at(threshold, FreshNoise(epsilon=0.5)))
        ...     print(curator.spent)
        1.0
        2.0
        3.0
    """

    kind: Literal["fresh"] = "fresh"
    epsilon: Ratio
    pays_each_round: ClassVar[bool] = True

    @property
    def edge_cost(self) -> Cost:
        """The cost of each single round in one lane, which is twice `epsilon`."""
        return 2 * self.epsilon

    def _make_rule(self) -> Rule:
        return FreshRule(float(self.epsilon))
