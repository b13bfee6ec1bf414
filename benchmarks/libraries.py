"""One non-private library's read plus core decomposition, as a process of its own."""

import sys


def pipeline(path: str) -> float:
    """pyarrow's reader, a SciPy matrix and icebug: the fastest way that we know."""
    import networkit as icebug  # It takes the name of the library that it grew from.
    import numpy as np
    import pyarrow as pa
    from pyarrow import csv
    from scipy.sparse import csr_array

    table = csv.read_csv(
        path,
        csv.ReadOptions(column_names=["u", "v"]),
        csv.ParseOptions(delimiter=" "),
        csv.ConvertOptions(column_types={"u": pa.int32(), "v": pa.int32()}),
    )
    tails, heads = (column.to_numpy() for column in table.columns)
    n = int(max(tails.max(), heads.max())) + 1
    half = csr_array((tails != heads, (tails, heads)), shape=(n, n))  # The sum drops the loops.
    whole = half + half.T
    columns = (pa.array(each.astype(np.uint64)) for each in (whole.indices, whole.indptr))
    graph = icebug.Graph.fromCSR(n, False, *columns)
    return icebug.centrality.CoreDecomposition(graph).run().maxCoreNumber()


def networkit(path: str) -> float:
    import networkit as nk

    graph = nk.graphio.EdgeListReader(" ", 0, continuous=True, directed=False).read(path)
    graph.removeSelfLoops()
    return nk.centrality.CoreDecomposition(graph).run().maxCoreNumber()


def igraph(path: str) -> float:
    import igraph as ig

    return max(ig.Graph.Read_Edgelist(path, directed=False).simplify().coreness())


def networkx(path: str) -> float:
    import networkx as nx

    graph = nx.read_edgelist(path, nodetype=int, data=False)
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    return max(nx.core_number(graph).values())


LIBRARIES = {"pipeline": pipeline, "NetworKit": networkit, "igraph": igraph, "NetworkX": networkx}

if __name__ == "__main__":
    print(int(LIBRARIES[sys.argv[1]](sys.argv[2])))
