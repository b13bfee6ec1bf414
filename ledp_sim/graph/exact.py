"""The true answers, with no privacy: core numbers, out-degrees and the densest subgraph."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ledp_sim.datatypes.arrays import Bools, Ints, distinct
from ledp_sim.graph.cuts import denser_and_denser
from ledp_sim.graph.graph import Graph

_FEW_FRONTIER_EDGES = 100  # A frontier with this few edges left is faster to walk in Python.
_FLOW_EDGES = 2_000_000  # With more edges than this, no maximum flow is tried.
_FLOW_SECONDS = 1.5  # The time limit for flows. Each million edges adds a second.
_CLOSE_ENOUGH = 0.995  # A large graph needs no flow if a core has this share of the upper bound.


def core_numbers(graph: Graph) -> Ints:
    degrees = graph.degrees().astype(np.int64)
    cores = np.full(graph.n, -1)
    left: Ints = np.arange(graph.n)
    while len(left):
        k = degrees[left].min()
        frontier = left[degrees[left] == k]
        while len(frontier):
            cores[frontier] = k
            if len(frontier) * k <= _FEW_FRONTIER_EDGES:
                frontier = _walk(graph, frontier.tolist(), degrees, cores, int(k))
                continue
            touched = graph.neighbours_of_all(frontier)
            np.subtract.at(degrees, touched, 1)
            frontier = distinct(touched[(degrees[touched] <= k) & (cores[touched] < 0)])
        left = left[cores[left] < 0]
    return cores


def _walk(graph: Graph, frontier: list[int], degrees: Ints, cores: Ints, k: int) -> Ints:
    """Peel one vertex at a time while the frontier stays small."""
    # A memoryview gives one number ten times as fast as its array does.
    starts, entries, left, core_of = (a.data for a in (graph.starts, graph.entries, degrees, cores))
    while frontier and len(frontier) * k <= _FEW_FRONTIER_EDGES:
        vertex = frontier.pop()
        for neighbour in entries[starts[vertex] : starts[vertex + 1]]:
            left[neighbour] -= 1
            if left[neighbour] == k:
                core_of[neighbour] = k
                frontier.append(neighbour)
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
    """Starts from the densest core, and gives up on the exact answer where that is slow."""
    tails, heads = graph.edges()
    edges_from = np.bincount(np.minimum(cores[tails], cores[heads]), minlength=cores.max() + 1)
    densities = edges_from[::-1].cumsum() / np.bincount(cores)[::-1].cumsum()
    best = density(graph, cores >= cores.max() - densities.argmax())
    # A vertex with fewer neighbours than the density only lowers it.
    kept = np.minimum(cores[tails], cores[heads]) >= float(best)
    tails, heads = tails[kept], heads[kept]
    bound = min(int(cores.max()), int(np.bincount(np.append(tails, heads)).max(initial=0)) / 2)
    if best == bound or (len(tails) > _FLOW_EDGES // 100 and best >= _CLOSE_ENOUGH * bound):
        return BestDensity(float(best), float(bound))
    if len(tails) <= _FLOW_EDGES:
        *lower, best = denser_and_denser(best, tails, heads, _FLOW_SECONDS + graph.m / 1e6)
        if best in lower:  # The optimum is listed twice.
            return BestDensity(float(best), float(best))
    return BestDensity(float(best), min(bound, _heaviest_load(tails, heads, graph.n)))


def _heaviest_load(tails: Ints, heads: Ints, n: int) -> float:
    """An upper bound on the density.

    However each edge is shared between its ends, no subgraph is denser than the largest load on a
    vertex. Each pass shifts the shares away from the vertices with heavy loads.
    """
    weights = np.ones(n)
    least = np.inf
    for _ in range(min(100, 1 + 10 * _FLOW_EDGES // len(tails))):
        shares = weights[tails] / (weights[tails] + weights[heads])
        loads = np.bincount(tails, shares, n) + np.bincount(heads, 1 - shares, n)
        least = min(least, loads.max())
        weights *= 1 / np.clip(loads / least, 0.1, 10)
    return float(least) * (1 + 1e-9)
