"""From labelled edges, however they were read, to a simple undirected `Graph`."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from ledp_sim import limits
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.errors import InputError
from ledp_sim.graph.graph import Graph, adjacency, without_loops
from ledp_sim.reading.doubts import warn_of
from ledp_sim.reading.labels import Codes, Column, number_vertices, sided_column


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
    numbering = number_vertices(codes, edges + declared, vertices)
    for column in declared:
        numbering(column)  # Refuses one that the vertex list lacks.
    size = sum(map(len, edges)) // 2
    # Each batch is freed as soon as it is used.
    pairs = ((numbering(edges.pop()), numbering(edges.pop())) for _ in range(len(edges) // 2))
    lower, upper = without_loops(pairs, size)
    with ThreadPoolExecutor(1) as thread:
        lists = thread.submit(adjacency, lower, upper, numbering.n)
        labels = numbering.labels()
        notes += numbering.doubts()
    starts, entries = lists.result()

    notes.append(vertex_set_note(listed=vertices is not None, declared=bool(declared)))
    warn_of(notes)
    dropped, merged = size - len(lower), len(lower) - len(entries) // 2
    return Graph(labels, labels, starts, entries, tuple(dict.fromkeys(notes)), dropped, merged)
