"""From labelled edges, however they were read, to a simple undirected `Graph`."""

from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ledp_sim import limits
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.datatypes.text import quoted
from ledp_sim.datatypes.words import is_number
from ledp_sim.errors import InputError
from ledp_sim.graph.graph import Graph, adjacency, without_loops
from ledp_sim.reading.doubts import Doubt, warn_of
from ledp_sim.reading.labels import Codes, LabelColumn, Numbering, distinct_codes, respelling, sided
from ledp_sim.reading.odd_labels import SIDES
from ledp_sim.reading.odd_rows import RIM, doubts_about_rows
from ledp_sim.reading.options import ReadOptions
from ledp_sim.runtime.threads import map_ahead


class Batch(NamedTuple):
    """Some edges or, without `heads`, some vertices that the input declares."""

    tails: LabelColumn
    heads: LabelColumn | None = None
    are_all: bool = True  # Of declared vertices: whether the edges should name no others.


class ListedInAFile(list[str]):
    """The labels of a vertex list, in the file's order."""

    lacks_header = False


def edge_batch(ends: Iterable[LabelColumn], *, bipartite: bool) -> Batch:
    tails, heads = map(sided, ("left", "right"), ends) if bipartite else ends
    return Batch(tails, heads)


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
    unlisted = "as declared" if declared else "from the edges (public: see --vertices)"
    return f"vertex set {'from the vertex list' if listed else unlisted}"


class Coded:
    """The batches as codes, less the labels that the user says are no vertices."""

    def __init__(self, batches: Iterable[Batch], options: ReadOptions) -> None:
        self.codes = Codes()
        self.edges: list[Ints] = []  # Tails and heads in turn.
        self.declared: list[Ints] = []
        self.is_declared = False  # Whether the input has a vertex set of its own.
        self._missing, self._without = map(self._on_any_side, (options.missing, options.without))
        for tails, heads, are_all in batches:
            if heads is None:
                self._declare(self.codes.of(tails))
                self.is_declared |= are_all
            else:
                self._join(self.codes.of(tails), self.codes.of(heads))

    def _on_any_side(self, labels: Sequence[str]) -> Ints:
        typed = [*labels, *(label.replace("\\n", "\n") for label in labels)]  # As a doubt shows it.
        return self.codes.of([side + label for label in typed for side in SIDES])

    def _declare(self, vertices: Ints) -> None:
        unwanted = np.append(self._missing, self._without)
        self.declared.append(vertices[~np.isin(vertices, unwanted)])

    def _join(self, tails: Ints, heads: Ints) -> None:
        if len(self._missing) or len(self._without):
            ends = np.stack([tails, heads])
            ends = ends[:, ~np.isin(ends, self._without).any(axis=0)]
            is_half = np.isin(ends, self._missing).any(axis=0)
            self._declare(ends[:, is_half].ravel())
            tails, heads = ends[:, ~is_half]
        self.edges += [tails, heads]

    def number(self, vertices: LabelColumn | None, *, merge_alike: bool) -> tuple[Numbering, Ints]:
        """Numbers the `vertices`, or else all that were met. Also gives the former's codes."""
        listed = self.codes.of([] if vertices is None else vertices)
        listed = listed[~np.isin(listed, self._without)]
        if merge_alike:
            respell = respelling(self.codes, self.edges + self.declared, listed)
            self.edges = list(map(respell, self.edges))
            self.declared = list(map(respell, self.declared))
        present = distinct_codes(self.edges + self.declared if vertices is None else [listed])
        if not len(present):
            raise InputError("The graph has no vertices. Give at least one edge, or a vertex list.")
        return Numbering(self.codes, self.codes.in_public_order(present)), listed

    def take_edges(self, numbering: Numbering) -> tuple[Ints, Ints, int]:
        """Their lower and upper ends, and the number of loops. Each batch is freed once used."""
        size = sum(map(len, self.edges)) // 2
        batched = ((self.edges.pop(), self.edges.pop()) for _ in range(len(self.edges) // 2))
        pairs = map_ahead(lambda ends: (numbering(ends[0]), numbering(ends[1])), batched)
        lower, upper = without_loops(pairs, size)
        return lower, upper, size - len(lower)


def build_graph(
    batches: Iterable[Batch], notes: list[str], vertices: LabelColumn | None, options: ReadOptions
) -> Graph:
    """`notes` may grow while `batches` is consumed. `vertices`, if given, is the vertex set."""
    coded = Coded(batches, options)
    numbering, listed = coded.number(vertices, merge_alike=options.merge_alike)
    codes, edges, declared = coded.codes, coded.edges, coded.declared
    for column in declared:
        numbering(column)  # Refuses one that the vertex list lacks.
    tables = [] if coded.is_declared else [*edges[::2], *declared]
    if isinstance(vertices, ListedInAFile):
        tables.append(np.append(listed[:RIM], listed[-RIM:]))
    rims = [numbering(rim).tolist() for rows in tables for rim in (rows[:RIM], rows[::-1][:RIM])]
    del tables
    lower, upper, loops = coded.take_edges(numbering)
    with ThreadPoolExecutor(1) as thread:
        lists = thread.submit(adjacency, lower, upper, numbering.n)
        labels = numbering.labels()
        notes += numbering.doubts()

    graph = Graph(labels, labels, *lists.result(), loops=loops)
    if codes.others:
        notes += doubts_about_rows(rims, graph, len(codes.others), notes)
    if isinstance(vertices, ListedInAFile) and vertices.lacks_header:
        first = codes.label(int(listed[0]))
        is_lone = not len(graph.neighbours(labels.index(first)))
        if is_lone and not is_number(first) and not any(quoted(first) in note for note in notes):
            text = f"{quoted(first)} is in no edge, and may be the list's header. If so, say"
            notes.append(Doubt(text, without=first))

    notes.append(vertex_set_note(listed=vertices is not None, declared=coded.is_declared))
    warn_of(notes)
    return replace(graph, notes=tuple(dict.fromkeys(notes)), repeats=len(lower) - graph.m)
