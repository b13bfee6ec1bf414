"""Graphs that are already in memory. No library is imported just to recognise its objects."""

import dataclasses
import itertools
import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ledp_sim.errors import InputError
from ledp_sim.graph.building import Batch, build_graph, check_declared
from ledp_sim.graph.formats.columns import endpoint_columns
from ledp_sim.graph.graph import Graph
from ledp_sim.graph.labels import NATURAL_LIMIT
from ledp_sim.text import quoted


class _Parts(NamedTuple):
    """Each field is a list of the caller's own nodes, or an array of natural numbers."""

    kind: str
    tails: Any
    heads: Any
    declared: Any = None


def from_object(
    source: Any, vertices: Iterable[Hashable] | None, columns: Sequence[str | int] | None
) -> Graph:
    try:
        kind, *fields = _parts_of(source, columns)
    except InputError as error:
        raise InputError(f"Cannot use this {type(source).__name__} as a graph: {error}") from None
    fields.append(None if vertices is None else _nodes(vertices))
    if all(field is None or isinstance(field, np.ndarray) for field in fields):
        tails, heads, declared, listed = fields
        graph = build_graph(_batches(tails, heads, declared), [kind], listed)
        return dataclasses.replace(graph, nodes=list(map(int, graph.labels)))

    fields = [field.tolist() if isinstance(field, np.ndarray) else field for field in fields]
    tails, heads, declared, listed = fields
    label_of = _labels([*(listed or ()), *(declared or ())], itertools.chain(tails, heads))
    tails, heads, declared, listed = (
        None if field is None else [label_of[node] for node in field] for field in fields
    )
    graph = build_graph(_batches(tails, heads, declared), [kind], listed)
    node_of = {label: node for node, label in label_of.items()}
    return dataclasses.replace(graph, nodes=[node_of[label] for label in graph.labels])


def _batches(tails: Any, heads: Any, declared: Any) -> list[Batch]:
    return [Batch(tails, heads)] + ([] if declared is None else [Batch(declared)])


def _labels(named: Iterable[Hashable], ends: Iterable[Hashable]) -> dict[Hashable, str]:
    """A text for each node: `str`, or `repr` where that would merge nodes such as 1 and "1"."""
    try:
        # Equal nodes may print differently, as 1 and 1.0 do, and labels are public. So the vertex
        # set's own spelling wins, and among the edges' spellings their order plays no part.
        unique = dict.fromkeys(named)
        spellings = {(node, repr(node)) for node in ends if node not in unique}
        unique |= dict.fromkeys(node for node, _ in sorted(spellings, key=lambda pair: pair[1]))
    except TypeError as error:
        raise InputError(f"Every vertex must be hashable ({error}).") from None
    for node in unique:
        if node is None or (isinstance(node, float) and np.isnan(node)) or str(node) == "<NA>":
            raise InputError(f"An edge has {node} for an endpoint. Drop or mend that edge.")
    for write in (str, repr):
        labels = {node: write(node).encode(errors="backslashreplace").decode() for node in unique}
        if len(set(labels.values())) == len(labels):
            return labels
    raise InputError("Two different vertices print alike. Relabel them, for example as integers.")


def _nodes(values: Any) -> Any:
    if not isinstance(values, np.ndarray):
        return [value.item() if isinstance(value, np.generic) else value for value in values]
    if values.dtype.kind == "f":
        if not ((np.abs(values) < 2**53) & (values == values.round())).all():
            raise InputError("an endpoint is missing, or is a number that is not whole.")
        values = values.astype(np.int64)
    natural = values.dtype.kind in "iu" and ((values >= 0) & (values < NATURAL_LIMIT)).all()
    return values.astype(np.int64) if natural else values.tolist()


def _is_from(source: Any, module: str, name: str) -> bool:
    return module in sys.modules and isinstance(source, getattr(sys.modules[module], name))


def _parts_of(source: Any, columns: Sequence[str | int] | None) -> _Parts:
    if _is_from(source, "networkx", "Graph"):
        return _pairs("NetworkX graph", source.edges())._replace(declared=list(source))
    if _is_from(source, "igraph", "Graph"):
        return _igraph(source)
    if "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(source):
        if source.ndim != 2 or source.shape[0] != source.shape[1]:
            raise InputError(f"an adjacency matrix is square, and this one is {source.shape}.")
        check_declared(source.shape[0], 2 * source.nnz)
        tails, heads = source.nonzero()
        return _Parts("sparse matrix", tails, heads, np.arange(source.shape[0]))
    if isinstance(source, np.ndarray):
        if source.size and (source.ndim != 2 or source.shape[1] != 2):
            raise InputError(
                f"an edge array has the shape (edges, 2), not {source.shape}. Pass array[:, :2] to "
                "drop weights, array.T to transpose, or an adjacency matrix as scipy.sparse."
            )
        return _Parts("edge array", *map(_nodes, np.asarray(source).reshape(-1, 2).T))
    if hasattr(source, "columns"):
        names = list(getattr(source, "column_names", None) or source.columns)
        if columns is None and names == list(range(len(names))) and len(names) > 1:
            columns = (0, 1)  # A frame that was read without a header.
        ends = endpoint_columns([str(name) for name in names], columns)
        if any(names.count(names[end]) > 1 for end in ends):
            raise InputError("two of its columns have the same name.")
        return _Parts("data frame", *(_nodes(np.asarray(source[names[end]])) for end in ends))
    if isinstance(source, Mapping):
        if not all(_is_collection(neighbours) for neighbours in source.values()):
            raise InputError("a dictionary must map each vertex to a list of its neighbours.")
        pairs = ((u, v) for u, neighbours in source.items() for v in neighbours)
        return _pairs("adjacency lists", pairs)._replace(declared=list(source))
    if _is_collection(source):
        return _pairs("list of pairs", source)
    raise InputError(
        "give a path, a NetworkX or igraph graph, a sparse matrix, an edge array, a data frame or "
        "a list of pairs."
    )


def _is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _pairs(kind: str, pairs: Iterable[Any]) -> _Parts:
    tails, heads = [], []
    for place, pair in enumerate(pairs):
        ends = tuple(pair) if _is_collection(pair) else ()
        if not 2 <= len(ends) <= 3:
            raise InputError(f"item {place}, {quoted(pair)}, is not a pair of vertices.")
        tails.append(ends[0])
        heads.append(ends[1])
    return _Parts(kind, _nodes(tails), _nodes(heads))


def _igraph(source: Any) -> _Parts:
    edges = np.array(source.get_edgelist(), dtype=np.int64).reshape(-1, 2).T
    if "name" not in source.vs.attributes():
        return _Parts("igraph graph", edges[0], edges[1], np.arange(source.vcount()))
    names = source.vs["name"]
    if len(set(map(repr, names))) < len(names):
        raise InputError("two vertices have the same name. Delete the attribute, or rename them.")
    tails, heads = ([names[vertex] for vertex in end] for end in edges.tolist())
    return _Parts("igraph graph", tails, heads, names)
