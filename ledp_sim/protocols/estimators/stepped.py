"""From stop rounds and follow-ups to core numbers, for `levels-stepped`.

1. Fit the joint distribution of d, a vertex's count at its stop, and f, its follow-up.
2. Lower d by the *lag*: a cascade takes some rounds, and the threshold does not wait for it.
3. Raise it where a clique may have fallen early.

Explained in docs/explanation/levels-stepped.md.
"""

from typing import NamedTuple

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Floats, Ints
from ledp_sim.protocols.estimators.cliques import early_fall
from ledp_sim.protocols.estimators.posterior import (
    EM_STEPS,
    LEAST_CHANCE,
    LEAST_WEIGHT,
    STABLE_DECIMALS,
    Beliefs,
    summarize_posterior,
)
from ledp_sim.protocols.estimators.stops import thresholds_of
from ledp_sim.randomizers.discrete_laplace import log_tail
from ledp_sim.randomizers.stepped import SteppedNoise
from ledp_sim.transcript.queries.follow_up import FOLLOW_UP_GAP

# Step 1: the fit.

# For a run without noise: a rate so high that the estimator cannot tell it from no noise.
_NOISELESS_RATE = 50.0
# Every count up to 128 is a candidate, and beyond that they grow by 2%. Empirical: the fit's time
# grows with the square of their number, and fewer make the estimates coarser.
_EVERY_COUNT_TO = 128
_COUNT_GROWTH = 1.02
# Candidates reach this many noise scales above the highest threshold. A vertex with a higher count
# stops with a chance below e^-4.
_SCALES_FITTED = 4
# Added to each likelihood, so that an answer that no count explains causes no division by 0.
_LEAST_LIKELIHOOD = 1e-30
# The posterior's share that an interval leaves out at each end. Empirical: it is more than the
# usual 5%, because the allowance for lag widens the interval too.
_INTERVAL_TAIL = 0.075

# Step 2: the lag. All of these are empirical. A longer lag suits random graphs, whose collapse
# trails the threshold, and a shorter one suits cliques.

# A vertex that loses all its neighbours within two rounds is in a cascade that began earlier: at
# most this share of its count ago.
_LAG_SHARE = 1 / 5
# A cascade speeds up as it goes, so in a deep core the lag is at most this many *spans*. A span is
# the cube root of count x stride^2.
_LAG_SPANS = 2
# The lower end of an interval allows for a longer lag, and the upper end for a third of the lag.
_LONGEST_LAG_SHARE = 1 / 3
_LONGEST_LAG_SPANS = 3
_SHORTEST_LAG_DIVISOR = 3
# Over how many strides nearby counts are pooled, for the share of neighbours lost and for the
# mixing. Pooling more of them averages out more noise, and blurs different cores together.
_LOSS_POOLING_STRIDES = 1.5
_MIXING_POOLING_STRIDES = 3
# Added to each expected follow-up, which is otherwise 0 in the last rounds. Follow-ups of 0 then
# show neighbours that left together there too.
_LEAST_EXPECTED_FOLLOW_UP = 0.5

# Step 3: cliques.

# A clique's size is read this many rounds before a stop, since some members have left by then.
# Empirical: looking further back also counts more vertices from outside the clique.
_CLIQUE_LOOK_BACK = 2


class Climb:
    """The public facts of a run that the estimator reads, for these vertices, which all stopped."""

    def __init__(self, board: Board, noise: SteppedNoise | None, vertices: Ints) -> None:
        self.n = board.n
        self.offset_rate = float(noise.offset) if noise else _NOISELESS_RATE
        self.follow_up_rate = float(noise.follow_up or 0) if noise else _NOISELESS_RATE
        self.stride = noise.stride if noise else 1
        # For each round: its threshold, and how many vertices were asked.
        self.thresholds = thresholds_of(board)
        self.active: Ints = np.maximum(board.asked[: len(self.thresholds)], 1)
        # For each of the vertices. Rounds are counted from 0.
        self.stop_rounds = board.stop_rounds()[vertices] - 1
        self.follow_ups = board.released()[vertices]


class _Fit(NamedTuple):
    """The result of step 1. Vertices with the same stop round and follow-up share a *cell*."""

    counts: Ints  # The candidates for both d and f.
    joint: Floats  # The chance of each d (by row) and f (by column).
    cells: Ints  # For each vertex, its cell.
    rounds: Ints  # For each cell, its stop round.
    posterior: Floats  # For each cell, the chance of each d.


def estimate(climb: Climb) -> Beliefs:
    """An estimate and an interval for each vertex."""
    fit = _fit(climb)
    counts, rounds = fit.counts, fit.rounds
    # For each cell, the places in `counts` of its best d and of the ends of its interval.
    fitted = summarize_posterior(fit.posterior, counts, _INTERVAL_TAIL)
    best, least, most = (np.searchsorted(counts, each) for each in fitted)

    mixing = _mixing(climb, fit)
    lag, longest_lag = _lags(climb, fit, mixing)
    value = np.maximum.accumulate(counts - lag)[best]

    early = early_fall(climb.thresholds, climb.active, climb.offset_rate)[rounds]
    reached = climb.thresholds[rounds]
    # A vertex that counts half the threshold or less was only kept late by its offset.
    collapsing = (early > 0) & (2 * counts[best] > reached)
    # The stops cannot prove that it is a clique, so the estimate gains half of the early fall.
    value += np.where(collapsing, early * (1 - mixing[best]) / 2, 0)
    # Core numbers never fall in exact peeling, and a follow-up has no lag in it.
    value = np.maximum(value, np.minimum(_highest_follow_up(climb)[rounds], counts[best] + early))
    # If this few were left, they can only have lasted so long by all being neighbours.
    others = climb.active[np.maximum(rounds - _CLIQUE_LOOK_BACK, 0)] - 1
    value = np.where(collapsing & (others <= reached + early), np.maximum(value, others), value)

    low = (counts - longest_lag)[least]
    clique_core = np.where(early > 0, reached + early, 0)
    high = np.maximum((counts - lag / _SHORTEST_LAG_DIVISOR)[most], clique_core)
    whole = (np.round(each, STABLE_DECIMALS).round() for each in (value, low, high))
    return Beliefs(*(each.astype(np.int64)[fit.cells] for each in whole))


def _candidate_counts(largest: int) -> Ints:
    steps = np.arange(np.log(max(largest / _EVERY_COUNT_TO, 1)) / np.log(_COUNT_GROWTH) + 1)
    coarse = np.round(_EVERY_COUNT_TO * _COUNT_GROWTH**steps).astype(np.int64)
    return np.unique(np.append(np.arange(_EVERY_COUNT_TO), coarse).clip(max=largest))


def _fit(climb: Climb) -> _Fit:
    reach = max(0, climb.thresholds.max()) + int(_SCALES_FITTED / climb.offset_rate)
    largest = min(climb.n - 1, reach)
    counts = _candidate_counts(largest)
    # Each candidate stands for the counts nearest to it, from its start to its end.
    ends = np.append((counts[:-1] + counts[1:]) // 2, counts[-1])
    starts = np.append(0, ends[:-1] + 1)

    # A count that holds still stops in the first round whose threshold reaches it plus its offset.
    thresholds = climb.thresholds[:, None]
    stopped_by_now = np.exp(log_tail(starts - thresholds, climb.offset_rate))
    stopped_before = np.exp(log_tail(ends - thresholds, climb.offset_rate))
    stopped_before = np.vstack([np.zeros_like(counts), stopped_before[:-1]])
    stop_chance = np.maximum(stopped_by_now - stopped_before, 0) + _LEAST_LIKELIHOOD
    distances = np.abs(counts[:, None] - counts)
    follow_up_chance = np.exp(-climb.follow_up_rate * distances) + _LEAST_LIKELIHOOD

    # How many vertices had each stop round (by row) and follow-up (by column).
    columns = np.searchsorted(ends, np.arange(largest + 1))[climb.follow_ups.clip(0, largest)]
    places = climb.stop_rounds * len(counts) + columns
    seen = np.bincount(places, minlength=stop_chance.size).reshape(stop_chance.shape)

    # EM starts with d weighted by 1 / (d + 2), as in `beliefs`, and f even on the values 0 to d.
    widths = ends - starts + 1.0
    joint = np.tril(np.outer(widths / (counts + 1) / (counts + 2), widths))
    floor = np.where(joint > 0, LEAST_CHANCE, 0.0)
    observed = seen.astype(np.float64)
    for _ in range(EM_STEPS):
        expected = stop_chance.dot(joint).dot(follow_up_chance)
        joint *= stop_chance.T.dot(observed / expected).dot(follow_up_chance)
        joint /= np.add.reduce(joint, axis=None)
        joint += floor

    cell_rounds, cell_columns = np.nonzero(seen)
    posterior = stop_chance[cell_rounds] * (joint @ follow_up_chance).T[cell_columns]
    posterior = posterior / posterior.sum(axis=1, keepdims=True)
    cells = (np.cumsum(seen > 0) - 1)[places]
    return _Fit(counts, joint, cells, cell_rounds, posterior)


def _lags(climb: Climb, fit: _Fit, mixing: Floats) -> tuple[Floats, Floats]:
    """For each count, the likely lag and the longest that an interval allows for."""
    counts, joint = fit.counts, fit.joint
    width = _LOSS_POOLING_STRIDES * climb.stride
    near = np.exp(-0.5 * ((counts[:, None] - counts) / width) ** 2)  # A Gaussian kernel.
    # The share of their neighbours that vertices with about this count lose within two rounds.
    lost = 1 - near @ (joint @ counts) / (near @ (joint.sum(axis=1) * counts) + LEAST_WEIGHT)
    span = np.cbrt(climb.stride**2 * counts)
    # Neighbours that leave together may be a clique, which does not lag. That halves the limit.
    likely = np.minimum(_LAG_SHARE * counts, _LAG_SPANS * span * (1 + mixing) / 2)
    longest = np.minimum(_LONGEST_LAG_SHARE * counts, _LONGEST_LAG_SPANS * span)
    return lost * likely, lost * longest


def _mixing(climb: Climb, fit: _Fit) -> Floats:
    """For each count: 1 if neighbours last as long as anyone does, and 0 if all leave together."""
    counts, _, cells, rounds, posterior = fit
    # For each round, the share of the active vertices that a follow-up could count.
    lasting = np.append(climb.active, [0] * FOLLOW_UP_GAP)[FOLLOW_UP_GAP:] / climb.active
    expected_of_one = lasting[rounds] * (posterior @ counts) + _LEAST_EXPECTED_FOLLOW_UP
    expected = (np.bincount(cells) * expected_of_one) @ posterior
    found = np.bincount(cells, climb.follow_ups) @ posterior
    near = np.exp(-np.abs(counts[:, None] - counts) / (_MIXING_POOLING_STRIDES * climb.stride))
    mixing: Floats = np.clip(near @ found / (near @ expected + LEAST_WEIGHT), 0, 1)
    return mixing


def _highest_follow_up(climb: Climb) -> Floats:
    """For each round, the highest mean follow-up of any round so far, less one standard error."""
    rounds = len(climb.thresholds)
    sizes = np.maximum(np.bincount(climb.stop_rounds, minlength=rounds), 1)
    means = np.bincount(climb.stop_rounds, climb.follow_ups, rounds) / sizes
    errors = np.sqrt(2 / sizes) / climb.follow_up_rate  # Laplace noise has variance 2 / rate^2.
    return np.maximum.accumulate(means - errors)
