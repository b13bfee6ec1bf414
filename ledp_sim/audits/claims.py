"""What a round is said to cost, which the audit holds it to."""

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Floats, Ints
from ledp_sim.datatypes.text import quoted
from ledp_sim.randomizers.law import ReleasePlan
from ledp_sim.transcript.queries import ReleaseQuery, ThresholdQuery
from ledp_sim.transcript.queries.derived import DerivedQuery
from ledp_sim.transcript.queries.query import Query


def claimed_costs(query: Query, board: Board, ones: Ints, others: Ints) -> Floats:
    """What its mechanism is said to cost each of these pairs, by the end of its round."""
    if isinstance(query, ReleaseQuery):
        return planned_costs(query.plan(board), board.n, ones, others)
    if isinstance(query, DerivedQuery) and query.shares_its_cost:
        return query.exposure[ones] + query.exposure[others]
    repeated = isinstance(query, ThresholdQuery) and query.randomizer.pays_each_round
    return np.full(len(ones), float(query.edge_cost) * (len(board.peeling) + 1 if repeated else 1))


def planned_costs(plan: ReleasePlan, n: int, ones: Ints, others: Ints) -> Floats:
    own = np.zeros(n)
    if plan.own is not None:
        own[plan.parties] = plan.own
    return float(plan.joint) + own[ones] + own[others]


def shared_cost(query: Query) -> str | None:
    """`rounds_judged_with`, if their cost is a user's claim."""
    return rounds_judged_with(query) if query.claimed else None


def rounds_judged_with(query: Query) -> str | None:
    """If its round is held to one cost together with other rounds: their name, in words."""
    if isinstance(query, ReleaseQuery):
        return query.pool and f"the pool {quoted(query.pool)}"
    return "the threshold rounds" if isinstance(query, ThresholdQuery) and query.own_value else None
