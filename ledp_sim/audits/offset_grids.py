"""For each rule with threshold noise: offsets and log weights, to average over its offset."""

import math
from functools import cache

import numpy as np

from ledp_sim.audits.quadrature import smooth_sum
from ledp_sim.datatypes.arrays import Floats, Numbers
from ledp_sim.errors import TooLargeError
from ledp_sim.randomizers.broken import ReversedSigns
from ledp_sim.randomizers.discrete_laplace import log_tail
from ledp_sim.randomizers.geometric import GeometricRule
from ledp_sim.randomizers.laplace import LaplaceRule
from ledp_sim.randomizers.randomizer import NEGLIGIBLE_LOG, Rule, log_complement
from ledp_sim.randomizers.stay_or_stop import UsersOffsetRule
from ledp_sim.randomizers.stepped import SteppedRule

_WIDE_GAP = 2000  # Between corners this far apart, the audit sums by quadrature, not term by term.
_MOST_SCALES_OVERDUE = 4000  # Limits the size of the audit's grid.
_MOST_OFFSETS = 2_000_000
FEWER_OFFSETS_ADVICE = (
    "Audit it with a larger parameter for the offset, and thresholds nearer to 0."
)


class LaplaceRuleForValues(LaplaceRule):
    """A user's value has no unit, so the audit makes a grid for each list's own margins."""


def offset_grid(rule: Rule, margins: Numbers, stops: bool = False) -> tuple[Numbers, Floats]:
    """For any answers at these margins. If it `stops` at the last, fewer offsets may do."""
    match rule:
        case ReversedSigns():
            offsets, log_weights = _for_geometric(rule, -margins)
            return -offsets, log_weights
        case GeometricRule():
            return _for_geometric(rule, margins)
        case LaplaceRule():
            return _for_laplace(rule, margins[:-1] if stops else margins)
        case UsersOffsetRule():
            return _for_users_law(rule, margins)
    assert isinstance(rule, SteppedRule)
    return _for_stepped(rule, margins)


def grid_size(rule: Rule) -> float:
    """About how many offsets `offset_grid` gives, apart from those that depend on the margins."""
    match rule:
        case GeometricRule():
            return len(smooth_sum(rule.query)[0])
        case LaplaceRule():
            return 16 * (NEGLIGIBLE_LOG + _edge_move(rule))
        case UsersOffsetRule():
            return 2 * NEGLIGIBLE_LOG / rule.epsilon
    return 0


def _for_geometric(rule: GeometricRule, margins: Numbers) -> tuple[Numbers, Floats]:
    # The law has a corner where a margin passes 0. Far from any, few offsets stand for many.
    corners = np.unique(np.append(np.maximum(-margins, 0), 0)).astype(np.int64)
    gaps = np.flatnonzero(np.diff(corners) > _WIDE_GAP)
    starts = [0, *(corners[gaps + 1] - 2)]
    smooth_from = [*(corners[gaps] + 2), corners[-1] + 2]
    grids = []
    for start, smooth, end in zip(starts, smooth_from, [*starts[1:], math.inf], strict=True):
        nodes, log_counts = smooth_sum(rule.query, end - smooth)
        offsets = np.append(np.arange(start, float(smooth)), smooth + nodes)
        log_weights = np.append(np.zeros(smooth - start), log_counts) - rule.threshold * offsets
        log_weights[:-1] += math.log(-math.expm1(-rule.threshold))
        # From the last offset to `end`, the law no longer changes, so that one carries them all.
        log_weights[-1] += math.log(-math.expm1(-rule.threshold * (end - offsets[-1])))
        grids.append((offsets, log_weights))
    offsets, log_weights = np.hstack(grids)
    return offsets, log_weights


def _edge_move(rule: LaplaceRule) -> float:
    """How far the audit may move the margins that it made a grid for, in scales of the offset."""
    return 0 if isinstance(rule, LaplaceRuleForValues) else 1 / rule.threshold_scale


def _for_laplace(rule: LaplaceRule, stays: Numbers) -> tuple[Floats, Floats]:
    # A liar may stay where only an enormous offset would explain it.
    overdue = min(-stays.min(initial=0) / rule.threshold_scale, _MOST_SCALES_OVERDUE)
    reach = NEGLIGIBLE_LOG * (1 + math.ceil(overdue / NEGLIGIBLE_LOG - 0.25))
    # The last term allows for one edge, which moves the integrand.
    points, log_weights = _laplace_quadrature(reach + math.ceil(_edge_move(rule)))
    return points * rule.threshold_scale, log_weights


@cache
def _laplace_quadrature(reach: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre panels half a unit wide, for the unit Laplace density on [-reach, reach]."""
    nodes, weights = np.polynomial.legendre.leggauss(4)
    points = (np.arange(-2 * reach, 2 * reach)[:, None] + (nodes + 1) / 2) / 2
    return points.ravel(), (np.log(weights / 8) - np.abs(points)).ravel()


def _for_stepped(rule: SteppedRule, margins: Numbers) -> tuple[Numbers, Floats]:
    # Offsets between two margins all act alike, so the highest of them stands for the others.
    ends = np.unique(np.arange(-2, 3)[:, None] - margins)
    below = np.append(-np.inf, ends)
    upto = np.append(ends, np.inf)
    positive = _log_between(rule, np.maximum(below + 1, 1), upto)
    others = _log_between(rule, np.maximum(-upto, 0), -below - 1)
    return np.append(ends, ends[-1] + 1), np.logaddexp(positive, others)


def _log_between(rule: SteppedRule, least: Floats, most: Floats) -> Floats:
    """The log chance of an offset from `least`, which is not negative, to `most`.

    It is not taken as a difference of two tails, which has no digits left at a tiny `epsilon`.
    """
    width = np.maximum(most - least + 1, 0)
    return log_tail(least, rule.epsilon) + log_complement(-rule.epsilon * width)


def _for_users_law(rule: UsersOffsetRule, margins: Numbers) -> tuple[Numbers, Floats]:
    reach = int(np.abs(margins).max()) + math.ceil(NEGLIGIBLE_LOG / rule.epsilon) + 2
    if reach > _MOST_OFFSETS:
        raise TooLargeError(
            f"The audit would add up {reach:,} offsets of {type(rule.randomizer).__name__}. "
            f"{FEWER_OFFSETS_ADVICE}"
        )
    offsets = np.arange(0 if rule.randomizer.one_sided else -reach, reach + 1)
    log_not_negative = 0.0 if rule.randomizer.one_sided else -np.logaddexp(0, -rule.epsilon)
    # At first each has the chance of the whole tail from it on. Only the ends keep that.
    log_weights = log_not_negative - rule.epsilon * np.abs(offsets)
    log_weights[np.abs(offsets) < reach] += math.log(-math.expm1(-rule.epsilon))
    return offsets, log_weights
