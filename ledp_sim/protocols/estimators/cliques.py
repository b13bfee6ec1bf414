"""The end of a run, where one clique may be most of what is left."""

import numpy as np

from ledp_sim.datatypes.arrays import Floats, Ints

# A clique matters once it could be a third of the active vertices.
_CROWD = 3


def head_start(thresholds: Ints, active: Ints, rate: float) -> Floats:
    """For each round, how far below its core number a clique may fall. 0 if none would matter.

    A clique has no neighbour to spare, so it falls as soon as noise stops its first members. Among
    k of them, noise with this rate reaches about ln(k) / rate.
    """
    size = np.maximum(thresholds, 0) + 1
    return np.where(active <= _CROWD * size, np.log(size) / rate, 0.0)
