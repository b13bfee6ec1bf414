"""Some vertices' adjacency lists: all that a local randomizer is given of the graph."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ledp_sim.datatypes.arrays import Ints, gather_rows, row_of_each_entry

_BATCH = 1 << 19  # Entries handled at a time, which keeps scratch arrays in the cache.


class Lists(NamedTuple):
    """Row i holds the neighbours of `vertices[i]`, ascending. A vertex may have several rows."""

    vertices: Ints
    starts: Ints
    entries: Ints

    @classmethod
    def of_rows(cls, vertices: Ints, rows: Sequence[Sequence[int] | Ints]) -> "Lists":
        entries = np.array([neighbour for row in rows for neighbour in row], dtype=np.int64)
        return cls(vertices, np.cumsum([0, *map(len, rows)]), entries)

    def degrees(self) -> Ints:
        return np.diff(self.starts)

    def each(self) -> Iterator[tuple[int, Ints]]:
        """Each row's vertex, with its neighbours."""
        entries = self.entries.astype(np.int64)
        starts = self.starts.tolist()
        for row, vertex in enumerate(self.vertices.tolist()):
            yield vertex, entries[starts[row] : starts[row + 1]]

    def matrix(self, n: int) -> Any:
        from scipy.sparse import csr_array

        ones = np.ones(len(self.entries), dtype=np.int64)
        layout = (ones, self.entries.astype(np.int32), self.starts.astype(np.int32))
        return csr_array(layout, shape=(len(self.vertices), n))

    def take(self, rows: Ints) -> "Lists":
        if len(rows) and (np.diff(rows) == 1).all():
            starts = self.starts[rows[0] : rows[-1] + 2]
            entries = self.entries[starts[0] : starts[-1]]
            return Lists(self.vertices[rows], starts - starts[0], entries)
        starts = np.append(0, np.cumsum(self.starts[rows + 1] - self.starts[rows]))
        return Lists(self.vertices[rows], starts, gather_rows(self.starts, self.entries, rows))

    def batches(self, rows: Ints, value_size: int = 1) -> Iterator[Ints]:
        """Split the positions in `rows` into parts whose lists and values need little memory."""
        sizes = np.cumsum(self.starts[rows + 1] - self.starts[rows] + np.int64(value_size))
        cuts = np.flatnonzero(np.diff(sizes // _BATCH)) + 1
        return (part for part in np.split(np.arange(len(rows)), cuts) if len(part))

    def toggled(self, others: Ints) -> "Lists":
        """These lists with `others[i]` added to row i, or removed if it is there.

        >>> pair = Lists(np.array([0, 0]), np.array([0, 2, 4]), np.array([1, 3, 1, 3]))
        >>> [row.tolist() for _, row in pair.toggled(np.array([2, 3])).each()]
        [[1, 2, 3], [1]]
        """
        rows = row_of_each_entry(self.starts)
        kept = self.entries != others[rows]
        absent = np.ones(len(others), dtype=bool)
        absent[rows[~kept]] = False
        lower = np.bincount(rows[self.entries < others[rows]], minlength=len(others))
        removed_before = np.append(0, np.cumsum(~absent))[:-1]
        places = (self.starts[:-1] - removed_before + lower)[absent]
        starts = np.append(0, np.cumsum(self.degrees() + np.where(absent, 1, -1)))
        return Lists(self.vertices, starts, np.insert(self.entries[kept], places, others[absent]))
