"""From stop rounds to core numbers, for the tuned schedule. Public data only, so it is free.

1. Fit the distribution of *effective degrees*, the counts at which vertices stopped.
2. Discount the neighbours that were overdue: past their threshold, but not yet gone.
3. Take the running maximum, as exact peeling does, unless a slow cascade shows a lower core.
"""

import math
from typing import NamedTuple

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Bools, Floats, Ints, Numbers
from ledp_sim.protocols.estimators.cliques import head_start
from ledp_sim.protocols.estimators.posterior import Beliefs, beliefs, candidates, typical_offsets
from ledp_sim.randomizers.hazard import HazardNoise
from ledp_sim.randomizers.randomizer import OffsetRule

# Overdue vertices have fewer edges than the average active one, so fewer neighbours are overdue.
# The interval allows for more.
_OVERDUE_WEIGHT, _MOST_OVERDUE_WEIGHT = 0.5, 0.75
# A vertex's first few neighbours tend to be far above the threshold, and are not discounted.
_ANCHORED = 2
# What may be a clique may have no overdue neighbours at all. So its discount is limited: to a few
# of the spans of 1/late for which an overdue vertex lingers or, in a deep core, to a share of it.
_LINGERINGS, _DEEP_SHARE = 3.5, 0.15
# The share of the mean settling offset by which a cascade's threshold exceeds its core number.
_CASCADE_LAG = 0.6
# The share of a slow cascade that may outlast it because of large offsets.
_STRAGGLERS = 0.1


class Settling(NamedTuple):
    every: int  # Settle whenever the threshold has risen by this much,
    drop: int  # at this far below it,
    quiet: int  # until a round has at most this many stops,
    longest: float  # or for this many rounds.


class _History(NamedTuple):
    """Each field has one entry for each round."""

    thresholds: Ints
    rises: Floats
    stops: Ints
    latest_rise: Ints  # The last round that set a record, this one included.
    cascade: Bools  # It settles, and the first round of that settling was not quiet.
    slow: Bools  # The cascade lasts longer than the collapse of a well-connected core would.


def thresholds_of(board: Board) -> Ints:
    return np.array([each.query.thresholds[0] for each in board.peeling], dtype=np.int64)


def _history(board: Board, quiet: int) -> _History:
    thresholds, stops = thresholds_of(board), np.array(board.stops)
    if board.version == 1 or not stops.any():
        stops[-1] += board.active or not stops.any()
    else:  # Vertices that never stop are all but surely liars, and say nothing about the others.
        thresholds, stops = (each[: np.flatnonzero(stops)[-1] + 1] for each in (thresholds, stops))
    rises = np.diff(np.maximum.accumulate(thresholds), prepend=-np.inf)
    latest_rise = np.flatnonzero(rises > 0)[np.cumsum(rises > 0) - 1]
    cascade = (rises == 0) & (np.append(stops, 0)[latest_rise + 1] > quiet)
    slow = cascade & (np.bincount(latest_rise)[latest_rise] > 2 * math.log2(board.n))
    return _History(thresholds, rises, stops, latest_rise, cascade, slow)


class Evidence(NamedTuple):
    """Steps 1 and 2. Arrays have one entry for each round."""

    n: int
    noise: HazardNoise
    settling: Settling | None
    history: _History
    active: Ints
    counts: Beliefs  # The effective degree of a vertex that stopped in the round.
    overdue: Floats  # The share of the active vertices that were overdue.
    behind: float  # Settling at every threshold, with no drop, leaves no one overdue: then 0.


def weigh(board: Board, noise: HazardNoise, settling: Settling | None) -> Evidence:
    history = _history(board, settling.quiet if settling else 0)
    counts, overdue = (
        _effective_degrees(board.n, noise, history),
        _overdue_shares(board, noise, history),
    )
    behind = 1 - 1 / (settling.drop + settling.every) if settling else 1
    return Evidence(
        board.n,
        noise,
        settling,
        history,
        np.array(board.asked[: len(overdue)]),
        counts,
        overdue,
        behind,
    )


def conclude(evidence: Evidence) -> Beliefs:
    """For each round, what to believe about a vertex that stopped in it."""
    (steady, low, high), history = evidence.counts, evidence.history
    lingering, early = evidence.behind / float(evidence.noise.late), float(evidence.noise.early)
    reached = history.thresholds[history.latest_rise]
    ahead = head_start(reached, evidence.active, early)
    overdue = (
        _OVERDUE_WEIGHT * evidence.behind * evidence.overdue * np.maximum(steady - _ANCHORED, 0)
    )
    # A threshold that leaps is about two leaps further ahead of any cascade.
    leap = np.nan_to_num(history.rises[history.latest_rise], posinf=1) - 1
    limit = np.maximum(_LINGERINGS * lingering, _DEEP_SHARE * steady) + 2 * leap
    discount = np.where(ahead > 0, np.minimum(overdue, limit), overdue)
    value, least_pooled = leveled(steady - discount, evidence)

    # The first to fall in a collapse have few overdue neighbours, and still share its core number.
    alike = (
        np.exp(-0.5 * ((steady[:, None] - np.unique(steady)) * early) ** 2) * history.stops[:, None]
    )
    share = (evidence.overdue @ alike / (alike.sum(axis=0) + 1e-300))[
        np.unique(steady, return_inverse=True)[1]
    ]
    lag = np.minimum(_MOST_OVERDUE_WEIGHT * evidence.behind * share * steady, 2 * limit)
    low = np.floor(np.minimum(low - np.maximum(lag, steady - value), least_pooled) + 1e-6).clip(
        min=0
    )
    high = np.maximum(high, np.minimum(high, reached) + ahead * evidence.behind).round(6).round()
    return Beliefs(*(each.astype(np.int64) for each in (value, low, high.clip(max=evidence.n - 1))))


def leveled(value: Numbers, evidence: Evidence) -> tuple[Floats, Floats]:
    """Step 3. Also gives a lower end for each round that a slow cascade has placed, or infinity."""
    _, noise, settling, history, *_ = evidence
    # A rise that stops no one shows that all who are left lie above it, but not how far.
    empty = (history.stops == 0) & (history.rises > 0)
    value = np.where(empty, np.minimum(value, history.thresholds + 4 / float(noise.early)), value)
    mean_offset = 0.0
    if settling and noise.settle:
        odds = math.exp(-noise.settle.threshold)
        mean_offset = odds / (1 - odds)
        since_last = np.maximum(settling.every, np.minimum(history.rises, evidence.n))
        lag = _CASCADE_LAG * mean_offset + (since_last[history.latest_rise] - 1) / 2
        value[history.slow] = np.maximum(history.thresholds - lag, 0)[history.slow]
    value = np.round(_never_falling(value, history, float(noise.late)), 6).round()
    # A slow cascade places its core number only to within the settling offsets.
    return value, np.where(np.isin(value, value[history.slow]), value - mean_offset, np.inf)


def _effective_degrees(n: int, noise: HazardNoise, history: _History) -> Beliefs:
    # Counts collapse in a cascade, which the model of a steady count cannot describe.
    modelled = ~history.cascade & ((history.stops > 0) | (history.rises > 0))
    largest = min(n - 1, max(0, int(history.thresholds.max())) + math.ceil(8 / noise.early))
    degrees = candidates(largest)
    likelihood, staying = [], np.ones(len(degrees))
    for threshold, rise in zip(history.thresholds[modelled], history.rises[modelled], strict=True):
        rule = noise.rule(float(rise))
        offsets = typical_offsets(rule) if isinstance(rule, OffsetRule) else np.zeros((1, 1))
        margins = degrees - threshold + offsets
        likelihood.append(staying * np.exp(rule.log_stop(margins)).mean(axis=0))
        staying = staying * np.exp(rule.log_stay(margins)).mean(axis=0)
    fitted = beliefs(np.array(likelihood), history.stops[modelled], degrees)
    return Beliefs(*(column[np.cumsum(modelled) - 1] for column in fitted))


def _overdue_shares(board: Board, noise: HazardNoise, history: _History) -> Floats:
    """For each round, the share of the active vertices that its latest rise found overdue.

    An overdue vertex stops with a known chance, so the stops reveal how many there were.
    Nearby thresholds are pooled.
    """
    rising = np.flatnonzero(history.rises > 0)
    overdue = history.stops[rising] / -np.expm1(-float(noise.late) * history.rises[rising])
    asked, at = np.maximum(board.asked, 1)[rising], history.thresholds[rising]
    shares = np.zeros(len(history.rises))
    for i, round_ in enumerate(rising):
        near = slice(max(0, i - 32), i + 33)
        weights = np.exp(-0.5 * ((at[near] - at[i]) * float(noise.early) / 1.5) ** 2)
        shares[round_] = min(1, (weights @ overdue[near]) / (weights @ asked[near]))
    return shares[history.latest_rise]


def _never_falling(value: Floats, history: _History, late: float) -> Floats:
    """In an exact peeling, core numbers never fall from one round to the next."""
    value, stops = value.copy(), history.stops
    # A stop in a quiet settling round is the work of noise, and keeps its own value,
    # up to the highest that any other round has.
    ordered = (stops > 0) & ((history.rises > 0) | history.cascade)
    level = stragglers = straggling_until = 0.0
    for round_ in np.flatnonzero(ordered | (history.rises > 0)):
        highest = history.thresholds[history.latest_rise[round_]]
        if history.slow[round_]:
            level = value[round_]
            stragglers += _STRAGGLERS * stops[round_]
            straggling_until = highest + math.log1p(stragglers) / late
        elif highest < straggling_until and stops[round_] <= stragglers:
            stragglers -= stops[round_]
        else:
            level, stragglers = max(level, value[round_]), 0
        value[round_] = level
    if (np.diff(value[ordered]) < 0).any():
        from scipy.optimize import isotonic_regression

        value[ordered] = isotonic_regression(value[ordered], weights=stops[ordered]).x
    return np.minimum(value, value[ordered].max()) if ordered.any() else value
