"""A sum over very many whole numbers, from a few of them."""

import math
from functools import lru_cache

import numpy as np

from ledp_sim.datatypes.arrays import Floats
from ledp_sim.randomizers.randomizer import NEGLIGIBLE_LOG

_NODES = 12


@lru_cache(maxsize=256)
def smooth_sum(rate: float, length: float = math.inf) -> tuple[Floats, Floats]:
    """Points, and the log of how many numbers each stands for, for a sum over 0, 1, 2, ...

    The terms must change slowly: over distances of 1 / `rate`, or of a good part of the way from 0.
    The last point is a whole number that stands for itself: `length` - 1, or the first beyond
    NEGLIGIBLE_LOG / `rate`, whichever is less.
    """
    panels = []
    start = 0
    while start <= NEGLIGIBLE_LOG / rate and start < length - 1:
        width = int(min(max(1, min(start // 8, 0.5 / rate)), length - 1 - start))
        nodes, weights = _panel(width)
        panels.append([float(start) + nodes, weights])
        start += width
    points, counts = np.column_stack([*panels, [float(start), 1]])
    return points, np.log(counts)


def _panel(width: int) -> tuple[Floats, Floats]:
    """Gauss's rule for a sum over 0 to `width` - 1: exact for polynomials below degree 24."""
    if width <= _NODES:
        return np.arange(width, dtype=np.float64), np.ones(width)
    # Golub and Welsch's method, with the recurrence of the discrete Chebyshev polynomials.
    k = np.arange(1, _NODES)
    coupling = np.sqrt((float(width) ** 2 - k**2) / (4 * (4 - 1 / k**2)))
    nodes, vectors = np.linalg.eigh(np.diag(coupling, -1))
    return nodes + (width - 1) / 2, float(width) * vectors[0] ** 2
