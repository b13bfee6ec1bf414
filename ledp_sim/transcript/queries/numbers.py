"""The base of all queries in which each party publishes an integer, or a row of them."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Ints, Numbers
from ledp_sim.datatypes.lists import Lists
from ledp_sim.datatypes.model import read_only
from ledp_sim.errors import TranscriptError
from ledp_sim.randomizers.law import Layout, ReleasePlan
from ledp_sim.transcript.queries.query import Answers, OneShotQuery, Tally, check_length


class NumbersAnswers(Answers):
    field: ClassVar[str] = "counts"  # The one that holds the numbers.

    @classmethod
    def of(cls, numbers: Ints) -> "NumbersAnswers":
        # An array needs no validation, which would copy it, and no conversion back.
        fields: dict[str, Any] = {cls.field: tuple(numbers.tolist())}
        answers = cls.model_construct(**fields)
        vars(answers)["array"] = read_only(numbers)
        return answers

    @cached_property
    def array(self) -> Ints:
        return read_only(np.array(getattr(self, self.field), dtype=np.int64))


class NumbersQuery(OneShotQuery):
    answered_by: ClassVar[type[NumbersAnswers]]
    additive: ClassVar[bool] = False  # Whether a list's value is the sum of its single neighbours'.

    @abstractmethod
    def plan(self, board: Board) -> ReleasePlan: ...

    @abstractmethod
    def values(self, lists: Lists, board: Board) -> Numbers:
        """For each list, what the law turns into its vertex's answer."""

    def integer_function(self) -> Callable[[Lists, Board], int]:
        """A function that gives the value for one list. It serves only where that is an integer."""
        return lambda own, board: int(self.values(own, board)[0])

    @property
    def layout(self) -> Layout:
        return Layout()

    def join(self, parts: Sequence[Any]) -> Answers:
        nothing = np.empty((0, *self.layout.shape), dtype=np.int64)
        return self.answered_by.of(np.concatenate([nothing, *parts]))

    def check_answers(self, board: Board, answers: NumbersAnswers, silent: Ints) -> Tally:
        numbers = answers.array
        asked = len(self.parties(board, board.next_round)) - len(silent)
        check_length(numbers, asked)
        if numbers.shape[1:] != self.layout.shape:
            raise TranscriptError("the answers do not have the width that the query states")
        # A sign, and the binary digits.
        return Tally(asked, numbers.size + int(np.frexp(numbers)[1].sum()))
