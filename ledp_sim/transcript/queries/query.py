"""What every kind of query knows. Vertices are numbered as in the header.

Unless it says otherwise, a method's `board` holds the rounds before the query's own.
"""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, Self, TypeAlias

import numpy as np
from pydantic import Field

from ledp_sim import limits
from ledp_sim.board import Board, Ledger
from ledp_sim.datatypes.arrays import Floats, Ints
from ledp_sim.datatypes.lists import Lists
from ledp_sim.datatypes.model import Cost, Model
from ledp_sim.randomizers.integer_noise import keeps_its_law

VertexId: TypeAlias = Annotated[int, Field(ge=0, lt=limits.VERTICES)]
Whole: TypeAlias = Annotated[int, Field(ge=-limits.RECORDED_NUMBER, le=limits.RECORDED_NUMBER)]
Real: TypeAlias = Annotated[float, Field(ge=-limits.RECORDED_NUMBER, le=limits.RECORDED_NUMBER)]
Output: TypeAlias = str | float | list[float]


class Tally(NamedTuple):
    """How many vertices answered a round, with how many bits, and how many stops."""

    asked: int
    bits: int
    stops: int = 0


class ToggledEnds(NamedTuple):
    """Both ends of some pairs. Toggling a pair adds `other` to `who`'s list, or removes it."""

    who: Ints  # The row of its list. In a graph, that is its vertex.
    other: Ints
    move: Ints  # 1 to add, and -1 to remove.

    def take(self, places: Ints) -> "ToggledEnds":
        return ToggledEnds(*(column[places] for column in self))


class LossChanges(NamedTuple):
    """For each end, how its answer's log chance changes when its pair is toggled."""

    seen: Floats  # For the answer that it gave.
    # The extremes over all the answers that it might have given.
    least: Floats
    most: Floats


class Lies(NamedTuple):
    """Who lies in a round, and how: "stay" gives the highest answer, and "stop" the lowest."""

    liars: Ints
    kind: str = "stop"
    random: np.random.Generator | None = None

    def between(self, least: int, most: int, size: int | tuple[int, ...]) -> Ints:
        if self.kind == "random" and self.random:
            return self.random.integers(least, most, size, endpoint=True)
        return np.full(size, most if self.kind == "stay" else least)


class Answers(Model):
    """What comes back from a query of the same kind."""


# What one party sends back. Numbers travel as a bare array, and `join` makes the record.
Reply: TypeAlias = Answers | Ints | None


class Query(Model):
    if TYPE_CHECKING:

        @property
        def kind(self) -> str: ...

    @classmethod
    def rebuilt(cls, query: Self, board: Board) -> Self:
        """The query that the record of `query` describes, validated and with nothing cached.

        A subclass, or a copy with changed fields, could cost or do what its record does not show.
        """
        return cls.model_validate({name: getattr(query, name) for name in cls.model_fields})

    # Who is asked, and how.

    def parties(self, board: Board, round_: int) -> Ints:
        """Who is asked, if this is the next round, or who answered, if it is on the board."""
        return board.heard_from(self._chosen(board, round_), round_)

    def _chosen(self, board: Board, round_: int) -> Ints:
        return np.arange(board.n)

    @abstractmethod
    def join(self, parts: Sequence[Any]) -> Answers:
        """The round's answers, from the replies of its parties in order."""

    @abstractmethod
    def with_faults(
        self, board: Board, answers: Any, asked: Ints, answering: Ints, lies: Lies
    ) -> Answers:
        """Keep only the answers of `answering`, and put in the lies. `answers` are from `asked`."""

    # What it costs.

    @property
    @abstractmethod
    def edge_cost(self) -> Cost:
        """The most that its mechanism can change a transcript's log chance, for one edge."""

    def charged_to(self, ledger: Ledger) -> Ledger:
        """The ledger with this query added. Raises TranscriptError if the query cannot follow."""
        return ledger._replace(spent=ledger.spent + self.edge_cost)

    def ledger_after(self, board: Board) -> Ledger:
        return self.charged_to(board.ledger)

    def claimed_costs(self, board: Board, ones: Ints, others: Ints) -> Floats:
        """What its mechanism is said to cost each of these pairs, by the end of this round."""
        return np.full(len(ones), float(self.edge_cost))

    @property
    def claimed(self) -> bool:
        """Whether the cost is a user's claim, for which ledp-sim has no proof."""
        return False

    @property
    def proved(self) -> bool:
        """Whether it is one of our own mechanisms, with noise that its proof covers."""
        noisy = self.edge_cost < math.inf and keeps_its_law(self.least_noise_parameter)
        return noisy and not self.claimed

    @property
    def shared_cost(self) -> str | None:
        """If this round shares one claim of a user's with other rounds: their name, in words."""
        return None

    @property
    def least_noise_parameter(self) -> float:
        """The smallest parameter of any integer noise in its record, or infinity."""
        return math.inf

    @property
    def code(self) -> object:
        """The object that gives the law, where the record alone does not."""
        return None

    @property
    def lacks_code(self) -> bool:
        return False

    # How likely its answers are.

    @abstractmethod
    def chances(self, board: Board, lists: Lists) -> list["Chances"]:
        """For each party, what it may answer, and how likely that is with each of its lists.

        `lists` has some for each party in turn.
        """

    # In words.

    @abstractmethod
    def describe(self) -> str:
        """The randomizer that it assigns, in words."""

    @abstractmethod
    def outputs(self, board: Board, round_: int, vertices: Ints) -> list[Output | None]:
        """What these vertices said in this round, which is on the board. None if not asked."""


class Chances(NamedTuple):
    """`logs[i, j]` is the log chance of the reply `answers[i]` with list j.

    It may be off by a term that depends on the reply alone.
    For stay-or-stop answers it covers the vertex's earlier ones too, since they share its offset.
    """

    answers: Sequence[Any] | Ints
    logs: Floats
    complete: bool = True  # False if these only stand for infinitely many.


class OneShotQuery(Query):
    """A query whose noise serves one round alone, so that its privacy loss stands by itself."""

    @abstractmethod
    def check_answers(self, board: Board, answers: Any, silent: Ints) -> Tally:
        """Raises TranscriptError unless all parties but the silent could have answered so."""

    def own_totals(self, board: Board) -> tuple[Ints, Floats] | None:
        """The parties that pay own costs, and each one's total of them after this round."""
        return None

    @abstractmethod
    def loss_changes(
        self, board: Board, answers: Any, silent: Sequence[int], graph: Lists, ends: ToggledEnds
    ) -> LossChanges:
        """How toggling each pair changes the log chance of its ends' answers.

        Raises InputError if the graph cannot have given these answers.
        """

    @property
    @abstractmethod
    def published(self) -> str:
        """What a party publishes, as the object of a sentence."""
