"""From labelled edges, however they were read, to a simple undirected `Graph`."""

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from ledp_sim import limits
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.datatypes.text import is_number, quoted
from ledp_sim.datatypes.text_arrays import Texts
from ledp_sim.errors import InputError
from ledp_sim.graph.graph import Graph, adjacency, pair_keys, without_loops
from ledp_sim.reading.doubts import Doubt, warn_of
from ledp_sim.reading.labels import (
    Codes,
    Column,
    Numbering,
    distinct_codes,
    number_vertices,
    sided,
)
from ledp_sim.runtime.threads import map_ahead


class Batch(NamedTuple):
    """Some edges or, without `heads`, some vertices that the input declares."""

    tails: Column
    heads: Column | None = None


class ListedInAFile(list[str]):
    """The labels of a vertex list in which no header was found."""


def sided_batch(tails: Column, heads: Column) -> Batch:
    return Batch(sided("left", tails), sided("right", heads))


def check_declared(n: int, mentioned: int | None = None) -> None:
    """Refuse a vertex count that the input cannot back up, before any memory is set aside."""
    if n > limits.VERTICES:
        raise InputError(f"it declares {n:,} vertices, and the limit is {limits.VERTICES:,}.")
    if mentioned is not None and n - mentioned > limits.UNMENTIONED_VERTICES:
        raise InputError(
            f"it declares {n:,} vertices but mentions at most {mentioned:,}. The limit on "
            f"unmentioned vertices is {limits.UNMENTIONED_VERTICES:,}. Check its header."
        )


def vertex_set_note(*, listed: bool, declared: bool) -> str:
    if listed:
        return "vertex set from the vertex list"
    from_edges = "taken from the edges (it is public: see --vertices)"
    return f"vertex set {'as declared' if declared else from_edges}"


def build_graph(batches: Iterable[Batch], notes: list[str], vertices: Column | None) -> Graph:
    """`notes` may grow while `batches` is consumed. `vertices`, if given, is the vertex set."""
    codes = Codes()
    edges: list[Ints] = []
    declared: list[Ints] = []
    for tails, heads in batches:
        if heads is None:
            declared.append(codes.of(tails))
        else:
            edges += [codes.of(tails), codes.of(heads)]

    numbering = number_vertices(codes, edges + declared, vertices)
    for column in declared:
        numbering(column)  # Refuses one that the vertex list lacks.
    size = sum(map(len, edges)) // 2
    # Each batch is freed as soon as it is used.
    batched = ((edges.pop(), edges.pop()) for _ in range(len(edges) // 2))
    pairs = map_ahead(lambda ends: (numbering(ends[0]), numbering(ends[1])), batched)
    lower, upper = without_loops(pairs, size)
    with ThreadPoolExecutor(1) as thread:
        lists = thread.submit(adjacency, lower, upper, numbering.n)
        labels = numbering.labels()
        notes += numbering.doubts()

    starts, entries = lists.result()

    if isinstance(vertices, ListedInAFile) and not is_number(vertices[0]):
        first = labels.index(vertices[0])
        if starts[first] == starts[first + 1]:
            notes.append(
                Doubt(f"{quoted(vertices[0])} is in no edge, and may be the list's header")
            )

    notes.append(vertex_set_note(listed=vertices is not None, declared=bool(declared)))
    warn_of(notes)
    dropped = size - len(lower)
    merged = len(lower) - len(entries) // 2
    return Graph(labels, labels, starts, entries, tuple(dict.fromkeys(notes)), dropped, merged)


class Share:
    """The edges that one of several processes has read, before the vertices have their numbers."""

    def __init__(self, batches: Iterable[Batch]) -> None:
        self._codes = Codes()
        coded = [[self._codes.of(end) for end in batch if end is not None] for batch in batches]
        self._edges = [ends for ends in coded if len(ends) == 2]
        self._present = distinct_codes([column for ends in coded for column in ends])

    def labels(self) -> list[Column]:
        others = map(self._codes.label, self._present[self._present < 0].tolist())
        return [Texts.of(list(others)), self._present[self._present >= 0]]

    def split(self, numbers: Ints, owned: Sequence[range]) -> Iterator[Ints]:
        """For each shard, its entries as `pair_keys`. `numbers` are those of `labels`."""
        numbering = Numbering(self._codes, self._present, numbers)
        keys = np.empty(2 * sum(len(tails) for tails, _ in self._edges), dtype=np.int64)
        size = 0
        while self._edges:
            one, other = map(numbering, self._edges.pop())
            both = np.append(pair_keys(one, other), pair_keys(other, one))[np.tile(one != other, 2)]
            keys[size : size + len(both)], size = both, size + len(both)
        keys = keys[:size]
        keys.sort()
        for own in owned:
            first, last = np.searchsorted(keys, [own.start << 32, own.stop << 32])
            yield pair_keys(keys[first:last] & 0xFFFFFFFF, (keys[first:last] >> 32) - own.start)

    @staticmethod
    def join_labels(
        shares: Sequence[Sequence[Column]], vertices: Column | None
    ) -> tuple[Sequence[str], list[Ints], list[str]]:
        """All labels in the public order, the numbers of each share's labels, and any doubts."""
        codes = Codes()
        coded = [np.concatenate([codes.of(column) for column in share]) for share in shares]
        numbering = number_vertices(codes, coded, vertices)
        return numbering.labels(), list(map(numbering, coded)), numbering.doubts()
