"""Every graph on a few vertices, as tables from which all privacy losses follow at once."""

import itertools
from functools import cache

import numpy as np

from ledp_sim.datatypes.arrays import Floats
from ledp_sim.datatypes.lists import Lists
from ledp_sim.datatypes.model import read_only


class AllGraphs:
    """Every graph on n vertices. Bit i of a graph's number is pair i.

    A vertex's answers depend on its own list alone. So its *ratios* are a table with the log of how
    much likelier they are with one of its lists (by row) than with another (by column).
    """

    def __init__(self, n: int) -> None:
        self.labels = list(map(str, range(n)))
        self.pairs = list(itertools.combinations(range(n), 2))
        self.ones, self.others = np.transpose(self.pairs)
        self.lists_of_one = size = 1 << (n - 1)
        graphs = np.arange(1 << len(self.pairs))
        bits = 1 << np.arange(len(self.pairs))
        # Row i has the graphs without pair i.
        self._without = np.array([graphs[graphs & bit == 0] for bit in bits])
        rows, places = [], []
        for vertex in range(n):
            own = [i for i, pair in enumerate(self.pairs) if vertex in pair]
            rows += [
                [sum(self.pairs[i]) - vertex for j, i in enumerate(own) if row >> j & 1]
                for row in range(size)
            ]
            list_in = np.sum([(graphs >> i & 1) << j for j, i in enumerate(own)], axis=0)
            joined, apart = list_in[self._without | bits[:, None]], list_in[self._without]
            places.append((vertex * size + joined) * size + apart)
        self._lists = Lists.of_rows(np.repeat(np.arange(n), size), rows)
        # By vertex, pair and graph without it: the flat place in all the vertices' ratios.
        self._places = np.array(places)
        self.zero_ratios = read_only(np.zeros((n, size, size)))  # Before anyone has spoken.
        self.lists_of = cache(self._lists_of)

    def _lists_of(self, *vertices: int) -> Lists:
        """Every list that each of these vertices can have."""
        return self._lists.take(np.flatnonzero(np.isin(self._lists.vertices, vertices)))

    def losses(self, extremes: Floats) -> Floats:
        """For each pair, and each graph without it, the loss of the worst joint answer.

        `extremes` has each vertex's least ratios, and then its greatest. Answers are independent.
        """
        with np.errstate(invalid="ignore"):
            least, most = extremes.reshape(2, -1).take(self._places, axis=1).sum(axis=1)
        # What is impossible in both graphs is NaN, and does not count.
        losses: Floats = np.fmax(np.fmax(-least, most), 0)
        return losses

    def pair_and_edges(self, place: int) -> tuple[tuple[str, str], tuple[tuple[str, str], ...]]:
        """The pair and the other edges, for a flat position in `losses`."""
        names = [(self.labels[u], self.labels[v]) for u, v in self.pairs]
        graph = int(self._without.flat[place])
        edges = tuple(name for i, name in enumerate(names) if graph >> i & 1)
        return names[place // self._without.shape[1]], edges
