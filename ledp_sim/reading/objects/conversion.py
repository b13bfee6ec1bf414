"""Telling what kind of object a graph is, and giving its nodes their labels."""

import dataclasses
import itertools
import re
import sys
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from ledp_sim.datatypes.text_arrays import Texts
from ledp_sim.errors import InputError
from ledp_sim.files.source import refusing
from ledp_sim.graph.graph import Graph
from ledp_sim.reading.building import Batch, build_graph, edge_batch
from ledp_sim.reading.labels import sided
from ledp_sim.reading.objects import tables
from ledp_sim.reading.objects.found import Found, is_collection, nodes_in
from ledp_sim.reading.objects.libraries import from_library
from ledp_sim.reading.objects.mappings import from_mapping
from ledp_sim.reading.options import ReadOptions


def from_object(source: Any, vertices: Iterable[Hashable] | None, options: ReadOptions) -> Graph:
    notes: list[str] = []
    try:
        found = _find(source, options, notes)
    except InputError as error:
        problem = _as_arguments(str(error))
        raise InputError(f"Cannot use this {type(source).__name__} as a graph: {problem}") from None
    batches, listed, node_of = _labelled(found, None if vertices is None else nodes_in(vertices))
    graph = build_graph(batches, [found.kind, *notes], listed, options)
    if node_of is str:
        _labels([label for label in graph.labels if label == "<NA>"], ())  # Refuses it.
    return dataclasses.replace(graph, nodes=list(map(node_of, graph.labels)))


def batches_of(source: Any, options: ReadOptions, notes: list[str]) -> list[Batch]:
    """For an object that came out of a file."""
    found = _find(source, options, notes)
    notes.append(found.kind)
    return _labelled(found, None)[0]


def _as_arguments(message: str) -> str:
    message = re.sub(r"--columns (\w+(,\w+)+)", _as_a_tuple, message)
    message = message.replace("--format matrix", "format='matrix'")
    return message.replace("--bipartite", "bipartite=True")


def _as_a_tuple(flag: re.Match[str]) -> str:
    return f"columns=({flag[1].replace(',', ', ')})"


def _find(source: Any, options: ReadOptions, notes: list[str]) -> Found:
    found = source if isinstance(source, Found) else from_library(source)
    found = found or _by_shape(source, options, notes)
    if options.where is not None and found.are_all and options.where != "none":
        raise InputError("where= is for tables of edges.")
    if not (options.bipartite and found.are_all):
        return found

    one_set = found.declared is not None and found.declared_heads is None
    if one_set and found.kind != "adjacency lists":
        raise InputError("it has one set of vertices. Leave out --bipartite.")
    ends = (found.tails, found.heads)
    _labels([], itertools.chain(*(e for e in ends if isinstance(e, list))))  # Refuses the missing.
    declared = None
    if found.declared is not None:
        across = () if found.declared_heads is None else found.declared_heads
        declared = [*sided("left", found.declared), *sided("right", across)]
    return Found(found.kind, *edge_batch(ends, bipartite=True)[:2], declared)


def _by_shape(source: Any, options: ReadOptions, notes: list[str]) -> Found:
    if "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(source):
        return tables.from_sparse(source, options)
    # All at once: a column that is computed by itself may have its rows in another order.
    if type(source).__name__ == "LazyFrame":
        source = source.collect()
    elif hasattr(source, "__dask_graph__"):
        source = source.compute()
    if hasattr(source, "columns"):
        return tables.from_frame(source, options, notes)
    if getattr(getattr(source, "index", None), "nlevels", 1) > 1:
        raise InputError("its edges are in its index. Pass series[series != 0].reset_index().")
    if isinstance(source, Mapping):
        return from_mapping(source, options, notes)

    array_like = hasattr(source, "__array__") and getattr(source, "ndim", 1) == 2
    if array_like or isinstance(source, np.ndarray):
        return tables.from_array(source, options, notes)
    if is_collection(source):
        return tables.from_rows(source, options, notes)
    raise InputError(
        "give a path, a graph of NetworkX, igraph, NetworKit or rustworkx, a matrix, an edge "
        "array, a data frame or a list of pairs."
    )


def _labelled(found: Found, listed: Any) -> tuple[list[Batch], Any, Callable[[str], Hashable]]:
    """The batches and the vertex list as labels, and the way from a label back to its node."""
    fields = [found.tails, found.heads, found.declared, listed]
    given = [field for field in fields if field is not None]
    node_of: Callable[[str], Hashable]
    if all(isinstance(field, np.ndarray) for field in given):
        node_of = int
    elif isinstance(found.tails, Texts) and all(map(_is_text, given)):
        node_of = str
    else:
        fields = [None if field is None else _as_list(field) for field in fields]
        tails, heads, declared, listed = fields
        label_of = _labels([*(listed or ()), *(declared or ())], itertools.chain(tails, heads))
        fields = [None if field is None else [label_of[node] for node in field] for field in fields]
        node_of = {label: node for node, label in label_of.items()}.__getitem__

    tails, heads, declared, listed = fields
    vertices = [] if declared is None else [Batch(declared, are_all=found.are_all)]
    return [Batch(tails, heads), *vertices], listed, node_of


def _is_text(field: Any) -> bool:
    return isinstance(field, Texts) or all(type(n) is str and n.isprintable() for n in field)


def _as_list(field: Any) -> list[Hashable]:
    return list(field.tolist() if isinstance(field, np.ndarray) else field)


def _labels(named: Iterable[Hashable], ends: Iterable[Hashable]) -> dict[Hashable, str]:
    """A text for each node: `str`, or `repr` where that would merge nodes such as 1 and "1"."""
    with refusing("Every vertex must be hashable ({}).", TypeError):
        # Equal nodes may print differently, as 1 and 1.0 do, and labels are public. So the vertex
        # set's own spelling wins, and among the edges' spellings their order plays no part.
        unique = dict.fromkeys(named)
        spellings = {(node, repr(node)) for node in ends if node not in unique}
        unique |= dict.fromkeys(node for node, _ in sorted(spellings, key=lambda pair: pair[1]))

    for node in unique:
        if node is None or (isinstance(node, float) and np.isnan(node)) or str(node) == "<NA>":
            raise InputError(f"An edge has {node} for an endpoint. Drop or mend that edge.")
    for write in (str, repr):
        labels = {node: write(node).encode(errors="backslashreplace").decode() for node in unique}
        if len(set(labels.values())) == len(labels):
            return labels
    raise InputError("Two different vertices print alike. Relabel them, for example as integers.")
