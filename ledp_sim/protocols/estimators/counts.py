"""Estimating each noisy count with the help of the distribution of all of them."""

from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from ledp_sim.datatypes.arrays import Ints
from ledp_sim.protocols.estimators.posterior import beliefs, candidates


def denoise(released: ArrayLike, epsilon: float | Fraction | None) -> Ints:
    """Estimate counts of 0 or more that were released with discrete Laplace noise `epsilon`.

    It fits their distribution by EM, and gives each the value with the least expected factor.

    >>> denoise([9, 11, 10, 8, 12, 10, 50, 49, 51], 0.5).tolist()
    [10, 10, 10, 10, 10, 10, 50, 50, 50]
    """
    # Every output of 0 or less says the same about a count that cannot be negative.
    noisy = np.maximum(np.asarray(released, dtype=np.int64), 0)
    if epsilon is None or not noisy.size:
        return noisy
    values = candidates(int(noisy.max()))
    midpoints = (values[1:] + values[:-1]) / 2
    nearest = np.searchsorted(midpoints, noisy)
    observed = np.bincount(nearest, minlength=len(values))
    seen = np.flatnonzero(observed)
    likelihood = np.exp(-float(epsilon) * np.abs(values[seen, None] - values))
    estimates = np.zeros(len(values), dtype=np.int64)
    estimates[seen] = beliefs(likelihood, observed[seen], values).value
    return estimates[nearest]
