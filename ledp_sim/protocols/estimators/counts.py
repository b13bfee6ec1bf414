"""Estimating each noisy count with the help of the distribution of all of them."""

from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from ledp_sim.datatypes.arrays import Ints
from ledp_sim.protocols.estimators.posterior import beliefs, candidates


def denoise(released: ArrayLike, epsilon: float | Fraction | None) -> Ints:
    """Turn noisy counts into better estimates, by learning from all of them together.

    It fits the distribution of the true counts by EM (expectation-maximization). It then gives
    each noisy count the estimate with the least expected factor. It reads only public answers, so
    it costs no privacy.

    Args:
        released: A flat array or list of integers, such as `Board.released` gives. Each must be a
            count of 0 or more, plus discrete Laplace noise. If some vertices did not answer, pass
            only the entries of `Board.parties`.
        epsilon: The parameter of that noise, as a positive float or `Fraction`. For a `CountQuery`
            it is the query's `epsilon`. None means that there was no noise.

    Returns:
        An array of integers of 0 or more, one for each count. With None, they are the counts as
        given, except that negative ones become 0.

    Raises:
        ValueError: `released` is not a flat list of numbers.

    Example:
        >>> from ledp_sim import denoise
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
