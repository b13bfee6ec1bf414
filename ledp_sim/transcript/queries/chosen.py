"""The base of the queries that choose their parties, and may ask each for a row."""

from functools import cached_property
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, TypeAlias

import numpy as np
from pydantic import Discriminator, Field, Tag

from ledp_sim import limits
from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.errors import TranscriptError
from ledp_sim.randomizers.law import Bounds
from ledp_sim.transcript import bits
from ledp_sim.transcript.packed import PackedRows
from ledp_sim.transcript.queries.numbers import NumbersAnswers, NumbersQuery
from ledp_sim.transcript.queries.query import Tally, VertexIds, Wholes, ascending

Asked: TypeAlias = Annotated[
    VertexIds | str | None,
    Field(description="Vertex numbers, or a bit for each vertex in base64, or null for everyone."),
]


class Released(NumbersAnswers):
    """One noisy value, or one row, for each party, in the order of their numbers."""

    field: ClassVar[str] = "values"

    kind: Literal["release"] = "release"
    values: Annotated[
        Annotated[Wholes, Tag("integers")] | Annotated[PackedRows, Tag("rows")],
        Discriminator(lambda given: "integers" if isinstance(given, list | tuple) else "rows"),
    ]

    @classmethod
    def of(cls, numbers: Ints) -> NumbersAnswers:
        if numbers.ndim == 1:
            return super().of(numbers)
        return cls.model_construct(values=PackedRows.of(numbers))

    @cached_property
    def array(self) -> Ints:
        return self.values.array if isinstance(self.values, PackedRows) else super().array


class ChosenQuery(NumbersQuery):
    if TYPE_CHECKING:  # Each subclass declares these, in the order of its record.
        asked: Asked

        @property
        def bounds(self) -> Bounds | None: ...

    def _chosen(self, board: Board, round_: int) -> Ints:
        if self.asked is None:
            return np.arange(board.n)
        if isinstance(self.asked, tuple):
            return ascending(np.array(self.asked, dtype=np.int64), board.n)
        try:
            return np.flatnonzero(bits.unpack(self.asked, board.n))
        except ValueError:
            raise TranscriptError("the bits that say who is asked are malformed") from None

    def check_answers(self, board: Board, answers: NumbersAnswers, silent: Ints) -> Tally:
        if board.n * (self.layout.width or 0) > limits.NUMBERS_IN_A_ROUND:
            raise TranscriptError(f"width times vertices exceeds {limits.NUMBERS_IN_A_ROUND:,}")
        tally = super().check_answers(board, answers, silent)
        if self.bounds:
            low, high = self.bounds
            if ((answers.array < low) | (answers.array > high)).any():
                raise TranscriptError(f"a value lies outside the bounds, {low} to {high}")
            tally = tally._replace(bits=answers.array.size * (high - low).bit_length())
        return tally


def as_asked(parties: Ints, n: int) -> Asked:
    """The parties as the field `asked` holds them: as numbers if they are few, or else as bits."""
    if len(parties) == n:
        return None
    # A number takes its digits and a comma, and six bits take one character.
    if len(parties) * (len(str(n)) + 1) <= max(n / 6, 120):
        return tuple(parties.tolist())
    marks = np.zeros(n, dtype=bool)
    marks[parties] = True
    return bits.pack(marks)
