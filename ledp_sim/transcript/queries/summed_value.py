"""How a threshold query records a `ThresholdSum`: by its weights."""

import math
from fractions import Fraction
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from ledp_sim.board import Board, Ledger
from ledp_sim.datatypes.arrays import Floats, Numbers
from ledp_sim.datatypes.lists import Lists
from ledp_sim.datatypes.model import Model, read_only
from ledp_sim.errors import TranscriptError
from ledp_sim.transcript.packed import CheckedRows
from ledp_sim.transcript.queries.derived import check_sums, two_largest


class SummedValue(Model):
    """In each lane, a vertex compares the sum of its neighbours' weights with the threshold."""

    code: ClassVar[None] = None

    weights: CheckedRows = Field(description="A row for each vertex, with an entry for each lane.")
    grid: float = Field(gt=0, le=1e12, description="The weights count steps of this size.")
    above: bool = Field(description="Whether a vertex stops at or above it, and not at or below.")

    @model_validator(mode="after")
    def _can_be_summed(self) -> Self:
        check_sums(self.weights.array)
        if math.frexp(self.grid)[0] != 0.5:
            raise ValueError("the grid must be a power of 2, so that sums are exact")
        return self

    @cached_property
    def sizes(self) -> Floats:
        return np.abs(self.weights.array) * self.grid

    def values(self, lists: Lists, board: Board) -> Numbers:
        """By list and lane."""
        return lists.sums(self.weights.array) * self.grid

    def charged_to(self, ledger: Ledger, sensitivity: Fraction) -> Ledger:
        """Proof: docs/explanation/proofs/sums.md."""
        largest = np.maximum(ledger.largest_weights, self.sizes)
        if (needed := two_largest(largest.sum(axis=1))) > sensitivity:
            raise TranscriptError(
                f"its weights need a sensitivity of {float(needed):.15g}, and it has "
                f"{float(sensitivity):.15g}"
            )
        return ledger._replace(largest_weights=read_only(largest))
