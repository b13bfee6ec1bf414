"""How a transcript records a `Release`: its name, its parameters, its parties and its cost."""

import math
from fractions import Fraction
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, PrivateAttr

from ledp_sim.board import Board, Ledger
from ledp_sim.datatypes.arrays import Floats, Ints, ascending
from ledp_sim.datatypes.lists import Lists
from ledp_sim.datatypes.model import Cost, Parameters, Ratio, describe_call, is_ours
from ledp_sim.errors import USE_COINS_AND_FIELDS, CodeError, RefusalError, TranscriptError
from ledp_sim.randomizers.list_function import recorded_parameters, values_of
from ledp_sim.randomizers.release import Release, ReleasePlan, plan_of
from ledp_sim.transcript import bits
from ledp_sim.transcript.queries.numbers import NumbersAnswers, NumbersQuery
from ledp_sim.transcript.queries.query import Tally, VertexId, Whole

_Amount = Annotated[float, Field(ge=0, le=1e18)]


class Released(NumbersAnswers):
    """One noisy value for each party, in the order of their numbers."""

    field: ClassVar[str] = "values"

    kind: Literal["release"] = "release"
    values: tuple[Whole, ...]


class ReleaseQuery(NumbersQuery):
    """To the chosen vertices: publish the named function of your neighbours, under noise."""

    kind: Literal["release"] = "release"
    name: str = Field(min_length=1, max_length=200)
    parameters: Parameters
    asked: tuple[VertexId, ...] | str | None = Field(
        description="Vertex numbers, or one bit for each vertex in base64, or null for everyone."
    )
    bounds: tuple[Whole, Whole] | None
    private: bool = Field(description="False if there is no noise, or no finite cost.")
    joint_cost: Ratio | None = Field(description="Null if there is none.")
    own_cost: _Amount = Field(description="The largest among the parties.")
    own_spent: _Amount = Field(description="The most that a vertex has spent in own costs so far.")
    users_claim: bool = Field(description="Whether the costs are a user's claim.")

    _release: Release | None = PrivateAttr(default=None)

    def __hash__(self) -> int:
        return hash((self.name, *self.parameters.values()))

    @classmethod
    def of(cls, board: Board, release: Release) -> Self:
        is_field = "bounds" in type(release).model_fields
        if release.bounds is not None and (is_field or not _is_range(release.bounds)):
            raise CodeError(
                f"The bounds of {type(release).__name__} must be a constant without an annotation, "
                "as in bounds = (low, high), with low below high."
            )
        parameters = recorded_parameters(release)
        plan = board.derive(plan_of, release)
        own_totals = _own_totals(board, plan)
        own_spent = board.ledger.most_own_spent
        if own_totals is not None:
            own_spent = max(own_spent, float(own_totals.max()))
        query = cls(
            name=type(release).__name__,
            parameters=parameters,
            asked=_compact(plan.parties, board.n),
            bounds=release.bounds,
            private=plan.joint < math.inf,
            joint_cost=Fraction(plan.joint) if 0 < plan.joint < math.inf else None,
            own_cost=0.0 if plan.own is None else float(plan.own.max()),
            own_spent=own_spent,
            users_claim=not is_ours(type(release)),
        )
        query._release = release
        return query

    @classmethod
    def rebuilt(cls, query: Self, board: Board) -> Self:
        rebuilt = super().rebuilt(query, board)
        rebuilt._release = query._release
        return rebuilt

    def _chosen(self, board: Board, round_: int) -> Ints:
        if self.asked is None:
            return np.arange(board.n)
        if isinstance(self.asked, tuple):
            return ascending(np.array(self.asked, dtype=np.int64), board.n)
        try:
            return np.flatnonzero(bits.unpack(self.asked, board.n))
        except ValueError:
            raise TranscriptError("the bits that say who is asked are malformed") from None

    def plan(self, board: Board) -> ReleasePlan:
        return board.derive(self._confirmed_plan)

    def _confirmed_plan(self, board: Board) -> ReleasePlan:
        """Work the plan out again from the board, and refuse a record that differs from it."""
        if self._release is None:
            raise RefusalError(f"It was given the name {self.name}, and not the code.")
        if self.of(board, self._release) != self:
            raise RefusalError(
                f"The parties or costs of {self.name} do not follow from the public record. Its "
                "methods must depend on their arguments and its fields alone. "
                + USE_COINS_AND_FIELDS
            )
        return board.derive(plan_of, self._release)

    def values(self, lists: Lists, board: Board) -> Ints:
        assert self._release is not None
        return values_of(self._release, lists, board)

    def answers(self, numbers: Ints) -> Released:
        answers: Released = Released.of(numbers)
        return answers

    @property
    def edge_cost(self) -> Cost:
        if not self.private:
            return math.inf
        return (self.joint_cost or 0) + 2 * Fraction(self.own_cost)

    def charged_to(self, ledger: Ledger) -> Ledger:
        if self.own_spent < max(ledger.most_own_spent, self.own_cost):
            raise TranscriptError("own_spent is less than has been spent")
        more_own = Fraction(self.own_spent) - Fraction(ledger.most_own_spent)
        more = (self.joint_cost or 0) + 2 * more_own
        spent = ledger.spent + more if self.private else math.inf
        return ledger._replace(spent=spent, most_own_spent=self.own_spent)

    @property
    def claimed(self) -> bool:
        return self.users_claim

    @property
    def code(self) -> object:
        return self._release

    @property
    def lacks_code(self) -> bool:
        return self._release is None

    def check_answers(self, board: Board, answers: NumbersAnswers, silent: Ints) -> Tally:
        tally = super().check_answers(board, answers, silent)
        if self.bounds:
            low, high = self.bounds
            if ((answers.array < low) | (answers.array > high)).any():
                raise TranscriptError(f"a value lies outside the bounds, {low} to {high}")
            tally = tally._replace(bits=tally.asked * (high - low).bit_length())
        return tally

    def own_totals(self, board: Board) -> tuple[Ints, Floats] | None:
        if self._release is None:
            return None
        plan = self.plan(board)
        totals = _own_totals(board, plan)
        return None if totals is None else (plan.parties, totals)

    def describe(self) -> str:
        noise = "discrete Laplace noise" if self.private else "no noise"
        clipped = ", clipped to {} to {}".format(*self.bounds) if self.bounds else ""
        claim = ", at a cost that its author claims" if self.users_claim and self.private else ""
        return f"{describe_call(self.name, self.parameters)}{clipped}: {noise}{claim}"

    @property
    def published(self) -> str:
        return f"its value of {self.name}"


def _is_range(bounds: Any) -> bool:
    return np.shape(bounds) == (2,) and bool(bounds[0] < bounds[1])


def _own_totals(board: Board, plan: ReleasePlan) -> Floats | None:
    """What each party will have spent in own costs. Sums are rounded up, never down."""
    if plan.own is None:
        return None
    totals: Floats = np.nextafter(board.own_spent[plan.parties] + plan.own, np.inf)
    return totals


def _compact(parties: Ints, n: int) -> tuple[int, ...] | str | None:
    """The parties as the field `asked` holds them: as numbers if they are few, or else as bits."""
    if len(parties) == n:
        return None
    # A number takes its digits and a comma, and six bits take one character.
    if len(parties) * (len(str(n)) + 1) <= max(n / 6, 120):
        return tuple(parties.tolist())
    marks = np.zeros(n, dtype=bool)
    marks[parties] = True
    return bits.pack(marks)
