"""Noisy counts of neighbours."""

import math
from abc import abstractmethod
from fractions import Fraction
from typing import TYPE_CHECKING, ClassVar, Literal

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.datatypes.lists import Lists
from ledp_sim.datatypes.model import Cost, Ratio
from ledp_sim.randomizers.discrete_laplace import NumberLaw
from ledp_sim.randomizers.law import ReleasePlan
from ledp_sim.transcript.queries.numbers import NumbersAnswers, NumbersQuery
from ledp_sim.transcript.queries.query import Wholes


class Counts(NumbersAnswers):
    """One noisy count for each vertex."""

    kind: Literal["count"] = "count"
    counts: Wholes


class CountingQuery(NumbersQuery):
    """Every vertex counts the neighbours that lie far enough after it on some public scale."""

    additive: ClassVar = True

    if TYPE_CHECKING:  # Each subclass gives it its place in the record.
        epsilon: Fraction | None

    @abstractmethod
    def places_and_gap(self, board: Board) -> tuple[Ints, int] | None:
        """Each vertex's place, and the least difference that counts. None counts everyone."""

    def plan(self, board: Board) -> ReleasePlan:
        parties = board.derive(self.parties, board.next_round)
        epsilons = np.broadcast_to(float(self.epsilon), len(parties)) if self.epsilon else None
        return ReleasePlan(parties, NumberLaw(epsilons), self.edge_cost)

    def values(self, lists: Lists, board: Board) -> Ints:
        scale = self.places_and_gap(board)
        if scale is None:
            return lists.degrees()
        place, gap = scale
        later = place.take(lists.entries) >= np.repeat(place[lists.vertices] + gap, lists.degrees())
        running = np.zeros(len(later) + 1, dtype=lists.starts.dtype)
        np.cumsum(later, out=running[1:])
        return np.diff(running[lists.starts]).astype(np.int64)


class CountQuery(CountingQuery):
    """Asks each vertex to count its neighbours, and add discrete Laplace noise of scale 1/epsilon.

    Every vertex answers, even one that has stopped. Afterwards, read the noisy counts with
    `Board.released`. They may be negative, and `denoise` turns them into better estimates.

    Args:
        neighbours: Which neighbours count. "all" gives the degree. It costs twice `epsilon`, since
            an edge moves the counts of both its ends. "later" counts those that come after the
            vertex in `Board.order`, which is by stop round in the first lane and then by number.
            It costs `epsilon`, since only one end counts each edge.
        epsilon: The noise's parameter, as a positive number. None asks for the true count, which
            is not private.

    Raises:
        ValueError: An argument is missing, or is not as above.
        RefusalError: When it is asked, if it would overspend, or `epsilon` is below 10⁻¹³.

    Example:
        >>> from ledp_sim import CountQuery, interact
        >>> curator = interact("kite", epsilon=6, seed=1)
        >>> answers = curator.ask(CountQuery(neighbours="all", epsilon=2))
        >>> curator.board.released().tolist(), curator.spent
        ([4, 4, 4, 6, 3, 5, 4, 3, 2, 2], 4.0)
        >>> answers = curator.ask(CountQuery(neighbours="later", epsilon=2))
        >>> curator.board.released().tolist(), curator.spent
        ([4, 3, 2, 3, 0, 2, 1, 1, 1, 0], 6.0)
    """

    answered_by: ClassVar = Counts

    kind: Literal["count"] = "count"
    neighbours: Literal["all", "later"]
    epsilon: Ratio | None

    @property
    def edge_cost(self) -> Cost:
        one_end = self.epsilon or math.inf
        return one_end if self.neighbours == "later" else 2 * one_end

    def places_and_gap(self, board: Board) -> tuple[Ints, int] | None:
        return None if self.neighbours == "all" else (board.derive(_ranks), 1)


def _ranks(board: Board) -> Ints:
    rank = np.empty(board.n, dtype=np.int32)
    rank[board.order()] = np.arange(board.n)
    return rank
