"""One non-private library's read plus core decomposition, as a process of its own."""

import sys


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


LIBRARIES = {"NetworKit": networkit, "igraph": igraph, "NetworkX": networkx}

if __name__ == "__main__":
    print(int(LIBRARIES[sys.argv[1]](sys.argv[2])))
