"""The chance that a vertex stops in one round: the only place where that law is written.

The vertices flip coins with these chances, the estimator inverts them and the audit multiplies
them, so all share one rule for ties. A rule is a function of the *margin*

    active neighbours + offset - threshold

where the offset is the threshold noise that the vertex drew once, if the rule has any.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import numpy as np

from ledp_sim.arrays import Floats, Numbers

# e^-40 is below the precision of a float.
_TAIL = 40


def log_complement(log_chance: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(-np.expm1(log_chance))


def geometric(uniform: Floats, epsilon: float) -> Floats:
    """Turn uniforms on (0, 1] into integers x >= 0 with mass proportional to exp(-epsilon x)."""
    return np.floor(np.log(uniform) / -epsilon)


# Rules compare by identity, which makes them cheap keys for a cache.
@dataclass(frozen=True, eq=False)
class Rule(ABC):
    has_offset: ClassVar[bool] = False

    @abstractmethod
    def log_stop(self, margin: Numbers) -> Floats: ...

    def log_stay(self, margin: Numbers) -> Floats:
        return log_complement(self.log_stop(margin))


@dataclass(frozen=True, eq=False)
class OffsetRule(Rule):
    """A rule with threshold noise."""

    has_offset: ClassVar[bool] = True

    @abstractmethod
    def offset(self, uniform: Floats) -> Numbers:
        """Turn uniforms on (0, 1] into offsets."""

    @abstractmethod
    def offset_grid(self, margins: Numbers) -> tuple[Numbers, Floats]:
        """Offsets and log weights, to average over the offset of a vertex with these margins."""

    @abstractmethod
    def grid_size(self) -> float:
        """About how many offsets that takes."""


@dataclass(frozen=True, eq=False)
class ExactRule(Rule):
    """No noise: stop when the margin is at most 0."""

    def log_stop(self, margin: Numbers) -> Floats:
        return np.where(margin <= 0, 0.0, -np.inf)


@dataclass(frozen=True, eq=False)
class LaplaceRule(OffsetRule):
    """Stop when margin + Lap(query_scale) <= 0, with the offset drawn from Lap(threshold_scale)."""

    threshold_scale: float
    query_scale: float

    def log_stop(self, margin: Numbers) -> Floats:
        tail = -np.abs(margin) / self.query_scale - math.log(2)
        return np.where(margin >= 0, tail, np.log1p(-np.exp(tail)))

    def log_stay(self, margin: Numbers) -> Floats:
        return self.log_stop(-margin)

    def offset(self, uniform: Floats) -> Floats:
        tail = np.maximum(np.minimum(uniform, 1 - uniform), 2.0**-65)
        size = -self.threshold_scale * np.log(2 * tail)
        offsets: Floats = np.where(uniform < 0.5, -size, size)
        return offsets

    def offset_grid(self, margins: Numbers) -> tuple[Floats, Floats]:
        # One edge moves the integrand by at most 1.
        points, log_weights = _laplace_quadrature(_TAIL + math.ceil(1 / self.threshold_scale))
        return points * self.threshold_scale, log_weights

    def grid_size(self) -> float:
        return 16 * (_TAIL + 1 / self.threshold_scale)


@cache
def _laplace_quadrature(reach: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre panels half a unit wide, for the unit Laplace density on [-reach, reach]."""
    nodes, weights = np.polynomial.legendre.leggauss(4)
    points = (np.arange(-2 * reach, 2 * reach)[:, None] + (nodes + 1) / 2) / 2
    return points.ravel(), (np.log(weights / 8) - np.abs(points)).ravel()


@dataclass(frozen=True, eq=False)
class GeometricRule(OffsetRule):
    """Stop when margin - Geom(query) <= 0, with the offset drawn from Geom(threshold)."""

    threshold: float
    query: float

    def log_stop(self, margin: Numbers) -> Floats:
        return -self.query * np.maximum(margin, 0.0)

    def offset(self, uniform: Floats) -> Numbers:
        return geometric(uniform, self.threshold).astype(np.int64)

    def offset_grid(self, margins: Numbers) -> tuple[Numbers, Floats]:
        last = max(0, -int(margins.min())) + math.ceil(_TAIL / self.query) + 2
        offsets = np.arange(last + 1)
        log_weights: Floats = -self.threshold * offsets.astype(np.float64)
        # Past the last offset nothing changes any more, so it carries the whole tail.
        log_weights[:-1] += math.log(-math.expm1(-self.threshold))
        return offsets, log_weights

    def grid_size(self) -> float:
        return _TAIL / self.query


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
        return np.where(log_exposure < -_TAIL, log_exposure, log_complement(-np.exp(log_exposure)))


@dataclass(frozen=True, eq=False)
class FreshRule(Rule):
    """Stop when margin + X <= 0, for a fresh discrete Laplace X with parameter `epsilon`."""

    epsilon: float

    def log_stop(self, margin: Numbers) -> Floats:
        tail = -self.epsilon * np.maximum(margin, 1.0 - margin) - np.logaddexp(0, -self.epsilon)
        chances: Floats = np.where(margin >= 1, tail, np.log1p(-np.exp(tail)))
        return chances

    def log_stay(self, margin: Numbers) -> Floats:
        return self.log_stop(1 - margin)
