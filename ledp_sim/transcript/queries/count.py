"""Noisy counts of neighbours."""

from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Literal

import numpy as np

from ledp_sim.arrays import Ints
from ledp_sim.lists import Lists
from ledp_sim.model import Ratio
from ledp_sim.randomizers.discrete_laplace import NumberLaw
from ledp_sim.randomizers.randomizer import Cost
from ledp_sim.randomizers.release import Terms
from ledp_sim.transcript.queries.numbers import NumbersAnswers, NumbersQuery
from ledp_sim.transcript.queries.query import Ends, Whole

if TYPE_CHECKING:
    from ledp_sim.transcript.board import Board


class Counts(NumbersAnswers):
    """One noisy count for each vertex."""

    field: ClassVar[str] = "counts"

    kind: Literal["count"] = "count"
    counts: tuple[Whole, ...]


class CountQuery(NumbersQuery):
    """To every vertex: count your neighbours and add discrete Laplace noise of scale 1/epsilon.

    "later" counts those that come later in the order of (stop round in the first lane, number).
    An epsilon of None asks for the true count, which is not private.
    """

    kind: Literal["count"] = "count"
    neighbours: Literal["all", "later"]
    epsilon: Ratio | None

    @cached_property
    def edge_cost(self) -> Cost:
        if self.epsilon is None:
            return float("inf")
        return self.epsilon if self.neighbours == "later" else 2 * self.epsilon

    def terms(self, board: "Board") -> Terms:
        epsilons = None if self.epsilon is None else np.broadcast_to(float(self.epsilon), board.n)
        return Terms(
            board.derive(self.parties, board.next_round), NumberLaw(epsilons), self.edge_cost
        )

    def values(self, lists: Lists, board: "Board") -> Ints:
        if self.neighbours == "all":
            return lists.degrees()
        rank = board.derive(_ranks)
        later = rank[lists.entries] > np.repeat(rank[lists.vertices], lists.degrees())
        return np.diff(np.append(0, np.cumsum(later))[lists.starts])

    def toggled_values(self, graph: Lists, ends: Ends, values: Ints, board: "Board") -> Ints:
        rank = board.derive(_ranks)
        counted = (self.neighbours == "all") | (rank[ends.other] > rank[ends.who])
        toggled: Ints = values + ends.move * counted
        return toggled

    def answers(self, numbers: Ints) -> Counts:
        answers: Counts = Counts.of(numbers)
        return answers

    def describe(self) -> str:
        noise = f"discrete Laplace({float(1 / self.epsilon):.4g})" if self.epsilon else "no noise"
        return f"count of {self.neighbours} neighbours: {noise}"

    @property
    def published(self) -> str:
        if self.neighbours == "all":
            return "its number of neighbours"
        return "how many of its neighbours come after it in the order of stops"


def _ranks(board: "Board") -> Ints:
    rank = np.empty(board.n, dtype=np.int32)
    rank[board.order()] = np.arange(board.n)
    return rank
