"""How a transcript records a `Release`: its name, its parameters, its parties and its cost."""

import math
from collections.abc import Callable
from fractions import Fraction
from importlib import import_module
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ledp_sim.board import Board, Ledger
from ledp_sim.datatypes.arrays import Floats, Ints, Numbers
from ledp_sim.datatypes.lists import Lists
from ledp_sim.datatypes.model import Cost, ExtendedModel, NamesCode, Parameters, Ratio
from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import USE_COINS_AND_FIELDS, RefusalError, TranscriptError
from ledp_sim.limits import LONGEST_NAME
from ledp_sim.randomizers.law import Grid, Layout, ReleasePlan, Width
from ledp_sim.transcript.queries.chosen import Asked, ChosenQuery, Released, as_asked
from ledp_sim.transcript.queries.query import Whole

if TYPE_CHECKING:  # A member loads it only for a round that needs it.
    from ledp_sim.randomizers.release import Release

_FREE = Fraction(0)
# The releases whose costs are proved in docs/explanation/proofs/releases.md, each with its module.
# The cost of any other class is a claim, whatever its name and wherever its file lies.
_PROVED = {
    "MoveUp": "ledp_sim.randomizers.built_in.k_cored",
    "SecondLook": "ledp_sim.randomizers.built_in.two_round",
    "LaterNeighbours": "ledp_sim.randomizers.built_in.triangles",
    "ClosedPairs": "ledp_sim.randomizers.built_in.triangles",
}
_Name = Annotated[str, Field(min_length=1, max_length=LONGEST_NAME)]
_Amount = Annotated[float, Field(ge=0, le=1e18)]


class ReleaseQuery(NamesCode, ChosenQuery, ExtendedModel):
    """To the chosen vertices: publish the named function of your neighbours, under noise."""

    later_fields: ClassVar = ("width", "grid", "finite", "pool")
    answered_by: ClassVar = Released

    kind: Literal["release"] = "release"
    name: _Name
    parameters: Parameters
    asked: Asked
    bounds: tuple[Whole, Whole] | None
    private: bool = Field(description="False if there is no noise, or no finite cost.")
    joint_cost: Ratio | None = Field(description="Null if there is none.")
    own_cost: _Amount = Field(description="The largest among the parties.")
    own_spent: _Amount = Field(description="The most that a vertex has spent in own costs so far.")
    users_claim: bool = Field(description="Whether the costs are a user's claim.")
    width: Width = Field(default=None, description="Of each row.")
    grid: Grid = Field(default=None, description="Answers and bounds count steps of this size.")
    finite: Literal[True] | None = Field(
        default=None, description="Whether the answers, within the bounds, have a user's chances."
    )
    pool: _Name | None = Field(
        default=None, description="All rounds with this name share one joint cost."
    )

    @model_validator(mode="after")
    def _finite_answers_count_from_zero(self) -> Self:
        if self.finite and (self.grid or not self.bounds or self.bounds[0] != 0):
            raise ValueError("a finite law has bounds from 0, and no grid")
        return self

    @classmethod
    def of(cls, board: Board, release: "Release") -> Self:
        parameters = release._parameters_to_record()
        plan = release._plan_of_round(board)
        own_spent = board.ledger.most_own_spent
        if plan.own is not None:
            own_spent = max(own_spent, float(_own_totals(board, plan.parties, plan.own).max()))
        private = plan.joint != math.inf
        return cls(
            name=type(release).__name__,
            parameters=parameters,
            asked=as_asked(plan.parties, board.n),
            bounds=plan.law.bounds,
            private=private,
            joint_cost=plan.joint if private and plan.joint else None,
            own_cost=0.0 if plan.own is None else float(plan.own.max()),
            own_spent=own_spent,
            users_claim=type(release) is not built_in_release(type(release).__name__),
            width=plan.layout.width,
            grid=plan.layout.grid,
            finite=True if plan.layout.answers else None,
            pool=plan.pool,
        ).holding(release)

    @classmethod
    def rebuilt(cls, query: Self, board: Board) -> Self:
        return super().rebuilt(query, board).holding(query.code)

    def plan(self, board: Board) -> ReleasePlan:
        return board.derive(self._confirmed_plan)

    def _confirmed_plan(self, board: Board) -> ReleasePlan:
        """Work the plan out again from the board, and refuse a record that differs from it."""
        if self.code is None:
            raise RefusalError(f"It was given the name {self.name}, and not the code.")
        if board.derive(ReleaseQuery.of, self.code) != self:
            raise RefusalError(
                f"The parties or costs of {self.name} do not follow from the public record. Its "
                "methods must depend on their arguments and its fields alone. "
                + USE_COINS_AND_FIELDS
            )
        plan: ReleasePlan = self.code._plan_of_round(board)
        return plan

    @property
    def layout(self) -> Layout:
        answers = self.bounds[1] + 1 if self.finite and self.bounds else None
        return Layout(self.width, self.grid, answers)

    def values(self, lists: Lists, board: Board) -> Numbers:
        return self.layout.in_steps(self.code._values_of_lists(lists, board))

    def integer_function(self) -> Callable[[Lists, Board], int]:
        release: Release = self.code
        return release._integer_of_list

    @property
    def edge_cost(self) -> Cost:
        if not self.private:
            return math.inf
        return (self.joint_cost or 0) + 2 * Fraction(self.own_cost)

    def charged_to(self, ledger: Ledger) -> Ledger:
        if self.own_spent < max(ledger.most_own_spent, self.own_cost):
            raise TranscriptError("own_spent is less than has been spent")
        more: Cost = self.joint_cost or _FREE
        if self.pool is not None and self.private:
            paid = dict(ledger.pools).get(self.pool)
            if paid is None:
                ledger = ledger._replace(pools=(*ledger.pools, (self.pool, more)))
            elif paid == more:
                more = _FREE
            else:
                raise TranscriptError(
                    f"the pool {quoted(self.pool)} cost {float(paid):.15g}, and now "
                    f"{float(more):.15g}. All its rounds must state the same cost"
                )
        if self.own_spent != ledger.most_own_spent:
            more += 2 * (Fraction(self.own_spent) - Fraction(ledger.most_own_spent))
        spent = ledger.spent + more if self.private else math.inf
        return ledger._replace(spent=spent, most_own_spent=self.own_spent)

    @property
    def claimed(self) -> bool:
        return self.users_claim

    @property
    def lacks_code(self) -> bool:
        return self.code is None

    def own_totals(self, board: Board) -> tuple[Ints, Floats] | None:
        if self.code is None or (plan := self.plan(board)).own is None:
            return None
        return plan.parties, _own_totals(board, plan.parties, plan.own)


def built_in_release(name: str) -> "type[Release] | None":
    """Its code is imported only now, since most protocols need none."""
    return getattr(import_module(_PROVED[name]), name) if name in _PROVED else None


def _own_totals(board: Board, parties: Ints, own: Floats) -> Floats:
    """What each party will have spent in own costs. Sums are rounded up, never down."""
    return np.nextafter(board.own_spent[parties] + own, np.inf)
