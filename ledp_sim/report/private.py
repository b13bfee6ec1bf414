"""The replay's data that needs the true graph. A file that holds it is not private."""

import dataclasses
import math
from collections import Counter
from typing import Any

import numpy as np

from ledp_sim.analysis.evaluation import score
from ledp_sim.analysis.ratios import log_ratios
from ledp_sim.arrays import Floats, Ints
from ledp_sim.graph.exact import core_numbers
from ledp_sim.graph.graph import Graph
from ledp_sim.randomizers.likelihood import rules_for
from ledp_sim.randomizers.randomizer import Rule
from ledp_sim.report.public import MOST_DOTS
from ledp_sim.transcript.queries import Bits, Counts, ThresholdQuery
from ledp_sim.transcript.records import Cores
from ledp_sim.transcript.transcript import Transcript

# Beyond this many numbers for edges and stops, the page keeps only the aggregate views.
_MOST_DETAIL = 3_000_000
_MOST_DRAWN_EDGES = 40_000
_MOST_SPRINGS = 200
_CANDIDATE_PAIRS = 200


def private_data(transcript: Transcript, graph: Graph) -> dict[str, Any]:
    cores, result = core_numbers(graph), transcript.result
    estimates = result.outcome.estimates if result and isinstance(result.outcome, Cores) else None
    pairs = Counter(zip(cores.tolist(), estimates, strict=True)) if estimates else Counter()
    detailed = graph.m + graph.n * (3 + transcript.board.lanes) <= _MOST_DETAIL
    drawn = detailed and graph.n <= MOST_DOTS and graph.m <= _MOST_DRAWN_EDGES
    return {
        "scores": score(result.outcome, graph, cores, None) if result else None,
        "scatter": [[*pair, times] for pair, times in sorted(pairs.items())],
        "positions": _positions(graph, cores).round(3).tolist() if drawn else None,
        "detail": _detail(transcript, graph) | {"cores": cores.tolist(), "estimates": estimates}
        if detailed
        else None,
    }


def _detail(transcript: Transcript, graph: Graph) -> dict[str, Any]:
    board = transcript.board
    tails, heads = graph.edges()
    return {
        "labels": transcript.header.vertices,
        "higher": np.bincount(tails, minlength=graph.n).tolist(),
        "heads": heads.tolist(),
        "stops": [board.stop_rounds(lane).tolist() for lane in range(board.lanes)],
        # One that lasts long enough to be worth watching.
        "vertex": int(board.order()[graph.n * 19 // 20]),
        "pair": _telling_pair(transcript, graph, tails, heads),
        "releases": {
            record.round: {
                "epsilon": epsilon and float(epsilon),
                "values": answers.counts if isinstance(answers, Counts) else answers.rows,
            }
            for record in board.rounds
            if isinstance(answers := record.answers, Counts | Bits)
            for epsilon in [getattr(record.query, "epsilon", None)]
        },
        **_rules(transcript),
    }


def _rules(transcript: Transcript) -> dict[str, Any]:
    """The distinct rules, and for each lane the one that each threshold round used."""
    asked = [r.query for r in transcript.board.rounds if isinstance(r.query, ThresholdQuery)]
    numbers: dict[Rule, int] = {}
    used = [
        [numbers.setdefault(rule, len(numbers)) for rule in rules_for(asked[0].randomizer, lane)]
        for lane in zip(*(query.thresholds for query in asked), strict=True)
    ]
    rules = [
        {"kind": type(rule).__name__.strip("_")}
        | {key: min(value, 1e300) for key, value in dataclasses.asdict(rule).items()}
        for rule in numbers
    ]
    return {"rules": rules, "used": used}


def _telling_pair(transcript: Transcript, graph: Graph, tails: Ints, heads: Ints) -> list[int]:
    """An edge that the run says much about, to open the page with."""
    if not len(tails):
        return [0, graph.n - 1]
    some = np.unique(np.linspace(0, len(tails) - 1, _CANDIDATE_PAIRS).astype(int))
    best = some[log_ratios(transcript.board, graph, tails[some], heads[some]).argmax()]
    return [int(tails[best]), int(heads[best])]


def _positions(graph: Graph, cores: Ints) -> Floats:
    """In the unit square. A large graph is drawn as a disc with its deepest cores in the middle."""
    if 2 < graph.n <= _MOST_SPRINGS:
        import networkx as nx

        drawn = nx.empty_graph(graph.n)
        drawn.add_edges_from(zip(*(ends.tolist() for ends in graph.edges()), strict=True))
        # Distances by hops, with separate components placed a little apart.
        hops = dict(nx.all_pairs_shortest_path_length(drawn))
        far = 1 + max(max(row.values()) for row in hops.values())
        lengths = {u: {v: hops[u].get(v, far) ** 0.8 for v in drawn} for u in drawn}
        points = np.array(list(nx.kamada_kawai_layout(drawn, dist=lengths).values()))
    else:
        rank = np.argsort(np.argsort(-cores, kind="stable")) + 0.5
        turn = rank * math.pi * (3 - math.sqrt(5))
        points = np.sqrt(rank)[:, None] * np.column_stack([np.cos(turn), np.sin(turn)])
    scaled: Floats = (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-9)
    return scaled
