"""Other libraries' graphs. No library is imported just to recognise its objects."""

from typing import Any

import numpy as np

from ledp_sim.errors import InputError
from ledp_sim.reading.objects.found import Found, from_pairs, nodes_in


def from_library(source: Any) -> Found | None:
    kinds = {(base.__module__.partition(".")[0], base.__name__) for base in type(source).__mro__}
    if ("networkx", "Graph") in kinds:
        return from_pairs("NetworkX graph", source.edges(), list(source))
    for library, name in kinds:
        if library == "networkx" and "Edge" in name and name.endswith("View"):
            return from_pairs("NetworkX edges", source)
        if library == "networkx" and ("Node" in name or "Degree" in name):
            raise InputError("it has no edges. Pass the graph, or its .edges.")
    if ("igraph", "Graph") in kinds:
        return _igraph(source)
    if ("networkit", "Graph") in kinds:
        return from_pairs("NetworKit graph", source.iterEdges(), list(source.iterNodes()))
    if kinds & {("rustworkx", "PyGraph"), ("rustworkx", "PyDiGraph")}:
        kind = "rustworkx graph, by node index"
        return from_pairs(kind, source.edge_list(), list(source.node_indices()))
    if hasattr(type(source), "edge_index") and hasattr(type(source), "num_nodes"):
        ends = map(nodes_in, np.asarray(source.edge_index))
        return Found("edge index", next(ends), next(ends), np.arange(source.num_nodes))
    return None


def _igraph(source: Any) -> Found:
    edges = np.array(source.get_edgelist(), dtype=np.int64).reshape(-1, 2).T
    if "name" not in source.vs.attributes():
        return Found("igraph graph", edges[0], edges[1], np.arange(source.vcount()))
    names = source.vs["name"]
    if len(set(map(repr, names))) < len(names):
        raise InputError("two vertices have the same name. Delete the attribute, or rename them.")
    tails, heads = ([names[vertex] for vertex in end] for end in edges.tolist())
    return Found("igraph graph", tails, heads, names)
