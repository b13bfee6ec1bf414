"""Stay or stop, with a capped hazard in place of threshold noise."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np

from ledp_sim.datatypes.arrays import Floats, Numbers
from ledp_sim.datatypes.model import Cost, Ratio
from ledp_sim.randomizers.geometric import GeometricNoise
from ledp_sim.randomizers.randomizer import NEGLIGIBLE_LOG, Randomizer, Rule, log_complement


@dataclass(frozen=True, eq=False)
class RiseRule(Rule):
    """The threshold has risen by `units`. Stay with chance exp(-exposure).

    Each unit passed adds `late * min(1, exp(-early * m))` to the exposure, where m is the margin
    at that unit: `margin`, `margin + 1`, and so on.
    """

    late: float
    early: float
    units: float

    def _log_exposure(self, margin: Numbers) -> Floats:
        overdue = np.clip(1.0 - margin, 0, self.units)
        series = np.expm1(-self.early * (self.units - overdue)) / math.expm1(-self.early)
        with np.errstate(divide="ignore"):
            ahead = np.log(series) - self.early * np.maximum(margin, 1)
            total: Floats = np.logaddexp(np.log(overdue), ahead)
        return total + math.log(self.late)

    def log_stay(self, margin: Numbers) -> Floats:
        return -np.exp(self._log_exposure(margin))

    def log_stop(self, margin: Numbers) -> Floats:
        # A tiny exposure is itself the chance, and must not underflow.
        log_exposure = self._log_exposure(margin)
        return np.where(
            log_exposure < -NEGLIGIBLE_LOG, log_exposure, log_complement(-np.exp(log_exposure))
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

    @property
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
        scales = f"scale {float(1 / self.late):.4g} late and {float(1 / self.early):.4g} early"
        otherwise = f"; otherwise {self.settle.describe()}" if self.settle else ""
        return f"capped hazard of {scales}, on a new highest threshold{otherwise}"
