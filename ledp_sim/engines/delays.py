"""How long each vertex's query and answer take in one round."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ledp_sim.datatypes.arrays import Floats, Ints

ByVertex: TypeAlias = Callable[[Ints], Floats]  # A uniform number for each of some vertices.

# The standard deviation of a message's log time: 95% take between 0.4 and 2.7 times the median.
_SPREAD = 0.5
# About this many vertices, those with the largest radii, give a first guess at the longest delay.
_FIRST_GUESS = 32


class Delays(NamedTuple):
    """Each vertex has two uniform numbers, for the radius and the angle of Box and Muller's method.

    They give two normal numbers: one for the query's way, and one for the answer's.
    """

    median: float
    for_radius: ByVertex
    for_angle: ByVertex

    def of(self, vertices: Ints) -> Floats:
        radius = _SPREAD * np.sqrt(-2 * np.log(self.for_radius(vertices)))
        angle = 2 * np.pi * self.for_angle(vertices)
        both: Floats = np.exp(radius * np.cos(angle)) + np.exp(radius * np.sin(angle))
        return self.median * both

    def in_order(self, vertices: Ints) -> Ints:
        return vertices[np.argsort(self.of(vertices))]

    def slow_among(self, vertices: Ints, deadline: float) -> Ints:
        """A few of them, which include the slowest and all that miss the deadline.

        Only those matter to the clock. No delay exceeds twice the median times e^radius, so the
        radius alone rules out most vertices.
        """
        drawn = self.for_radius(vertices)
        widest = vertices[drawn < _FIRST_GUESS / max(len(vertices), 1)]
        limit = min(deadline, self.of(widest).max(initial=0))
        if limit <= 2 * self.median:
            return vertices
        least_radius = math.log(limit / (2 * self.median))
        return vertices[drawn <= math.exp(-((least_radius / _SPREAD) ** 2) / 2)]
