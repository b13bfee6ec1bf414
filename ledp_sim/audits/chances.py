"""How likely each answer to a query for numbers or bits is, with each of a vertex's lists."""

import itertools
import math

import numpy as np

from ledp_sim.audits.finite_chances import FiniteChances
from ledp_sim.audits.number_chances import NumberChances
from ledp_sim.audits.possible import Chances
from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Bools, runs_of
from ledp_sim.datatypes.lists import Lists
from ledp_sim.randomizers.discrete_laplace import NumberLaw
from ledp_sim.randomizers.finite_law import FiniteLaw
from ledp_sim.randomizers.law import Law
from ledp_sim.transcript import bits
from ledp_sim.transcript.queries import Bits, PairsQuery
from ledp_sim.transcript.queries.numbers import NumbersQuery


def chances_under(law: Law) -> NumberChances | FiniteChances:
    if isinstance(law, NumberLaw):
        return NumberChances(law.epsilons, law.bounds)
    assert isinstance(law, FiniteLaw)
    return FiniteChances(law.answers)


def chances_of(query: NumbersQuery | PairsQuery, board: Board, lists: Lists) -> list[Chances]:
    """For each party, what it may answer, and how likely that is with each of its lists.

    `lists` has some for each party in turn, and `board` the rounds before the query's own.
    """
    if isinstance(query, PairsQuery):
        truths = [query.true_row(*each, board.n) for each in lists.each()]
        return [_chances_of_rows(query, np.array(truths[rows])) for rows in runs_of(lists.vertices)]
    law, values = chances_under(query.plan(board).law), query.values(lists, board)
    found = []
    for place, rows in enumerate(runs_of(lists.vertices)):
        outputs, logs, complete = law[place : place + 1].telling_outputs(values[rows])
        found.append(Chances(np.array(outputs)[:, None], logs, complete))
    return found


def _chances_of_rows(query: PairsQuery, truths: Bools) -> Chances:
    size = truths.shape[1]
    rows = np.array(list(itertools.product((False, True), repeat=size)), dtype=bool)
    flipped = rows[:, None] != truths
    logs = np.where(flipped, -float(query.edge_cost), 0.0).sum(axis=2)
    logs += size * math.log1p(-query.flip_chance)
    return Chances([Bits(rows=(bits.pack(row),)) for row in rows], logs)
