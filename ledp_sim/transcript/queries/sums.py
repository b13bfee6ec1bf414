"""How a transcript records a `SumQuery`."""

from functools import cached_property
from typing import ClassVar, Literal

from pydantic import Field

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Floats, Ints
from ledp_sim.datatypes.lists import Lists
from ledp_sim.transcript.packed import CheckedRows
from ledp_sim.transcript.queries.chosen import Released
from ledp_sim.transcript.queries.derived import NoisyDerivedQuery, check_sums, norms


class Sums(Released):
    """One noisy sum, or one row of them, for each party."""

    kind: Literal["sum"] = "sum"  # type: ignore[assignment]


class SumRecord(NoisyDerivedQuery):
    """To the chosen vertices: publish the sum of your neighbours' weights, under noise."""

    answered_by: ClassVar = Sums
    additive: ClassVar = True

    kind: Literal["sum"] = "sum"
    later_in: CheckedRows | None = Field(description="If given, only higher ranks count.")

    @cached_property
    def moves(self) -> Floats:
        check_sums(self._weights)
        if self._ranks is not None and len(self._ranks) != len(self._weights):
            raise ValueError("later_in needs one rank for each vertex")
        return norms(self._weights)

    @cached_property
    def _weights(self) -> Ints:
        return self.weights.shaped(self.layout.shape)

    @cached_property
    def _ranks(self) -> Ints | None:
        return None if self.later_in is None else self.later_in.shaped(())

    @property
    def ends_that_count(self) -> int:
        return 2 if self.later_in is None else 1

    def values(self, lists: Lists, board: Board) -> Ints:
        return lists.sums(self._weights, self._ranks)
