"""Stay or stop, truthfully."""

import math
from typing import ClassVar, Literal, final

import numpy as np

from ledp_sim.datatypes.arrays import Bools, Floats, Numbers
from ledp_sim.datatypes.model import Cost
from ledp_sim.randomizers.randomizer import OneRuleRandomizer, Rule


class ExactRule(Rule):
    """No noise: stop when the margin is at most 0."""

    def stops(self, margin: Numbers) -> Bools:
        return margin <= 0

    @final  # Vertices in arrays ask `stops`, and flip no coin.
    def log_stop(self, margin: Numbers) -> Floats:
        return np.where(self.stops(margin), 0.0, -np.inf)


class NoNoise(OneRuleRandomizer):
    """The true answer to a threshold query, which is not private.

    A vertex stops exactly if its count is at most the threshold, which may be a real number. The
    vertices refuse this unless the protocol's ``noise`` is False. It takes no arguments.

    Example:
        Without noise, peeling finds the exact core numbers.

        >>> from ledp_sim import Cores, NoNoise, Protocol, ThresholdQuery, exact_cores, simulate
        >>> class Exact(Protocol):
        ...     def run(self, board):
        ...         threshold, asked = 0, []
        ...         while board.active:
        ...             yield ThresholdQuery.at(threshold, NoNoise())
        ...             asked.append(threshold)
        ...             if not board.stops[-1]:
        ...                 threshold += 1
        ...         return Cores(estimates=[asked[r - 1] for r in board.stop_rounds()])
        >>> simulate("kite", Exact(noise=False)).cores == exact_cores("kite")
        True
    """

    kind: Literal["none"] = "none"
    whole_thresholds: ClassVar[bool] = False

    @property
    def edge_cost(self) -> Cost:
        """The cost, which is infinite."""
        return math.inf

    def _make_rule(self) -> Rule:
        return ExactRule()
