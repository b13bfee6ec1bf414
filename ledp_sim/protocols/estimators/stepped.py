"""From stop rounds and follow-ups to core numbers, for `levels-stepped`.

1. Fit the joint distribution of d, a vertex's count at its stop, and f, its follow-up.
2. Lower d by the *lag*: a cascade takes some rounds, and the threshold does not wait for it.
3. Raise it where a clique may have fallen early.
"""

from typing import NamedTuple

import numpy as np

from ledp_sim.datatypes.arrays import Floats, Ints
from ledp_sim.protocols.estimators.cliques import head_start
from ledp_sim.protocols.estimators.posterior import EM_STEPS, Beliefs, summarized
from ledp_sim.randomizers.discrete_laplace import log_tail

# A vertex that loses all its neighbours within two rounds is in a cascade that began earlier:
# about a fifth of its count ago, at most. A cascade speeds up as it goes, so in a deep core the
# lag grows only as the cube root of count x stride^2. The interval allows for more of both.
_LAG, _DELAY = 1 / 5, 2
_LONGEST_LAG, _LONGEST_DELAY = 1 / 3, 3
_TAIL = 0.075  # Of the posterior, at each end. The allowance for lag covers more besides.
_EVERY_COUNT_TO = 128  # Beyond, counts are fitted in steps of 2%.


class Climb(NamedTuple):
    """What the estimator reads."""

    n: int
    offset_rate: float
    follow_up_rate: float
    stride: int
    thresholds: Ints  # For each round,
    active: Ints  # and how many were asked in it.
    stops: Ints  # For each vertex, its round, counted from 0,
    follow_ups: Ints  # and its follow-up.


class _Fit(NamedTuple):
    """Vertices with the same round and follow-up share a *cell*."""

    counts: Ints
    joint: Floats  # The chance of each d and f, both from `counts`.
    cell: Ints  # For each vertex.
    rounds: Ints  # For each cell,
    posterior: Floats  # and the chance of each d in it.


def estimate(climb: Climb) -> Beliefs:
    """For each vertex."""
    counts, joint, cell, rounds, posterior = fit = _fit(climb)
    best, least, most = (
        np.searchsorted(counts, each) for each in summarized(posterior, counts, _TAIL)
    )

    # The share of their neighbours that vertices with about this count lose within two rounds.
    near = np.exp(-0.5 * ((counts[:, None] - counts) / (1.5 * climb.stride)) ** 2)
    lost = 1 - near @ (joint @ counts) / (near @ (joint.sum(axis=1) * counts) + 1e-300)
    # Where neighbours leave in clumps, they may be cliques, which do not lag. Go halfway.
    mixing = _mixing(climb, fit)
    span = np.cbrt(climb.stride**2 * counts)
    lag = lost * np.minimum(_LAG * counts, _DELAY * span * (1 + mixing) / 2)
    longest = lost * np.minimum(_LONGEST_LAG * counts, _LONGEST_DELAY * span)

    early = head_start(climb.thresholds, climb.active, climb.offset_rate)[rounds]
    reached = climb.thresholds[rounds]
    value = np.maximum.accumulate(counts - lag)[best]
    collapsing = (early > 0) & (2 * counts[best] > reached)  # And not merely late, by its offset.
    value += collapsing * early * (1 - mixing[best]) / 2
    # Core numbers never fall in exact peeling, and a follow-up has no lag in it.
    value = np.maximum(value, np.minimum(_highest_follow_up(climb)[rounds], counts[best] + early))
    # So few that they can only have lasted this long by all knowing each other.
    others = climb.active[np.maximum(rounds - 2, 0)] - 1
    value = np.where(collapsing & (others <= reached + early), np.maximum(value, others), value)
    high = np.maximum((counts - lag / 3)[most], (reached + early) * (early > 0))
    columns = (value, (counts - longest)[least], high)
    return Beliefs(*(np.round(each, 6).round().astype(np.int64)[cell] for each in columns))


def _fit(climb: Climb) -> _Fit:
    largest = min(climb.n - 1, max(0, climb.thresholds.max()) + int(4 / climb.offset_rate))
    steps = np.arange(np.log(max(largest / _EVERY_COUNT_TO, 1)) / np.log(1.02) + 1)
    coarse = np.round(_EVERY_COUNT_TO * 1.02**steps).astype(np.int64)
    counts = np.unique(np.append(np.arange(_EVERY_COUNT_TO), coarse).clip(max=largest))
    ends = np.append((counts[:-1] + counts[1:]) // 2, counts[-1])  # Each stands for those near it.
    starts = np.append(0, ends[:-1] + 1)

    # A count that holds still stops in the first round whose threshold reaches it plus its offset.
    by_now, before = (
        np.exp(log_tail(each - climb.thresholds[:, None], climb.offset_rate))
        for each in (starts, ends)
    )
    stopping = np.maximum(by_now - np.vstack([0 * counts, before[:-1]]), 0) + 1e-30
    telling = np.exp(-climb.follow_up_rate * np.abs(counts[:, None] - counts)) + 1e-30
    told = np.searchsorted(ends, np.arange(largest + 1))[climb.follow_ups.clip(0, largest)]
    codes = climb.stops * len(counts) + told
    seen = np.bincount(codes, minlength=stopping.size).reshape(stopping.shape)

    widths = ends - starts + 1.0
    joint = np.tril(np.outer(widths / (counts + 1) / (counts + 2), widths))
    floor = 1e-100 * (joint > 0)
    for _ in range(EM_STEPS):
        joint *= stopping.T @ (seen / (stopping @ joint @ telling)) @ telling
        joint = joint / joint.sum() + floor
    rounds, told = np.nonzero(seen)
    posterior = stopping[rounds] * (joint @ telling).T[told]
    cell = (np.cumsum(seen > 0) - 1)[codes]
    return _Fit(counts, joint, cell, rounds, posterior / posterior.sum(axis=1, keepdims=True))


def _mixing(climb: Climb, fit: _Fit) -> Floats:
    """For each count: 1 if neighbours last as long as anyone does, and 0 if all leave together."""
    counts, _, cell, rounds, posterior = fit
    lasting = np.append(climb.active, [0, 0])[2:] / climb.active
    sizes = np.bincount(cell)
    # Half a neighbour each is expected even at the very end, where no follow-up can show any.
    expected = (sizes * (lasting[rounds] * (posterior @ counts) + 0.5)) @ posterior
    found = np.bincount(cell, climb.follow_ups) @ posterior
    near = np.exp(-np.abs(counts[:, None] - counts) / (3 * climb.stride))
    mixing: Floats = np.clip(near @ found / (near @ expected + 1e-300), 0, 1)
    return mixing


def _highest_follow_up(climb: Climb) -> Floats:
    """For each round, the highest mean follow-up of any so far, less one standard error."""
    rounds = len(climb.thresholds)
    sizes = np.maximum(np.bincount(climb.stops, minlength=rounds), 1)
    means = np.bincount(climb.stops, climb.follow_ups, rounds) / sizes
    return np.maximum.accumulate(means - np.sqrt(2 / sizes) / climb.follow_up_rate)
