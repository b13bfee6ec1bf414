"""What every kind of query knows. Vertices are numbered as in the header.

Unless it says otherwise, a method's `board` holds the rounds before the query's own.
"""

from abc import abstractmethod
from collections.abc import Sequence, Sized
from typing import Annotated, Any, NamedTuple, Self, TypeAlias

import numpy as np
from pydantic import Field

from ledp_sim import limits
from ledp_sim.board import Board, Ledger
from ledp_sim.datatypes.arrays import Floats, Ints
from ledp_sim.datatypes.model import Cost, Described, Model
from ledp_sim.errors import TranscriptError

VertexId: TypeAlias = Annotated[int, Field(ge=0, lt=limits.VERTICES)]
Whole: TypeAlias = Annotated[int, Field(ge=-limits.RECORDED_NUMBER, le=limits.RECORDED_NUMBER)]
Real: TypeAlias = Annotated[float, Field(ge=-limits.RECORDED_NUMBER, le=limits.RECORDED_NUMBER)]
# Validation stops at a list's first fault. A stranger's line could hold millions.
VertexIds: TypeAlias = Annotated[tuple[VertexId, ...], Field(fail_fast=True)]
Wholes: TypeAlias = Annotated[tuple[Whole, ...], Field(fail_fast=True)]


class Tally(NamedTuple):
    """How many vertices answered a round, with how many bits, and how many stops."""

    asked: int
    bits: int
    stops: int = 0


def ascending(vertices: Ints, n: int) -> Ints:
    """Return `vertices`. Raises TranscriptError unless they are distinct, ascending and below n."""
    if np.count_nonzero(vertices >= n):
        raise TranscriptError(f"there is no vertex number {vertices.max()}")
    if np.count_nonzero(vertices[1:] <= vertices[:-1]):
        raise TranscriptError("a list of vertices names one twice or is not in ascending order")
    return vertices


def check_length(found: Sized, vertices: int) -> None:
    """Raises TranscriptError unless there is one value for each of that many vertices."""
    if len(found) != vertices:
        raise TranscriptError(f"there are {len(found):,} values for {vertices:,} vertices")


class Answers(Model):
    """What comes back from a query of the same kind."""


# One party's answers. Numbers travel as a bare array, and `join` makes the round's record.
OwnAnswers: TypeAlias = Answers | Ints | None


class Query(Described):
    kind: str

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

    @property
    def claimed(self) -> bool:
        """Whether the cost is a user's claim, for which ledp-sim has no proof."""
        return False

    @property
    def code(self) -> object:
        """The object that gives the law, where the record alone does not."""
        return None

    @property
    def lacks_code(self) -> bool:
        return self.claimed and self.code is None


class OneShotQuery(Query):
    """A query whose noise serves one round alone, so that its privacy loss stands by itself."""

    @abstractmethod
    def check_answers(self, board: Board, answers: Any, silent: Ints) -> Tally:
        """Raises TranscriptError unless all parties but the silent could have answered so."""

    def own_totals(self, board: Board) -> tuple[Ints, Floats] | None:
        """The parties that pay own costs, and each one's total of them after this round."""
        return None
