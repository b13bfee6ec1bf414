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
        tiny = log_exposure < -NEGLIGIBLE_LOG
        return np.where(tiny, log_exposure, log_complement(-np.exp(log_exposure)))


_rise_rule = lru_cache(maxsize=4096)(RiseRule)


class HazardNoise(Randomizer):
    """Noise for a rising threshold, which needs no offset while the threshold sets new records.

    When the threshold passes its highest value so far, each whole number that it newly reaches
    gives a vertex a chance to stop. That chance grows as the number nears the vertex's count, and
    is capped from there on. So a vertex may stop about 1/`early` units before the threshold
    reaches its count, or linger for about 1/`late` units after that.

    A round whose threshold sets no record uses `settle`. The thresholds must be integers. The
    exact law and the proof are in docs/explanation/proofs/above-threshold.md. The proof holds
    only for counts of active neighbours.

    Args:
        late: A positive number. The larger it is, the sooner an overdue vertex stops.
        early: A positive number. The larger it is, the fewer vertices stop too soon.
        settle: A `GeometricNoise` for the rounds that set no record. The default is None, with
            which every vertex stays in those rounds.

    Raises:
        ValueError: An argument is missing, or is not as above.

    Example:
        >>> from ledp_sim import GeometricNoise, HazardNoise
        >>> HazardNoise(late=0.5, early=0.5).edge_cost
        Fraction(1, 1)
        >>> settle = GeometricNoise(threshold=0.03, query=0.14)
        >>> HazardNoise(late=0.4, early=0.5, settle=settle).edge_cost
        Fraction(1, 1)
    """

    kind: Literal["hazard"] = "hazard"
    late: Ratio
    early: Ratio
    settle: GeometricNoise | None = None

    @property
    def edge_cost(self) -> Cost:
        """The cost of all the rounds of one lane, ``max(2*late + 2*a + b, 2*early, 2*b)``.

        Here a and b are the ``threshold`` and ``query`` of `settle`, or 0 if there is none.
        """
        a, b = (self.settle.threshold, self.settle.query) if self.settle else (0, 0)
        return max(2 * self.late + 2 * a + b, 2 * self.early, 2 * b)

    @cached_property
    def _rates(self) -> tuple[float, float]:
        return float(self.late), float(self.early)

    def rule(self, rise: float) -> Rule:
        if rise > 0:
            return _rise_rule(*self._rates, rise)
        return self.settle.rule(rise) if self.settle else _rise_rule(*self._rates, 0)
