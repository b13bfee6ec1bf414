"""Every graph on a few vertices, as tables from which all privacy losses follow at once."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from ledp_sim.audits.rounding import sure_ratios
from ledp_sim.datatypes.arrays import Floats
from ledp_sim.datatypes.lists import Lists


class AllGraphs:
    """Every graph on n vertices. Bit i of a graph's number is pair i."""

    def __init__(self, n: int) -> None:
        self.labels = list(map(str, range(n)))
        self.pairs = list(itertools.combinations(range(n), 2))
        self.ones, self.others = np.transpose(self.pairs)
        graphs = np.arange(1 << len(self.pairs))
        bits = 1 << np.arange(len(self.pairs))
        # Row i has the graphs without pair i, and the same graphs with it.
        self.without = np.array([graphs[graphs & bit == 0] for bit in bits])
        self.with_ = self.without | bits[:, None]
        self.lists: list[Lists] = []  # For each vertex, every list that it can have.
        self.list_in: list[Any] = []  # For each vertex, which of its lists each graph gives it.
        for vertex in range(n):
            own = [i for i, pair in enumerate(self.pairs) if vertex in pair]
            rows = [
                [sum(self.pairs[i]) - vertex for j, i in enumerate(own) if row >> j & 1]
                for row in range(1 << len(own))
            ]
            self.lists.append(Lists.of_rows(np.full(len(rows), vertex), rows))
            self.list_in.append(sum((graphs >> i & 1) << j for j, i in enumerate(own)))

    def ratios(self, logs: Floats, *, users_law: bool) -> Floats:
        """Turns log chances, by answer and graph, into log ratios: by answer, pair and graph."""
        return sure_ratios(logs[:, self.with_], logs[:, self.without], users_law=users_law)

    def losses(self, tables: Sequence[Floats]) -> Floats:
        """For each pair, and each graph without it, the loss of the worst joint answer.

        `tables[v]` has the `ratios` of v's answers. Answers are independent.
        """
        least = most = np.zeros(self.without.shape)
        with np.errstate(invalid="ignore"):
            for ratios in tables:
                # What is impossible in both graphs is NaN, and does not count.
                least = least + np.fmin.reduce(ratios)
                most = most + np.fmax.reduce(ratios)
        return np.nan_to_num(np.fmax(-least, most), nan=0, posinf=np.inf)

    def zero_ratios(self) -> Floats:
        """The ratios of each vertex before it has said anything."""
        return np.zeros((len(self.labels), *self.without.shape))

    def pair_and_edges(self, place: int) -> tuple[tuple[str, str], tuple[tuple[str, str], ...]]:
        """The pair and the other edges, for a flat position in `losses`."""
        names = [(self.labels[u], self.labels[v]) for u, v in self.pairs]
        graph = int(self.without.flat[place])
        edges = tuple(name for i, name in enumerate(names) if graph >> i & 1)
        return names[place // self.without.shape[1]], edges
