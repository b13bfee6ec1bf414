"""From labelled edges, however they were read, to a simple undirected `Graph`."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from ledp_sim import limits
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError
from ledp_sim.graph.graph import Graph, adjacency
from ledp_sim.reading.doubts import doubts_about, warn_of
from ledp_sim.reading.labels import Codes, Column, Numbering, distinct_codes, sided_column

NO_VERTICES = "The graph has no vertices. Give at least one edge, or a vertex list."


class Batch(NamedTuple):
    """Some edges or, without `heads`, some vertices that the input declares."""

    tails: Column
    heads: Column | None = None


def sided_batch(tails: Column, heads: Column) -> Batch:
    return Batch(sided_column("left", tails), sided_column("right", heads))


def check_declared(n: int, mentioned: int | None = None) -> None:
    """Refuse a vertex count that the input cannot back up, before any memory is set aside."""
    if n > limits.VERTICES:
        raise InputError(f"it declares {n:,} vertices, and the limit is {limits.VERTICES:,}.")
    if mentioned is not None and n - mentioned > limits.UNMENTIONED_VERTICES:
        raise InputError(
            f"it declares {n:,} vertices but mentions at most {mentioned:,}. The limit on "
            f"unmentioned vertices is {limits.UNMENTIONED_VERTICES:,}. Check its header."
        )


def number_listed(numbering: Numbering, codes: Codes, column: Ints) -> Ints:
    numbers = numbering(column)
    if numbers.min(initial=0) < 0:
        label = quoted(codes.label(int(column[numbers.argmin()])))
        raise InputError(f"The graph has the vertex {label}, which the vertex list lacks. Add it.")
    return numbers


def vertex_set_note(*, listed: bool, declared: bool) -> str:
    if listed:
        return "vertex set from the vertex list"
    if declared:
        return "vertex set as declared"
    return "vertex set taken from the edges (it is public: see --vertices)"


def build_graph(
    batches: Iterable[Batch], notes: list[str], vertices: Column | None = None
) -> Graph:
    """`notes` may grow while `batches` is consumed. `vertices`, if given, is the vertex set."""
    codes = Codes()
    edges: list[Ints] = []
    declared: list[Ints] = []
    for tails, heads in batches:
        if heads is None:
            declared.append(codes.of(tails))
        else:
            edges += [codes.of(tails), codes.of(heads)]
    present = distinct_codes(edges + declared if vertices is None else [codes.of(vertices)])
    if not len(present):
        raise InputError(NO_VERTICES)
    numbering = Numbering(codes, present)
    for column in declared:
        number_listed(numbering, codes, column)

    lower, upper = np.empty((2, sum(map(len, edges)) // 2), dtype=np.int32)
    size = 0
    while edges:  # Each batch is freed as soon as it is used.
        one, other = (number_listed(numbering, codes, edges.pop()) for _ in range(2))
        if not (proper := one != other).all():
            one, other = one[proper], other[proper]
        np.minimum(one, other, out=lower[size : size + len(one)])
        np.maximum(one, other, out=upper[size : size + len(one)])
        size += len(one)
    with ThreadPoolExecutor(1) as thread:
        lists = thread.submit(adjacency, lower[:size], upper[:size], len(present))
        labels = numbering.labels()
        notes += doubts_about(codes.others, present)
    starts, entries = lists.result()

    notes.append(vertex_set_note(listed=vertices is not None, declared=bool(declared)))
    warn_of(notes)
    dropped, merged = len(lower) - size, size - len(entries) // 2
    return Graph(labels, labels, starts, entries, tuple(dict.fromkeys(notes)), dropped, merged)
