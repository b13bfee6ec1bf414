"""Empirical Bayes: fit a distribution to what was observed, then ask it about each observation."""

from typing import NamedTuple

import numpy as np

from ledp_sim.datatypes.arrays import Floats, Ints
from ledp_sim.randomizers.randomizer import OffsetRule

EM_STEPS = 200
_MOST_CANDIDATES = 1500
_QUANTILES = (np.arange(128) + 0.5) / 128


class Beliefs(NamedTuple):
    """For each outcome, an estimate and an interval."""

    value: Ints
    low: Ints
    high: Ints


def candidates(largest: int) -> Ints:
    """The values to fit: all up to `largest`, or a geometric selection if those are too many."""
    if largest <= _MOST_CANDIDATES:
        return np.arange(largest + 1)
    return np.unique(np.geomspace(1, largest + 1, _MOST_CANDIDATES).round().astype(int) - 1)


def typical_offsets(rule: OffsetRule) -> Floats:
    """A column of equally likely offsets, to average over."""
    return rule.offset(_QUANTILES)[:, None]


def beliefs(likelihood: Floats, observed: Ints, values: Ints) -> Beliefs:
    """Outcome i was seen observed[i] times, and has chance likelihood[i, j] under values[j]."""
    likelihood = likelihood + 1e-100  # An outcome that no value explains leaves the prior as it is.
    prior = np.diff(values, append=values[-1] + 1) / (values + 2.0)
    for _ in range(EM_STEPS if observed.any() else 0):
        prior *= (observed / (likelihood @ prior)) @ likelihood
        prior = prior / prior.sum() + 1e-100
    posterior = likelihood * prior
    posterior /= posterior.sum(axis=1, keepdims=True)
    return summarized(posterior, values)


def summarized(posterior: Floats, values: Ints, tail: float = 0.05) -> Beliefs:
    """For each row, the value with the least expected factor, and the ends of its two tails."""
    # The expected factor of guessing e is e E[1/x; x <= e] + E[x; x > e] / e.
    size = np.maximum(values, 1)
    below, above = np.cumsum(posterior / size, axis=1), np.cumsum(posterior * size, axis=1)
    # Rounded, so that a last-digit difference between machines does not pick another value.
    risk = np.round(size * below + (above[:, -1:] - above) / size, 9)
    best = np.where(posterior[:, 0] > 0.75, values[0], size[risk.argmin(axis=1)])
    cumulative = np.cumsum(posterior, axis=1)
    low, high = (values[(cumulative < level).sum(axis=1)] for level in (tail, 1 - tail))
    return Beliefs(best, low, high)
