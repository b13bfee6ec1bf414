"""Lists that grow by one neighbour at a time, in the numbers and lengths that the search wants."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ledp_sim.audits.verdict import EdgeEnd
from ledp_sim.datatypes.arrays import Bools, Ints, parts_of
from ledp_sim.datatypes.lists import Lists

ENTRIES_IN_A_BATCH = 1 << 19
# Lists grow longer than this only while a call is quick, since code may take quadratic time.
LONG_LIST = 1024
MOST_OTHERS = 1000  # So many vertices are tried as an only neighbour.


class Chain(NamedTuple):
    """A vertex, and the order in which it gains neighbours. Its list of size k has the first k."""

    vertex: int
    order: Ints

    def end(self, size: int, other: int) -> EdgeEnd:
        return EdgeEnd(self.vertex, tuple(np.sort(self.order[:size]).tolist()), other)


class Chains:
    """Several chains, whose lists are made together. Each call of the code has a fixed cost."""

    def __init__(self, chains: Sequence[Chain], n: int) -> None:
        self.vertices = np.array([chain.vertex for chain in chains])
        # By chain and vertex: how many neighbours come before it, or n if it never comes.
        self._places = np.full((len(chains), n), n, dtype=np.min_scalar_type(n))
        for places, chain in zip(self._places, chains, strict=True):
            places[chain.order] = np.arange(len(chain.order))
        self._earliest = self._places.min(axis=0)

    def batches(self, chains: Ints, sizes: Ints, value_size: int) -> Iterator[Lists]:
        """For each i, the list of size `sizes[i]` in chain `chains[i]`. The sizes ascend."""
        for rows in parts_of(sizes + (value_size - 1), ENTRIES_IN_A_BATCH):
            members = (self._earliest < sizes[rows][-1]).nonzero()[0]
            places = self._places.take(members, axis=1).take(chains[rows], axis=0)
            marks = places < sizes[rows, None].astype(places.dtype)
            yield marked_lists(self.vertices[chains[rows]], members, marks, sizes[rows])


def marked_lists(vertices: Ints, members: Ints, marks: Bools, sizes: Ints) -> Lists:
    """Row i of `marks` says which `sizes[i]` of the ascending `members` are in list i."""
    entries = members.astype(np.int32)[None].repeat(len(marks), axis=0).compress(marks.ravel())
    return Lists(vertices, np.concatenate([[0], sizes.cumsum()]), entries)


def sizes_up_to(largest: int, steps: int) -> Ints:
    """All from 0 to `largest`, or about `steps` of them: the small ones, and then ever fewer."""
    if largest <= steps:
        return np.arange(largest + 1)
    sparse = np.geomspace(steps // 2, largest, steps // 2).round().astype(np.int64)
    return np.union1d(np.arange(steps // 2), sparse)


def some_others(vertex: int, n: int) -> Ints:
    """The other vertices, or at most `MOST_OTHERS` of them, evenly spaced."""
    return np.delete(np.arange(n), vertex)[:: math.ceil((n - 1) / MOST_OTHERS)]
