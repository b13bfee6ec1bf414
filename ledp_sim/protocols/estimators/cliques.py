"""The end of a run, where one clique may be most of what is left."""

import numpy as np

from ledp_sim.datatypes.arrays import Floats, Ints

# A clique matters once it could be a third of the active vertices. Empirical: a larger number
# allows for a clique sooner, also in graphs that have none.
_MOST_ACTIVE_PER_MEMBER = 3


def early_fall(thresholds: Ints, active: Ints, rate: float) -> Floats:
    """For each round, how far below its core number a clique may stop.

    A clique has no neighbour to spare, so it falls as soon as noise stops its first members. Among
    k of them, noise with this rate reaches about ln(k) / rate. The result is 0 for a round with so
    many active vertices that a clique would not matter.
    """
    size = np.maximum(thresholds, 0) + 1  # Of a clique whose core number is the threshold.
    return np.where(active <= _MOST_ACTIVE_PER_MEMBER * size, np.log(size) / rate, 0.0)
