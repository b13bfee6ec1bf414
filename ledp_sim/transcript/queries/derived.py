"""The base of the records that hold arrays and no code, and whose cost follows from those arrays.

Proofs: docs/explanation/proofs/sums.md.
"""

import math
from abc import abstractmethod
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from ledp_sim import limits
from ledp_sim.board import Board, Ledger
from ledp_sim.datatypes.arrays import Floats, Ints, row_sums
from ledp_sim.datatypes.model import Cost, Ratio, read_only
from ledp_sim.errors import TranscriptError
from ledp_sim.randomizers.discrete_laplace import NumberLaw
from ledp_sim.randomizers.integer_noise import keeps_its_law
from ledp_sim.randomizers.law import ALLOWANCE, Bounds, Grid, Layout, ReleasePlan, Width
from ledp_sim.transcript.packed import CheckedRows, PackedRows
from ledp_sim.transcript.queries.chosen import Asked, ChosenQuery

# Exposures are lowered by less than the noise's parameter, which leaves room for their rounding.
_HALF_THE_ALLOWANCE = (1 + ALLOWANCE) / 2
_ROUNDED_UP = 1 + 2.0**-51  # It more than makes up for a sum that was rounded down.
_NEARLY_ALL = 1 - Fraction(1, 2**30)


def two_largest(numbers: Floats) -> Fraction:
    """Their sum, which is the most that the two ends of any edge have.

    >>> two_largest(np.array([0.5, 2, 1])), two_largest(np.array([3.0]))
    (Fraction(3, 1), Fraction(3, 1))
    """
    first = numbers.argmax()
    return Fraction(numbers[first]) + Fraction(np.delete(numbers, first).max(initial=0))


def check_sums(weights: Ints) -> None:
    """Raises ValueError if some list's sum would be too large, so that no answer can fail."""
    if np.abs(weights).sum(axis=0, dtype=float).max(initial=0) > limits.RELEASED_VALUE:
        raise ValueError(
            f"the weights are too large: their sizes add up to over {limits.RELEASED_VALUE:.0e} "
            "steps. Clip them, or scale them down"
        )


def check_rows(weights: PackedRows, board: Board) -> None:
    if weights.rows != board.n:
        raise TranscriptError(f"it has weights for {weights.rows:,} vertices, of {board.n:,}")


class DerivedQuery(ChosenQuery):
    """Each party adds up its neighbours' `weights`, and publishes what follows from that sum."""

    asked: Asked
    weights: CheckedRows
    width: Width = Field(description="Null if an answer is no row.")

    @property
    def bounds(self) -> Bounds | None:
        return (0, self.layout.answers - 1) if self.layout.answers else None

    @property
    @abstractmethod
    def exposure(self) -> Floats:
        """For each vertex, the most that a party's answer reveals about having it as neighbour."""

    @property
    def ends_that_count(self) -> int:
        """How many of an edge's two ends can count it."""
        return 2

    @property
    def shares_its_cost(self) -> bool:
        return self.edge_cost < math.inf and self.ends_that_count == 2

    def ledger_after(self, board: Board) -> Ledger:
        check_rows(self.weights, board)
        return self.charged_to(board.ledger)

    def charged_to(self, ledger: Ledger) -> Ledger:
        if not self.shares_its_cost:
            return super().charged_to(ledger)
        exposures = ledger.exposures + self.exposure
        np.multiply(exposures, _ROUNDED_UP, out=exposures, where=self.exposure > 0)
        more: Cost = max(two_largest(exposures) - ledger.paid_for_exposures, Fraction(0))
        if more > self.edge_cost * _NEARLY_ALL:  # The round's own cost covers it, and is exact.
            more = self.edge_cost
        return ledger._replace(
            spent=ledger.spent + more,
            exposures=read_only(exposures),
            paid_for_exposures=ledger.paid_for_exposures + more,
        )


class NoisyDerivedQuery(DerivedQuery):
    """Its values get as much discrete Laplace noise as it takes to keep to `cost`."""

    grid: Grid = Field(description="The arrays and the answers count steps of this size.")
    cost: Ratio | None = Field(description="The most that an edge loses. Null for no noise.")

    @model_validator(mode="after")
    def _noise_can_be_drawn(self) -> Self:
        if not keeps_its_law(self.rate):
            raise ValueError(
                f"one neighbour can move a value by {self.moves.max():.3g} steps, which is too "
                "large for its cost. Clip the numbers, or give it a coarser grid"
            )
        return self

    @property
    @abstractmethod
    def moves(self) -> Floats:
        """For each vertex, by how many steps in all it can move the value of a neighbour.

        Raises ValueError if the arrays allow no such bound, and so validates the record.
        """

    @cached_property
    def rate(self) -> float:
        """What one step of a move costs, which is the parameter of the noise."""
        largest = max(float(self.moves.max()), 1)
        return float(self.edge_cost) / (self.ends_that_count * largest)

    @cached_property
    def exposure(self) -> Floats:
        return self.rate * _HALF_THE_ALLOWANCE * self.moves

    @property
    def edge_cost(self) -> Cost:
        return self.cost or math.inf

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.width, self.grid)

    def plan(self, board: Board) -> ReleasePlan:
        parties = board.derive(self.parties, board.next_round)
        shape = (len(parties), 1) if self.width else len(parties)
        rates = np.broadcast_to(self.rate * ALLOWANCE, shape) if self.cost else None
        return ReleasePlan(parties, NumberLaw(rates), self.edge_cost, layout=self.layout)


def norms(rows: Ints) -> Floats:
    """The L1 norm of each row."""
    return row_sums(np.abs(rows).astype(float))
