"""Empirical Bayes: fit a distribution to what was observed, then ask it about each observation."""

from typing import NamedTuple

import numpy as np

from ledp_sim.datatypes.arrays import Floats, Ints, Numbers
from ledp_sim.randomizers.randomizer import OffsetRule

# Empirical: more steps of expectation-maximization fit the observations closer, and take longer.
EM_STEPS = 200
# Added to a chance, so that it never becomes 0. EM only multiplies, and could not raise it again.
LEAST_CHANCE = 1e-100
# Added to a sum of weights, which may be 0, before dividing by it.
LEAST_WEIGHT = 1e-300
# Estimates are rounded to this many decimals before they are rounded to whole numbers, so that a
# last-digit difference between machines does not decide a tie.
STABLE_DECIMALS = 6
_RISK_DECIMALS = 9  # The same, for choosing between values whose expected factors tie.

# Empirical: time and memory grow with the number of candidates, and fewer make estimates coarser.
_MOST_CANDIDATES = 1500
# Empirical: more offsets follow the tails of their distribution further, and take longer.
_TYPICAL_OFFSETS = 128
# The posterior's share that an interval leaves out at each end, so that it covers nine in ten.
INTERVAL_TAIL = 0.05
# The factor counts 0 as 1, and so cannot choose between them. The estimate is 0 only where 0 is
# likelier than this. Empirical: a lower value gives more zeros, both right and wrong.
_CHANCE_TO_ESTIMATE_ZERO = 0.75


class Beliefs(NamedTuple):
    """Estimates, each with the two ends of its interval."""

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
    quantiles = (np.arange(_TYPICAL_OFFSETS) + 0.5) / _TYPICAL_OFFSETS  # Midpoints of equal parts.
    return rule.offset(quantiles)[:, None]


def beliefs(likelihood: Floats, observed: Numbers, values: Ints) -> Beliefs:
    """Fit a distribution over `values` by EM, and estimate the value behind each outcome.

    Outcome i was seen observed[i] times, and has the chance likelihood[i, j] under values[j].
    """
    # An outcome that no value explains then leaves the prior as it is.
    likelihood = likelihood + LEAST_CHANCE
    # EM starts from a prior that is about even in log(value). Adding 2 keeps it finite at 0.
    widths = np.diff(values, append=values[-1] + 1)
    prior = widths / (values + 2.0)
    if observed.any():
        observed = observed.astype(np.float64)
        for _ in range(EM_STEPS):
            prior *= (observed / likelihood.dot(prior)).dot(likelihood)
            prior /= np.add.reduce(prior)
            prior += LEAST_CHANCE
    posterior = likelihood * prior
    posterior /= posterior.sum(axis=1, keepdims=True)
    return summarize_posterior(posterior, values)


def summarize_posterior(posterior: Floats, values: Ints, tail: float = INTERVAL_TAIL) -> Beliefs:
    """For each row, the value with the least expected factor, and an interval.

    The interval leaves out the share `tail` of the row at each end.
    """
    # The expected factor of guessing e is e E[1/x; x <= e] + E[x; x > e] / e.
    size = np.maximum(values, 1)
    below = np.cumsum(posterior / size, axis=1)
    above = np.cumsum(posterior * size, axis=1)
    risk = np.round(size * below + (above[:, -1:] - above) / size, _RISK_DECIMALS)
    likely_zero = posterior[:, 0] > _CHANCE_TO_ESTIMATE_ZERO
    best = np.where(likely_zero, values[0], size[risk.argmin(axis=1)])
    cumulative = np.cumsum(posterior, axis=1)
    low = values[(cumulative < tail).sum(axis=1)]
    high = values[(cumulative < 1 - tail).sum(axis=1)]
    return Beliefs(best, low, high)
