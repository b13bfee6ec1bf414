"""How a transcript records a `TableQuery`: of values, or of chances."""

import math
from fractions import Fraction
from functools import cached_property
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ledp_sim import limits
from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Floats, Ints, Numbers, row_sums
from ledp_sim.datatypes.lists import Lists
from ledp_sim.datatypes.model import Cost
from ledp_sim.randomizers.finite_law import FiniteLaw, scaled_to_one
from ledp_sim.randomizers.law import Layout, ReleasePlan
from ledp_sim.transcript.packed import CheckedRows
from ledp_sim.transcript.queries.chosen import Released
from ledp_sim.transcript.queries.derived import DerivedQuery, NoisyDerivedQuery, norms

# The share of the table's mean law that is mixed into each. It lowers the cost by a hair, so that
# chances which were worked out for a cost still fit it once that is rounded up.
_BLEND = 2.0**-33
_ROUNDING_OF_A_LOG = 2.0**-50
_ROUNDING_OF_A_SUM = 1 + 2.0**-44


class TableValues(Released):
    """One noisy value, or one row, for each party."""

    kind: Literal["table"] = "table"  # type: ignore[assignment]


class Choices(Released):
    """One answer, or one row, for each party."""

    kind: Literal["chances"] = "chances"  # type: ignore[assignment]


class TableLookup(DerivedQuery):
    """Each party counts its neighbours whose weight is 1, and takes that row of a table."""

    table: CheckedRows = Field(description="A row for each count. The last serves higher ones too.")

    @cached_property
    def among(self) -> Ints:
        weights = self.weights.shaped(())
        if weights.min() < 0 or weights.max() > 1:
            raise ValueError("the weights of a table are 0 or 1")
        return weights

    @cached_property
    def by_count(self) -> Numbers:
        return self.table.shaped(self.layout.shape)

    def values(self, lists: Lists, board: Board) -> Numbers:
        return self.by_count.take(lists.sums(self.among), axis=0, mode="clip")


class TableRecord(TableLookup, NoisyDerivedQuery):
    """To the chosen vertices: publish the table's value for your count, under noise."""

    answered_by: ClassVar = TableValues

    kind: Literal["table"] = "table"

    @cached_property
    def moves(self) -> Floats:
        if np.abs(self.by_count).max() > limits.RELEASED_VALUE:
            raise ValueError(f"a value lies more than {limits.RELEASED_VALUE:.0e} steps from zero")
        moves: Floats = self.among * norms(np.diff(self.by_count, axis=0)).max(initial=0)
        return moves


class ChancesRecord(TableLookup):
    """To the chosen vertices: draw your answer with the table's chances for your count."""

    answered_by: ClassVar = Choices

    kind: Literal["chances"] = "chances"
    answers: int = Field(ge=2, le=limits.WIDTH, description="How many there are to choose from.")
    chances: tuple[Annotated[float, Field(ge=0, le=2)], ...] = Field(
        fail_fast=True, repr=False, description="The table has places in this list."
    )

    @model_validator(mode="after")
    def _can_be_priced(self) -> Self:
        _ = self.exposure
        return self

    @cached_property
    def by_count(self) -> Floats:
        places = self.table.shaped((*self.layout.shape, self.answers))
        if places.min() < 0 or places.max() >= len(self.chances):
            raise ValueError("the table names a chance that is not listed")
        laws = scaled_to_one(np.array(self.chances)[places])
        return scaled_to_one(np.where(laws > 0, laws + _BLEND * laws.mean(axis=0), 0))

    @cached_property
    def step_costs(self) -> Floats:
        """For each count but the last, the most that one neighbour more or less reveals."""
        lower, higher = self.by_count[:-1], self.by_count[1:]

        def most_for(ones: Floats, others: Floats) -> Floats:
            with np.errstate(all="ignore"):
                ratios = np.where(ones > others, np.log(ones / others) + _ROUNDING_OF_A_LOG, 0)
            return row_sums(ratios.max(axis=-1)) * _ROUNDING_OF_A_SUM

        return np.maximum(most_for(lower, higher), most_for(higher, lower))

    @cached_property
    def exposure(self) -> Floats:
        return np.where(self.among, self.step_costs.max(initial=0), 0)

    @cached_property
    def edge_cost(self) -> Cost:
        one_end = float(self.step_costs.max(initial=0))
        return 2 * Fraction(one_end) if one_end < math.inf else math.inf

    @property
    def layout(self) -> Layout:
        return Layout(self.width, answers=self.answers)

    def plan(self, board: Board) -> ReleasePlan:
        parties = board.derive(self.parties, board.next_round)
        return ReleasePlan(parties, FiniteLaw(self.answers), self.edge_cost, layout=self.layout)
