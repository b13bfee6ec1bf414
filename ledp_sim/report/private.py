"""The replay's data that needs the true graph. A file that holds it is not private."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ledp_sim.curator.rounds import RunDescription
from ledp_sim.datatypes.arrays import Floats, Ints
from ledp_sim.experiments.seeds import check_seed
from ledp_sim.graph.exact import core_numbers
from ledp_sim.graph.graph import Graph
from ledp_sim.report.belief import belief_data
from ledp_sim.report.noise import noise_data
from ledp_sim.report.outcomes import judged_result
from ledp_sim.report.public import MOST_DOTS, fates
from ledp_sim.report.releases import numbers_for_each_vertex, true_releases
from ledp_sim.transcript.transcript import Transcript

# Beyond this many numbers for edges and stops, the page keeps only the aggregate views.
_MOST_DETAIL = 4_000_000
_MOST_DRAWN_EDGES = 40_000
_MOST_VERTICES_ON_SPRINGS = 200  # As in assets/replay/graph.js.
_GOLDEN_ANGLE = 3 - math.sqrt(5)  # In units of pi.


def graph_data(graph: Graph, runs: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """What all the runs of a page share, given the public data of each."""
    per_vertex = sum(4 + run["lanes"] + numbers_for_each_vertex(run["releases"]) for run in runs)
    if graph.m + graph.n * per_vertex > _MOST_DETAIL:
        return {"detailed": False}
    tails, heads = graph.edges()
    cores = core_numbers(graph)
    drawn = graph.n <= MOST_DOTS and graph.m <= _MOST_DRAWN_EDGES
    return {
        "detailed": True,
        "labels": graph.labels,
        "higher": np.bincount(tails, minlength=graph.n).tolist(),
        "heads": heads.tolist(),
        "cores": cores.tolist(),
        "positions": _positions(graph, cores).round(3).tolist() if drawn else None,
    }


def private_data(
    transcript: Transcript,
    graph: Graph,
    seed: int | None,
    known_liars: Ints | None,
    detailed: bool,
) -> dict[str, Any]:
    run, board = RunDescription(transcript), transcript.board
    found = np.empty(0, np.int64) if seed is None else check_seed(board, graph, seed, known_liars)
    # A run in which nobody lied gets the same page as its transcript.
    known = known_liars if known_liars is not None and len(known_liars) else None
    liars = found if known is None else known
    detail = detailed and {
        "fates": fates(run, np.arange(graph.n)),
        "liars": liars.tolist(),
        # The page opens with a vertex that lasts long enough to be worth watching.
        "vertex": int(np.argsort(run.ends, kind="stable")[graph.n * 19 // 20]),
        **belief_data(transcript, graph),
    }
    return {
        "judged": judged_result(transcript, graph, run.protocol, liars),
        "liars": len(liars),
        "releases": true_releases(run, graph, of_all=detailed),
        "detail": detail or None,
        "noise": None if seed is None else noise_data(board, seed),
        "seeded": seed is not None,
        "liarsMayHide": known is None,
    }


def _positions(graph: Graph, cores: Ints) -> Floats:
    """In the unit square. A large graph is drawn as a disc with its deepest cores in the middle."""
    if 2 < graph.n <= _MOST_VERTICES_ON_SPRINGS:
        points = _spring_layout(graph)
    else:
        rank = np.argsort(np.argsort(-cores, kind="stable")) + 0.5
        turn = rank * math.pi * _GOLDEN_ANGLE
        points = np.sqrt(rank)[:, None] * np.column_stack([np.cos(turn), np.sin(turn)])
    scaled: Floats = (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-9)
    return scaled


def _spring_layout(graph: Graph) -> Floats:
    import networkx as nx

    drawn = nx.empty_graph(graph.n)
    drawn.add_edges_from(zip(*(ends.tolist() for ends in graph.edges()), strict=True))
    # Distances by hops, with separate components placed a little apart.
    hops = dict(nx.all_pairs_shortest_path_length(drawn))
    far = 1 + max(max(row.values()) for row in hops.values())
    lengths = {u: {v: hops[u].get(v, far) for v in drawn} for u in drawn}
    placed = nx.kamada_kawai_layout(drawn, dist=lengths)
    if nx.is_connected(drawn):
        # Weak springs among vertices with many neighbours, or a clique would be one blot.
        for u, v, edge in drawn.edges(data=True):
            edge["weight"] = 1 / (drawn.degree[u] * drawn.degree[v]) ** 0.6
        placed = nx.spring_layout(drawn, pos=placed, iterations=200, seed=0)
    return np.array(list(placed.values()))
