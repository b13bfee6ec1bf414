"""The true answers, with no privacy: core numbers, out-degrees and the densest subgraph."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ledp_sim.arrays import Bools, Ints, distinct
from ledp_sim.graph.graph import Graph

_FEW = 8  # A frontier this small is faster to walk in Python.
_FLOW_EDGES = 2_000_000


def core_numbers(graph: Graph) -> Ints:
    degrees = graph.degrees().astype(np.int64)
    cores = np.full(graph.n, -1)
    left: Ints = np.arange(graph.n)
    while len(left):
        k = degrees[left].min()
        frontier = left[degrees[left] == k]
        while len(frontier):
            cores[frontier] = k
            if len(frontier) <= _FEW:
                frontier = _walk(graph, frontier.tolist(), degrees, cores, int(k))
                continue
            touched = graph.neighbours_of_all(frontier)
            np.subtract.at(degrees, touched, 1)
            frontier = distinct(touched[(degrees[touched] <= k) & (cores[touched] < 0)])
        left = left[cores[left] < 0]
    return cores


def _walk(graph: Graph, frontier: list[int], degrees: Ints, cores: Ints, k: int) -> Ints:
    """Peel one vertex at a time while the frontier stays small."""
    while 0 < len(frontier) <= _FEW:
        neighbours = graph.neighbours(frontier.pop())
        degrees[neighbours] -= 1
        falling = neighbours[degrees[neighbours] == k]
        cores[falling] = k
        frontier += falling.tolist()
    return np.array(frontier, dtype=np.int64)


def out_degrees(graph: Graph, rank: Ints) -> Ints:
    """For each vertex, how many of its neighbours have a higher rank."""
    tails, heads = graph.edges()
    return np.bincount(np.where(rank[tails] < rank[heads], tails, heads), minlength=graph.n)


def density(graph: Graph, members: Bools) -> Fraction:
    """Edges for each vertex, in the subgraph on `members`."""
    inside = members[graph.neighbours_of_all(np.flatnonzero(members))]
    return Fraction(int(inside.sum()) // 2, int(members.sum()))


class BestDensity(NamedTuple):
    """The optimum lies between these two. They are equal when it was found."""

    found: float
    bound: float


def best_density(graph: Graph, cores: Ints) -> BestDensity:
    """Goldberg's minimum cuts, each started from the density that the last one found."""
    tails, heads = graph.edges()
    edges_from = np.bincount(np.minimum(cores[tails], cores[heads]), minlength=cores.max() + 1)
    densities = edges_from[::-1].cumsum() / np.bincount(cores)[::-1].cumsum()
    best = density(graph, cores >= cores.max() - densities.argmax())
    while True:
        # A vertex with fewer neighbours than the density only lowers it.
        kept = np.minimum(cores[tails], cores[heads]) >= float(best)
        tails, heads = tails[kept], heads[kept]
        # Flows crawl on long thin graphs, and there the degeneracy is a close bound already.
        close = len(tails) > _FLOW_EDGES // 100 and best >= 0.995 * int(cores.max())
        overflows = best.denominator * int(graph.degrees().max()) >= 1 << 30
        if len(tails) > _FLOW_EDGES or close or overflows:
            return BestDensity(float(best), float(cores.max()))
        members = _denser_than(best, tails, heads, graph.n)
        if not members.any():
            return BestDensity(float(best), float(best))
        best = density(graph, members)


def _denser_than(target: Fraction, tails: Ints, heads: Ints, n: int) -> Bools:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    source, sink, ends = n, n + 1, np.concatenate([tails, heads])
    surplus = target.denominator * np.bincount(ends, minlength=n) - 2 * target.numerator
    vertices = np.unique(ends)
    rich, poor = vertices[surplus[vertices] > 0], vertices[surplus[vertices] < 0]
    rows = np.concatenate([ends, np.full(len(rich), source), poor])
    columns = np.concatenate([heads, tails, rich, np.full(len(poor), sink)])
    widths = np.concatenate([np.full(len(ends), target.denominator), surplus[rich], -surplus[poor]])
    places = (rows.astype(np.int32), columns.astype(np.int32))
    capacity = csr_array((widths.astype(np.int32), places), shape=(n + 2, n + 2))
    residual = capacity - maximum_flow(capacity, source, sink).flow
    members = np.zeros(n + 2, dtype=bool)
    members[breadth_first_order(residual > 0, source, return_predecessors=False)] = True
    return members[:n]
