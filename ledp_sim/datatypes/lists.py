"""Some vertices' adjacency lists: all that a local randomizer is given of the graph."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ledp_sim.datatypes.arrays import Ints, gather_rows, parts_of

_BATCH = 1 << 19  # Entries handled at a time, which keeps scratch arrays in the cache.


@lru_cache(maxsize=1024)
def _empty_matrix(rows: int, columns: int) -> tuple[type, dict[str, Any]]:
    """Its class, and its members apart from the one that takes memory."""
    from scipy.sparse import csr_array

    members = vars(csr_array((rows, columns), dtype=np.int64))
    return csr_array, {name: each for name, each in members.items() if name != "indptr"}


class Lists(NamedTuple):
    """Row i holds the neighbours of `vertices[i]`, ascending. A vertex may have several rows."""

    vertices: Ints
    starts: Ints
    entries: Ints

    @classmethod
    def of_rows(cls, vertices: Ints, rows: Sequence[Sequence[int] | Ints]) -> "Lists":
        entries = np.concatenate([[], *rows], dtype=np.int64, casting="unsafe")
        return cls(vertices, np.cumsum([0, *map(len, rows)]), entries)

    @classmethod
    def empty(cls, vertices: Ints) -> "Lists":
        return cls(vertices, np.zeros(len(vertices) + 1, dtype=np.int64), vertices[:0])

    @classmethod
    def joined(cls, parts: Sequence["Lists"]) -> "Lists":
        arrays = ((each.vertices, each.degrees(), each.entries) for each in parts)
        vertices, degrees, entries = map(np.concatenate, zip(*arrays, strict=True))
        return cls(vertices, np.append(0, np.cumsum(degrees)), entries)

    def degrees(self) -> Ints:
        return self.starts[1:] - self.starts[:-1]

    def each(self) -> Iterator[tuple[int, Ints]]:
        """Each row's vertex, with its neighbours."""
        entries = self.entries.astype(np.int64)
        starts = self.starts.tolist()
        for row, vertex in enumerate(self.vertices.tolist()):
            yield vertex, entries[starts[row] : starts[row + 1]]

    def matrix(self, n: int) -> Any:
        # SciPy's constructor checks its arrays, which takes longer than most code that uses them.
        kind, members = _empty_matrix(len(self.vertices), n)
        matrix: Any = object.__new__(kind)
        vars(matrix).update(members)
        matrix.data = np.ones(len(self.entries), dtype=np.int64)
        matrix.indices, matrix.indptr = self.entries.astype(np.int32), self.starts.astype(np.int32)
        return matrix

    def sums(self, weights: Ints, ranks: Ints | None = None) -> Ints:
        """For each list, the sum of its neighbours' weights. With `ranks`, of the higher ones."""
        counted: Any = slice(None)
        if ranks is not None:
            counted = ranks[self.entries] > ranks[self.vertices].repeat(self.degrees())
        if len(self.vertices) == 1:  # A single vertex does without SciPy.
            own: Ints = weights[self.entries[counted]].sum(axis=0, keepdims=True)
            return own
        matrix = self.matrix(len(weights))
        if ranks is not None:
            matrix.data *= counted
        sums: Ints = matrix @ weights
        return sums

    def take(self, rows: Ints) -> "Lists":
        if len(rows) and (rows[1:] - rows[:-1] == 1).all():
            starts = self.starts[rows[0] : rows[-1] + 2]
            entries = self.entries[starts[0] : starts[-1]]
            return Lists(self.vertices[rows], starts - starts[0], entries)
        starts = np.append(0, np.cumsum(self.starts[rows + 1] - self.starts[rows]))
        return Lists(self.vertices[rows], starts, gather_rows(self.starts, self.entries, rows))

    def batches(self, rows: Ints, value_size: int = 1, limit: int = _BATCH) -> Iterator[Ints]:
        """Split the positions in `rows` into parts whose lists and values need little memory."""
        sizes = self.starts[rows + 1] - self.starts[rows] + np.int64(value_size)
        return (np.arange(part.start, part.stop) for part in parts_of(sizes, limit))
