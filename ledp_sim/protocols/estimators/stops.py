"""From stop rounds to core numbers, for the tuned schedule.

1. Fit the distribution of *effective degrees*, the counts at which vertices stopped.
2. Discount the neighbours that were overdue: past their threshold, but not yet gone.
3. Take the running maximum, as exact peeling does, unless a slow cascade shows a lower core.

Explained in docs/explanation/tuned.md.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Floats, Ints, Numbers
from ledp_sim.protocols.estimators.cliques import early_fall
from ledp_sim.protocols.estimators.posterior import (
    LEAST_WEIGHT,
    STABLE_DECIMALS,
    Beliefs,
    beliefs,
    candidates,
    typical_offsets,
)
from ledp_sim.randomizers.hazard import HazardNoise
from ledp_sim.randomizers.randomizer import OffsetRule, Rule

# Step 1: the fit. A *noise scale* is 1/early.

# Candidates reach this many noise scales above the highest threshold. There, a vertex's chance to
# stop has fallen to e^-8 of what it is at the threshold.
_SCALES_FITTED = 8

# Step 2: the discount. All of these are empirical. A larger discount suits random graphs, whose
# collapse trails the threshold, and a smaller one suits cliques.

# Overdue vertices have fewer edges than the average active one. So the share of a vertex's
# neighbours that are overdue is taken as this part of the share of all vertices that are.
_OVERDUE_WEIGHT = 0.5
# A vertex's first few neighbours tend to be far above the threshold, and are not discounted.
_UNDISCOUNTED_NEIGHBOURS = 2
# A clique may have no overdue neighbours at all. So where one may be left, the discount has a
# limit. An overdue vertex lingers for about 1/late, and the limit is this many such spans,
_LIMIT_IN_LINGERINGS = 3.5
# or this share of the count, if that is more, as it is in a deep core.
_LIMIT_AS_SHARE = 0.15
# A threshold that leaps, or rises by more than 1, is about this many leaps further ahead of any
# cascade. They are added to the limit.
_LEAPS_AHEAD = 2
# The lower end of an interval allows for a larger weight, and for a multiple of the limit.
_INTERVAL_OVERDUE_WEIGHT = 0.75
_INTERVAL_LIMITS = 2
# The overdue share pools thresholds within about this many noise scales. Pooling more of them
# averages out more noise, and blurs the start of a collapse.
_POOLING_SCALES = 1.5
_MOST_POOLED_EACH_SIDE = 32  # Keeps the time linear in the number of rounds.

# Step 3: the running maximum. These are empirical too.

# A well-connected core collapses in O(log n) rounds. A cascade is *slow* if it takes more than this
# many times log2(n). A lower number would take more ordinary collapses for slow ones.
_SLOW_CASCADE_LOGS = 2
# A rise that stops no one shows that all who are left lie above the threshold, but not how far.
# It counts for at most this many noise scales, beyond which hardly any vertex would have stopped.
_EMPTY_ROUND_SCALES = 4
# Offsets delay stops, so a cascade's threshold exceeds its core number: by this share of the mean
# settling offset.
_CASCADE_LAG = 0.6
# The share of a slow cascade that may outlast it because of large offsets. That many later stops
# get the cascade's value. A larger share would pull down the vertices of a higher core.
_STRAGGLER_SHARE = 0.1

# Keeps a whole number from being rounded down because of a float's last digit.
_ROUNDING_SLACK = 1e-6


class Settling(NamedTuple):
    """When and how the curator repeats a lower threshold, so that a cascade can finish."""

    every: int  # It settles whenever the threshold has risen by this much.
    drop: int  # How far below the threshold it settles.
    quiet: int  # A round with at most this many stops ends the settling.
    longest: float  # The most rounds in one settling.


def thresholds_of(board: Board) -> Ints:
    """For each threshold round, the threshold of its first lane."""
    return np.array([each.query.thresholds[0] for each in board.peeling], dtype=np.int64)


class Totals(NamedTuple):
    """All that the estimator reads of a run. It does not matter who stopped."""

    n: int
    version: int
    active: int  # At the end.
    thresholds: tuple[int, ...]
    asked: tuple[int, ...]
    stops: tuple[int, ...]

    @classmethod
    def of(cls, board: Board) -> "Totals":
        by_round = map(tuple, (thresholds_of(board).tolist(), board.asked, board.stops))
        return cls(board.n, board.version, board.active, *by_round)


class _History:
    """Each attribute has one entry for each round."""

    def __init__(self, totals: Totals, quiet: int) -> None:
        thresholds = np.array(totals.thresholds, dtype=np.int64)
        stops = np.array(totals.stops)
        if totals.version == 1 or not stops.any():
            stops[-1] += totals.active  # Those still active count as stopping in the last round.
            if not stops.any():
                stops[-1] = 1  # All fell silent, and the fit needs at least one stop.
        else:
            # Vertices that never stop are almost surely liars, and say nothing about the others.
            end = np.flatnonzero(stops)[-1] + 1
            thresholds, stops = thresholds[:end], stops[:end]
        self.thresholds, self.stops = thresholds, stops
        # By how much the highest threshold rose. It is infinite in the first round.
        self.rises: Floats = np.diff(np.maximum.accumulate(thresholds), prepend=-np.inf)
        # The last round with a rise, this one included.
        self.latest_rise: Ints = np.flatnonzero(self.rises > 0)[np.cumsum(self.rises > 0) - 1]
        # Whether the round is in a settling whose first round was not quiet.
        self.cascade = (self.rises == 0) & (np.append(stops, 0)[self.latest_rise + 1] > quiet)
        until_next_rise = np.bincount(self.latest_rise)[self.latest_rise]
        # Whether it is in a slow cascade.
        self.slow = self.cascade & (until_next_rise > _SLOW_CASCADE_LOGS * math.log2(totals.n))


class Evidence:
    """What the stops show about counts and overdue vertices. Arrays are indexed by round."""

    def __init__(self, totals: Totals, noise: HazardNoise, settling: Settling | None) -> None:
        self.n = totals.n
        self.noise = noise
        self.settling = settling
        self.history = _History(totals, settling.quiet if settling else 0)
        self.active = np.array(totals.asked[: len(self.history.rises)])
        self.counts = _effective_degrees(totals.n, noise, self.history)
        self.overdue = _overdue_shares(totals, noise, self.history)
        # Scales every allowance for overdue vertices. It is 1 without settling, and 0 if the
        # curator settles at every threshold with no drop, which leaves no one overdue.
        self.lag_weight = 1 - 1 / (settling.drop + settling.every) if settling else 1


def estimate_by_round(evidence: Evidence) -> Beliefs:
    """For each round, an estimate and an interval for a vertex that stopped in it."""
    count, low, high = evidence.counts
    history, lag_weight = evidence.history, evidence.lag_weight
    reached = history.thresholds[history.latest_rise]
    clique_fall = early_fall(reached, evidence.active, float(evidence.noise.early))

    discountable = np.maximum(count - _UNDISCOUNTED_NEIGHBOURS, 0)
    overdue = _OVERDUE_WEIGHT * lag_weight * evidence.overdue * discountable
    limit = _discount_limit(evidence)
    discount = np.where(clique_fall > 0, np.minimum(overdue, limit), overdue)
    value, cascade_low = running_maximum(count - discount, evidence)

    most_overdue = _INTERVAL_OVERDUE_WEIGHT * lag_weight * _overdue_at_like_counts(evidence) * count
    lag = np.minimum(most_overdue, _INTERVAL_LIMITS * limit)
    low = np.minimum(low - np.maximum(lag, count - value), cascade_low)
    low = np.floor(low + _ROUNDING_SLACK).clip(min=0)
    high = np.maximum(high, np.minimum(high, reached) + clique_fall * lag_weight)
    high = high.round(STABLE_DECIMALS).round().clip(max=evidence.n - 1)
    return Beliefs(*(each.astype(np.int64) for each in (value, low, high)))


def _discount_limit(evidence: Evidence) -> Floats:
    """For each round, the largest discount if what is left may be a clique."""
    history = evidence.history
    lingering = evidence.lag_weight / float(evidence.noise.late)
    leap = np.nan_to_num(history.rises[history.latest_rise], posinf=1) - 1
    limit = np.maximum(_LIMIT_IN_LINGERINGS * lingering, _LIMIT_AS_SHARE * evidence.counts.value)
    with_leaps: Floats = limit + _LEAPS_AHEAD * leap
    return with_leaps


def _overdue_at_like_counts(evidence: Evidence) -> Floats:
    """For each round, the mean overdue share over all stops with about the same count.

    The first to fall in a collapse have few overdue neighbours, and still share its core number.
    """
    counts = evidence.counts.value
    distinct, places = np.unique(counts, return_inverse=True)
    scales_apart = (counts[:, None] - distinct) * float(evidence.noise.early)
    weights = np.exp(-0.5 * scales_apart**2) * evidence.history.stops[:, None]  # A Gaussian kernel.
    shares: Floats = evidence.overdue @ weights / (weights.sum(axis=0) + LEAST_WEIGHT)
    return shares[places]


def running_maximum(value: Numbers, evidence: Evidence) -> tuple[Floats, Floats]:
    """Step 3. Returns each round's estimate, and a lower end for its interval.

    The lower end is infinite unless the estimate comes from a slow cascade.
    """
    noise, settling, history = evidence.noise, evidence.settling, evidence.history
    empty = (history.stops == 0) & (history.rises > 0)
    most_if_empty = history.thresholds + _EMPTY_ROUND_SCALES / float(noise.early)
    value = np.where(empty, np.minimum(value, most_if_empty), value)
    mean_offset = 0.0
    if settling and noise.settle:
        odds = math.exp(-noise.settle.threshold)
        mean_offset = odds / (1 - odds)
        since_last = np.maximum(settling.every, np.minimum(history.rises, evidence.n))
        # The core number lies between the last settling and this one, so take the middle.
        lag = _CASCADE_LAG * mean_offset + (since_last[history.latest_rise] - 1) / 2
        value[history.slow] = np.maximum(history.thresholds - lag, 0)[history.slow]
    value = np.round(_never_falling(value, history, float(noise.late)), STABLE_DECIMALS).round()
    # A slow cascade shows its core number only to within the settling offsets.
    return value, np.where(np.isin(value, value[history.slow]), value - mean_offset, np.inf)


def _effective_degrees(n: int, noise: HazardNoise, history: _History) -> Beliefs:
    """Step 1. For each round, the count of a vertex that stopped in it."""
    # Counts collapse in a cascade, which the model of a steady count cannot describe.
    modelled = ~history.cascade & ((history.stops > 0) | (history.rises > 0))
    reach = max(0, int(history.thresholds.max())) + math.ceil(_SCALES_FITTED / noise.early)
    largest = min(n - 1, reach)
    degrees = candidates(largest)
    likelihood = []
    staying = np.ones(len(degrees))
    for threshold, rise in zip(history.thresholds[modelled], history.rises[modelled], strict=True):
        stop, stay = _chances_in_a_round(noise.rule(float(rise)), threshold, largest)
        likelihood.append(staying * stop)
        staying = staying * stay
    fitted = beliefs(np.array(likelihood), history.stops[modelled], degrees)
    # Any other round takes the values of the last modelled one.
    return Beliefs(*(column[np.cumsum(modelled) - 1] for column in fitted))


@lru_cache(maxsize=128)  # An audit has thousands of runs with the same few rounds.
def _chances_in_a_round(rule: Rule, threshold: int, largest: int) -> tuple[Floats, Floats]:
    """For each candidate count, the chance of a stop and that of a stay."""
    offsets = typical_offsets(rule) if isinstance(rule, OffsetRule) else np.zeros((1, 1))
    margins = candidates(largest) - threshold + offsets
    return np.exp(rule.log_stop(margins)).mean(axis=0), np.exp(rule.log_stay(margins)).mean(axis=0)


def _overdue_shares(totals: Totals, noise: HazardNoise, history: _History) -> Floats:
    """For each round, the share of the active vertices that its latest rise found overdue.

    An overdue vertex stops with a known chance, so the stops reveal how many there were.
    Nearby thresholds are pooled.
    """
    rising = np.flatnonzero(history.rises > 0)
    overdue = history.stops[rising] / -np.expm1(-float(noise.late) * history.rises[rising])
    asked = np.maximum(totals.asked, 1)[rising]
    thresholds = history.thresholds[rising]
    shares = np.zeros(len(history.rises))
    for i, round_ in enumerate(rising):
        near = slice(max(0, i - _MOST_POOLED_EACH_SIDE), i + _MOST_POOLED_EACH_SIDE + 1)
        scales_apart = (thresholds[near] - thresholds[i]) * float(noise.early)
        weights = np.exp(-0.5 * (scales_apart / _POOLING_SCALES) ** 2)  # A Gaussian kernel.
        shares[round_] = min(1, (weights @ overdue[near]) / (weights @ asked[near]))
    return shares[history.latest_rise]


def _never_falling(value: Floats, history: _History, late: float) -> Floats:
    """Adjust the values so that they never fall from round to round, as in exact peeling."""
    value = value.copy()
    stops = history.stops
    # A stop in a quiet settling round is the work of noise, and keeps its own value,
    # up to the highest that any other round has.
    ordered = (stops > 0) & ((history.rises > 0) | history.cascade)
    level = stragglers = straggling_until = 0.0
    for round_ in np.flatnonzero(ordered | (history.rises > 0)):
        highest = history.thresholds[history.latest_rise[round_]]
        if history.slow[round_]:
            level = value[round_]
            stragglers += _STRAGGLER_SHARE * stops[round_]
            # The last of s overdue vertices lingers for about ln(1 + s) / late.
            straggling_until = highest + math.log1p(stragglers) / late
        elif highest < straggling_until and stops[round_] <= stragglers:
            stragglers -= stops[round_]
        else:
            level = max(level, value[round_])
            stragglers = 0
        value[round_] = level
    if (np.diff(value[ordered]) < 0).any():
        from scipy.optimize import isotonic_regression

        value[ordered] = isotonic_regression(value[ordered], weights=stops[ordered]).x
    return np.minimum(value, value[ordered].max()) if ordered.any() else value
