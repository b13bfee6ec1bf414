"""Saying which round is refused, and which weights make it too costly. All of it is public."""

import math
from typing import Any

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Floats
from ledp_sim.datatypes.model import Cost
from ledp_sim.datatypes.text import first_few, quoted
from ledp_sim.randomizers.laplace import LaplaceNoise
from ledp_sim.transcript.queries.derived import DerivedQuery, two_largest
from ledp_sim.transcript.queries.query import Query
from ledp_sim.transcript.queries.summed_value import SummedValue
from ledp_sim.transcript.queries.tables import ChancesRecord
from ledp_sim.transcript.queries.threshold import ThresholdQuery
from ledp_sim.transcript.records import Header, budget_of


def stage_name(board: Board) -> str | None:
    """Such as "2.1 (peel)", for the first stage within the second. None if it is no stage's."""
    number = ".".join(map(str, board.path))
    return f"{number} ({board.opening.protocol})" if number else None


def round_name(board: Board, round_: int | None = None) -> str:
    """By default, of the round to come."""
    name = f"round {round_ or board.next_round}"
    if board.opening:
        return f"{name} of stage {stage_name(board)}"
    return f"{name} outside the stages" if board.stages else name


def why_refused(query: Query | None, board: Board, header: Header) -> str:
    """What to add to the refusal of the next round's query, if its arrays are to blame."""
    if isinstance(query, ChancesRecord) and query.edge_cost == math.inf:
        count = int(query.step_costs.argmax())
        return f" An answer has the chance 0 for just one of the counts {count} and {count + 1}."
    if isinstance(query, DerivedQuery) and query.edge_cost == math.inf:
        return " A cost of None means no noise."
    rounds: list[Any] = list(enumerate([*(each.query for each in board.rounds), query], start=1))
    if isinstance(query, DerivedQuery) and query.shares_its_cost and query.weights.rows == board.n:
        allowed = budget_of(board.opening or header) - board.spent + board.ledger.paid_for_exposures
        by_round = {
            round_: each.exposure
            for round_, each in rounds
            if isinstance(each, DerivedQuery) and each.shares_its_cost
        }
        totals = board.ledger.exposures + query.exposure
        return _too_high("exposures", totals, allowed, by_round, header)
    if not isinstance(query, ThresholdQuery) or not isinstance(query.randomizer, LaplaceNoise):
        return ""
    largest, rises = np.zeros((board.n, len(query.thresholds))), {}
    for round_, each in rounds:
        value = getattr(each, "own_value", None)
        if isinstance(value, SummedValue):
            if each.randomizer != query.randomizer or value.sizes.shape != largest.shape:
                return ""  # That is why it is refused.
            rises[round_] = (value.sizes > largest).any(axis=1)
            largest = np.maximum(largest, value.sizes)
    what = "largest weights, summed over the lanes,"
    return _too_high(what, largest.sum(axis=1), query.randomizer.sensitivity, rises, header)


def _too_high(
    what: str, totals: Floats, allowed: Cost, by_round: dict[int, Any], header: Header
) -> str:
    if two_largest(totals) <= allowed or allowed <= 0:
        return ""
    vertices: Any = np.argsort(-totals, kind="stable")[: (2 * totals > float(allowed)).sum()]
    named = first_few(vertices, lambda v: f"{quoted(header.vertices[v])} with {totals[v]:.6g}", 4)
    rounds = [round_ for round_, each in by_round.items() if each[vertices].any()]
    return (
        f" Any two vertices' {what} may add up to {float(allowed):.6g}. These have more than half "
        f"of that: {named}. It comes from round{'s' * (len(rounds) > 1)} {first_few(rounds)}."
    )
