"""How a single vertex answers a release. It gives what a `Shard` would give for it."""

from functools import partial

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.datatypes.lists import Lists
from ledp_sim.randomizers.discrete_laplace import NumberLaw
from ledp_sim.randomizers.law import Layout
from ledp_sim.transcript.queries.numbers import NumbersQuery
from ledp_sim.vertex.noise import ReleaseDraws


class Recipe:
    """The public side of one round, worked out once. Each vertex brings its own list and draws."""

    def __init__(self, board: Board, query: NumbersQuery) -> None:
        plan = query.plan(board)
        self._query = query
        self._law = plan.law
        self._shape = plan.layout.shape
        self._places = {vertex: place for place, vertex in enumerate(plan.parties.tolist())}
        self._integer_function = query.integer_function() if plan.layout == Layout() else None

    def answer(self, vertex: int, own: Lists, draws: ReleaseDraws, board: Board) -> Ints:
        """One row, or none if the round does not ask this vertex."""
        place = self._places.get(vertex)
        if place is None:
            return np.empty((0, *self._shape), dtype=np.int64)
        round_ = board.next_round
        if self._integer_function:  # Python's own numbers are far quicker than arrays of one.
            assert isinstance(self._law, NumberLaw)
            value = self._integer_function(own, board)
            output = self._law.draw_one(place, value, partial(draws.as_floats, round_))
            return np.array([output], dtype=np.int64)
        values = self._query.values(own, board)
        law = self._law[place : place + 1]
        return law.draw(values, partial(draws.as_array, round_, self._shape)).astype(np.int64)
