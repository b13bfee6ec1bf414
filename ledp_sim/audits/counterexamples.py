"""Turning a pair that loses too much, in some graph, into a counterexample."""

import math
from itertools import permutations

import numpy as np

from ledp_sim.audits.claims import shared_cost
from ledp_sim.audits.search.overruns import check_claim, shared_overrun
from ledp_sim.audits.search.probe import Probe
from ledp_sim.audits.search.stop_laws import Schedule, law_overrun
from ledp_sim.audits.verdict import (
    NOTHING_COVERS,
    EdgeEnd,
    Finding,
    Overrun,
    broken_by_overrun,
    pair_example,
    told_apart,
)
from ledp_sim.board import Board
from ledp_sim.curator.verification import query_at
from ledp_sim.graph.graph import Graph
from ledp_sim.randomizers.list_function import ListFunction
from ledp_sim.transcript.queries import ThresholdQuery
from ledp_sim.transcript.records import Header
from ledp_sim.transcript.transcript import Transcript


def explain_loss(
    loss: float, pair: tuple[str, str], run: Header, round_: int, part: Transcript, graph: Graph
) -> Finding:
    """The finding for a pair that loses more than the run's budget by a round of that part."""
    shown, budget = told_apart(loss, run.epsilon)
    cause = f"One edge can lose {shown} by round {round_}, and epsilon is {budget}."
    remedy = "The rounds need more noise, or a larger budget."
    if loss == math.inf:
        remedy = NOTHING_COVERS if run.private else "The run was made without noise."
    example = pair_example(part, round_, _ends(part, graph, pair))
    return Finding("broken", f"{cause} {remedy}", example)


def explain_overrun(overrun: Overrun, transcript: Transcript, graph: Graph) -> Finding:
    """The finding for an overrun, with the best counterexample that its kind of round allows.

    A release's lists are shortened. Those of a threshold round stay whole, since the earlier
    answers depend on them too.
    """
    ends = _ends(transcript, graph, overrun.pair)
    if transcript.protocol is None:
        query = transcript.board.rounds[overrun.round - 1].query
    else:
        probe = Probe(transcript, *query_at(transcript, overrun.round, transcript.protocol))
        query = probe.query
        if isinstance(query.code, ListFunction):
            if (finding := check_claim(probe, [ends[0]], [ends[1]])).broken:
                return finding
        elif isinstance(query, ThresholdQuery) and query.claimed:
            lanes = [_lane(probe.board, query, n) for n in range(len(query.thresholds))]
            return law_overrun(probe, overrun, ends, lanes)
    if shared_cost(query):
        return shared_overrun(transcript, query, overrun, ends)
    return broken_by_overrun(query, overrun, pair_example(transcript, overrun.round, ends))


def _ends(transcript: Transcript, graph: Graph, pair: tuple[str, str]) -> list[EdgeEnd]:
    ends = permutations(map(transcript.number_of, pair))
    return [EdgeEnd(u, tuple(np.setdiff1d(graph.neighbours(u), v).tolist()), v) for u, v in ends]


def _lane(board: Board, last: ThresholdQuery, lane: int) -> Schedule:
    asked = [*(each.query for each in board.peeling), last]
    met = {each.round: time for time, each in enumerate(board.peeling, start=1)}
    stop_rounds = board.stop_rounds(lane).tolist() if met else []
    stops = {vertex: met[round_] for vertex, round_ in enumerate(stop_rounds) if round_ in met}
    return [query.thresholds[lane] for query in asked], stops
