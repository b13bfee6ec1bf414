"""How toggling a pair changes the chance of its ends' answers, in a round with noise of its own."""

from typing import NamedTuple

import numpy as np

from ledp_sim.audits.chances import chances_under
from ledp_sim.audits.possible import require_possible
from ledp_sim.audits.toggling import ToggledEnds, toggled
from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Floats, Numbers, parts_of
from ledp_sim.datatypes.lists import Lists
from ledp_sim.runtime.progress import counted
from ledp_sim.transcript.queries import Bits, PairsQuery
from ledp_sim.transcript.queries.numbers import NumbersAnswers, NumbersQuery
from ledp_sim.transcript.records import Round

_TOGGLED_IN_A_BATCH = 1 << 17  # Entries. Toggling needs several scratch arrays of that length.


class LossChanges(NamedTuple):
    """For each end, how its answer's log chance changes when its pair is toggled."""

    seen: Floats  # For the answer that it gave.
    # The extremes over all the answers that it might have given.
    least: Floats
    most: Floats


def loss_changes(record: Round, board: Board, graph: Lists, ends: ToggledEnds) -> LossChanges:
    """`board` has the earlier rounds. Raises InputError if the graph cannot have answered so."""
    query, answers = record.query, record.answers
    if isinstance(query, PairsQuery) and isinstance(answers, Bits):
        return _changes_for_pairs(query, answers, ends)
    assert isinstance(query, NumbersQuery)
    assert isinstance(answers, NumbersAnswers)
    plan = query.plan(board)
    heard = np.flatnonzero(~np.isin(plan.parties, record.silent))
    answered = np.isin(graph.vertices, plan.parties[heard])
    rows, place_of = np.flatnonzero(answered), np.cumsum(answered) - 1
    changes = np.zeros((3, len(ends.who)))
    if not len(rows):
        return LossChanges(*changes)
    # From here on, arrays have a place for each list whose vertex answered.
    given = np.searchsorted(plan.parties[heard], graph.vertices[rows])
    outputs, law = answers.array[given], chances_under(plan.law)[heard[given]]
    batches = graph.batches(rows, query.layout.size)
    values = np.concatenate([query.values(graph.take(rows[part]), board) for part in batches])
    law.check_possible(outputs, values)
    asked = np.flatnonzero(answered[ends.who])
    copied = 1 if query.additive else graph.degrees()[ends.who[asked]]
    sizes = np.full(len(asked), query.layout.size) + copied
    for batch in counted(parts_of(sizes, _TOGGLED_IN_A_BATCH), "batch"):
        part = asked[batch]
        places = place_of[ends.who[part]]
        own_law, own = law[places], values[places]
        instead = _toggled_values(query, graph, ends.take(part), own, board)
        changes[:, part] = (
            own_law.log_ratio(outputs[places], own, instead),
            *own_law.extreme_ratios(own, instead),
        )
    return LossChanges(*changes)


def _toggled_values(
    query: NumbersQuery, graph: Lists, ends: ToggledEnds, values: Numbers, board: Board
) -> Numbers:
    """What each end's value, now `values`, would be with its pair toggled."""
    if not query.additive:
        return query.values(toggled(graph, *ends), board)
    alone = Lists(graph.vertices[ends.who], np.arange(len(ends.who) + 1), ends.other)
    return values + (query.values(alone, board).T * ends.move).T


def _changes_for_pairs(query: PairsQuery, answers: Bits, ends: ToggledEnds) -> LossChanges:
    epsilon = float(query.edge_cost)
    reports = (ends.who < ends.other) & np.array(list(map(bool, answers.rows)))[ends.who]
    flipped = reports & (answers.between(ends.who, ends.other) != (ends.move < 0))
    require_possible(np.where(flipped, -epsilon, 0.0))
    most = np.where(reports, epsilon, 0.0)
    return LossChanges(np.where(flipped, most, -most), -most, most)
