"""A sum over very many whole numbers, from a few of them."""

import math
from functools import lru_cache

import numpy as np

from ledp_sim.arrays import Floats
from ledp_sim.randomizers.randomizer import TAIL

_NODES = 12


@lru_cache(maxsize=256)
def smooth_sum(rate: float) -> tuple[Floats, Floats]:
    """Points, and the log of how many numbers each stands for, for a sum over 0 to TAIL / `rate`.

    The terms must change slowly: over distances of 1 / `rate`, or of a good part of the way from 0.
    The last point is a whole number that stands for itself.
    """
    points, counts, start = [], [], 0
    while start <= TAIL / rate:
        width = max(1, min(start // 8, math.floor(0.5 / rate)))
        nodes, weights = _panel(width)
        points.append(start + nodes)
        counts.append(weights)
        start += width
    return np.concatenate([*points, [start]]), np.log(np.concatenate([*counts, [1]]))


def _panel(width: int) -> tuple[Floats, Floats]:
    """Gauss's rule for a sum over 0 to `width` - 1: exact for polynomials below degree 24."""
    if width <= _NODES:
        return np.arange(width, dtype=np.float64), np.ones(width)
    # Golub and Welsch's method, with the recurrence of the discrete Chebyshev polynomials.
    k = np.arange(1, _NODES)
    coupling = np.sqrt((float(width) ** 2 - k**2) / (4 * (4 - 1 / k**2)))
    nodes, vectors = np.linalg.eigh(np.diag(coupling, -1))
    return nodes + (width - 1) / 2, width * vectors[0] ** 2
