"""Adjacency lists with one pair added or removed."""

from typing import NamedTuple

import numpy as np

from ledp_sim.datatypes.arrays import Ints, gather_ranges
from ledp_sim.datatypes.lists import Lists


class ToggledEnds(NamedTuple):
    """Both ends of some pairs. Toggling a pair adds `other` to `who`'s list, or removes it."""

    who: Ints  # The row of its list. In a graph, that is its vertex.
    other: Ints
    move: Ints  # 1 to add, and -1 to remove.

    def take(self, places: Ints) -> "ToggledEnds":
        return ToggledEnds(*(column[places] for column in self))


def toggled(lists: Lists, rows: Ints, others: Ints, moves: Ints) -> Lists:
    """For each i, row `rows[i]` with `others[i]` added if `moves[i]` is 1, or removed if -1.

    A move must fit its row: only what is absent is added, and only what is there is removed.

    >>> one = Lists(np.array([0]), np.array([0, 2]), np.array([1, 3]))
    >>> both = toggled(one, np.array([0, 0]), np.array([2, 3]), np.array([1, -1]))
    >>> [row.tolist() for _, row in both.each()]
    [[1, 2, 3], [1]]
    """
    first, beyond = lists.starts[rows], lists.starts[rows + 1]
    places = _places_for(lists, others, first, beyond)
    added = moves > 0
    # Each row is copied in two ranges: before that place, and after it.
    froms, upto = np.column_stack([first, places + ~added]), np.column_stack([places, beyond])
    kept = gather_ranges(lists.entries, froms.ravel(), upto.ravel())
    before = np.cumsum(upto - froms)[::2]
    starts = np.append(0, np.cumsum(beyond - first + moves))
    return Lists(lists.vertices[rows], starts, np.insert(kept, before[added], others[added]))


def _places_for(lists: Lists, wanted: Ints, low: Ints, high: Ints) -> Ints:
    """Bisects all the ranges of entries at once, each for the place of one wanted entry."""
    while (unsettled := low < high).any():
        middle = (low + high) // 2
        later = unsettled & (lists.entries.take(middle, mode="clip") < wanted)
        low, high = np.where(later, middle + 1, low), np.where(later, high, middle)
    return low
