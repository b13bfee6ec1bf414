"""A simple undirected graph whose vertices are numbered in the order of their labels."""

from collections.abc import Hashable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ledp_sim.datatypes.arrays import Ints, gather_rows, row_of_each_entry
from ledp_sim.datatypes.lists import Lists
from ledp_sim.datatypes.words import count, place_of_label
from ledp_sim.errors import InputError
from ledp_sim.runtime.threads import map_ahead

_WORTH_IMPORTING = 1_500_000  # With fewer edges, SciPy's faster sort does not repay its import.
_WORTH_THREADS = 1 << 18  # Fewer keys are sorted and compressed on one thread.


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """A simple undirected graph, as `load_graph` returns it.

    Every function that takes a graph takes one of these. So you can read a file once, and run on
    it many times.

    Attributes:
        labels: each vertex's label as text, in the order in which a transcript lists them.
        nodes: the same vertices in the same order, as your own objects.
        notes: a tuple of phrases that say what was read, and what was assumed.
        loops: how many loops were dropped.
        repeats: how many repeated edges were merged.

    Example:
        >>> from ledp_sim import load_graph
        >>> graph = load_graph([(1, 2), (2, 1), (2, 3), (3, 3)])
        >>> graph
        <Graph: 3 vertices, 2 edges>
        >>> list(graph.nodes), list(graph.labels)
        ([1, 2, 3], ['1', '2', '3'])
        >>> graph.loops, graph.repeats
        (1, 1)
        >>> graph.toggled(1, 3), graph.toggled(1, 2)
        (<Graph: 3 vertices, 3 edges>, <Graph: 3 vertices, 1 edge>)
    """

    labels: Sequence[str]
    nodes: Sequence[Hashable]
    starts: Ints
    entries: Ints
    notes: tuple[str, ...] = ()
    loops: int = 0
    repeats: int = 0

    @property
    def n(self) -> int:
        return len(self.labels)

    @property
    def m(self) -> int:
        return len(self.entries) // 2

    def __repr__(self) -> str:
        return f"<Graph: {count(self.n, 'vertex', 'vertices')}, {count(self.m, 'edge')}>"

    def toggled(self, one: Hashable, other: Hashable) -> "Graph":
        """Make a neighbouring graph, by removing an edge if it is there, and adding it if not.

        With one seed, runs on the two graphs share their noise. Never publish both, because
        together they give that edge away.

        Args:
            one: one end of the edge, as the vertex or its label.
            other: the other end.

        Returns:
            A new `Graph`. This one does not change.

        Raises:
            InputError: the graph lacks one of the vertices, or they are the same vertex.
        """
        ends = np.sort([place_of_label(label, self.labels, "graph") for label in (one, other)])
        if ends[0] == ends[1]:
            raise InputError("An edge needs two different vertices.")
        places = [
            self.starts[end] + np.searchsorted(self.neighbours(end), partner)
            for end, partner in (ends, ends[::-1])
        ]
        if ends[1] in self.neighbours(ends[0]):
            entries, move = np.delete(self.entries, places), -1
        else:
            entries, move = np.insert(self.entries, places, ends[::-1]), 1
        starts = self.starts + move * np.searchsorted(ends, np.arange(self.n + 1))
        return replace(self, starts=starts, entries=entries)

    def degrees(self) -> Ints:
        return np.diff(self.starts)

    def neighbours(self, vertex: int) -> Ints:
        return self.entries[self.starts[vertex] : self.starts[vertex + 1]]

    def neighbours_of_all(self, vertices: Ints) -> Ints:
        return gather_rows(self.starts, self.entries, vertices)

    def lists(self) -> Lists:
        return Lists(np.arange(self.n), self.starts, self.entries)

    def edges(self) -> tuple[Ints, Ints]:
        """Each edge once, as its lower and its higher vertex number."""
        tails = row_of_each_entry(self.starts)
        once = tails < self.entries
        return tails[once], self.entries[once]


def pair_keys(rows: Ints, columns: Ints) -> Ints:
    """One sortable integer for each pair."""
    keys = rows.astype(np.int64)
    keys <<= 32
    keys |= columns
    return keys


def keys_to_shard(starts: Ints, entries: Ints, own: range) -> Ints:
    """As `pair_keys`, each neighbour of a vertex in `own`, with that vertex's place in `own`."""
    rows = starts[own.start : own.stop + 1]
    return pair_keys(entries[rows[0] : rows[-1]], row_of_each_entry(rows))


def compress(keys: Ints, n: int) -> tuple[Ints, Ints]:
    """Compressed sparse rows from `pair_keys`, with repeats merged. Sorts `keys` in place."""
    if len(keys) < _WORTH_THREADS:
        keys.sort()
    else:  # One thread takes the lower half of the keys, and one the upper.
        middle = len(keys) // 2
        keys.partition(middle)
        list(map_ahead(np.ndarray.sort, [keys[:middle], keys[middle:]]))
    repeats = np.flatnonzero(keys[1:] == keys[:-1])
    columns = keys.astype("<i8", copy=False).view("<i4")[::2]

    def row_starts() -> Ints:
        starts = np.searchsorted(keys, np.arange(n + 1, dtype=np.int64) << 32)
        return starts - np.searchsorted(repeats, starts)

    if len(keys) < _WORTH_THREADS:
        return row_starts(), np.delete(columns, repeats)
    with ThreadPoolExecutor(1) as thread:
        entries = thread.submit(np.delete, columns, repeats)
        return row_starts(), entries.result()


def without_loops(pairs: Iterable[Iterable[Ints]], size: int) -> tuple[Ints, Ints]:
    """The lower and the upper ends of the edges in some batches, which hold `size` in all."""
    lower, upper = np.empty((2, size), dtype=np.int32)
    end = 0
    for one, other in pairs:
        if not (proper := one != other).all():
            one, other = one[proper], other[proper]
        start, end = end, end + len(one)
        np.minimum(one, other, out=lower[start:end])
        np.maximum(one, other, out=upper[start:end])
    return lower[:end], upper[:end]


def _may_sort_slowly() -> bool:
    """NumPy's sort for AVX-512 takes three times as long as SciPy's on some AMD processors."""
    config: Any = np.show_config(mode="dicts")
    found = config.get("SIMD Extensions", {}).get("found", ())
    return any(name.startswith(("AVX512", "X86_V4")) for name in found)


def adjacency(lower: Ints, upper: Ints, n: int) -> tuple[Ints, Ints]:
    """Sorted adjacency lists for edges given by their lower and their upper end."""
    if len(lower) < _WORTH_IMPORTING or not _may_sort_slowly():
        # As `pair_keys`, but written in place: the column is the lower half of each key.
        halves = np.empty((2, len(lower), 2), dtype="<i4")
        halves[0, :, 0] = halves[1, :, 1] = lower
        halves[0, :, 1] = halves[1, :, 0] = upper
        return compress(halves.view("<i8").ravel(), n)
    # SciPy sorts by counting.
    from scipy.sparse import csr_array

    marks = np.ones(len(lower), dtype=bool)
    with ThreadPoolExecutor(2) as threads:
        one, other = threads.map(
            lambda ends: csr_array((marks, ends), shape=(n, n)), [(lower, upper), (upper, lower)]
        )
    whole = one + other
    whole.sum_duplicates()  # Not every SciPy sorts the rows by itself.
    return whole.indptr.astype(np.int64), whole.indices.astype(np.int32, copy=False)
