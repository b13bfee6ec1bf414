"""Pairs that change a vertex's value alike, of which the audit need evaluate only one.

To try each neighbour of a hub is to run the code on as many long lists. But a built-in release
or a table sees only a public *mark* of each neighbour, and not who it is. Toggling any two with the
same mark gives the same value. Nothing of the kind is assumed of a user's code, nor of a subclass.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ledp_sim.audits.toggling import ToggledEnds
from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Ints, Numbers
from ledp_sim.randomizers.built_in.k_cored import MoveUp
from ledp_sim.randomizers.built_in.two_round import SecondLook
from ledp_sim.transcript.queries.query import Query
from ledp_sim.transcript.queries.tables import TableLookup

# For each vertex, a mark from 0 to n.
MARKS: dict[type, Callable[[Any, Board], Numbers]] = {
    MoveUp: MoveUp.on_level,
    SecondLook: SecondLook.high_degrees,
}


def representatives(
    query: Query, board: Board, ends: ToggledEnds
) -> tuple[ToggledEnds, Ints | slice]:
    """A few of the ends and, for every end, the place among those of one that is like it."""
    if isinstance(query, TableLookup):
        marks = query.among[ends.other]
    elif marks_of := MARKS.get(type(query.code)):
        marks = marks_of(query.code, board)[ends.other]
    else:
        return ends, slice(None)
    keys = (ends.who.astype(np.int64) * (board.n + 1) + marks) * 2 + (ends.move > 0)
    _, first, like = np.unique(keys, return_index=True, return_inverse=True)
    return ends.take(first), like
