"""The base of all queries in which each party publishes one integer with discrete Laplace noise."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Floats, Ints
from ledp_sim.datatypes.lists import Lists
from ledp_sim.datatypes.readonly import read_only
from ledp_sim.errors import TranscriptError
from ledp_sim.randomizers.likelihood import require_possible
from ledp_sim.randomizers.release import ReleasePlan
from ledp_sim.transcript.queries.query import (
    Answers,
    Chances,
    Lies,
    LossChanges,
    OneShotQuery,
    Output,
    Tally,
    ToggledEnds,
)

_MOST_LISTED = 8  # A range of at most this many outputs is enumerated in full.


class NumbersAnswers(Answers):
    field: ClassVar[str]

    @classmethod
    def of(cls, numbers: Ints) -> Any:
        # An array needs no validation, which would copy it, and no conversion back.
        fields: dict[str, Any] = {cls.field: tuple(numbers.tolist())}
        answers = cls.model_construct(**fields)
        vars(answers)["array"] = read_only(numbers)
        return answers

    @cached_property
    def array(self) -> Ints:
        return read_only(np.array(getattr(self, self.field), dtype=np.int64))


class NumbersQuery(OneShotQuery):
    @abstractmethod
    def plan(self, board: Board) -> ReleasePlan: ...

    @abstractmethod
    def values(self, lists: Lists, board: Board) -> Ints:
        """For each list, the integer to which its vertex adds the noise."""

    @abstractmethod
    def answers(self, numbers: Ints) -> Answers: ...

    def all_values(self, lists: Lists, rows: Ints, board: Board) -> Ints:
        """`values` for the given rows, a batch at a time."""
        found = (self.values(lists.take(rows[part]), board) for part in lists.batches(rows))
        return np.concatenate([np.empty(0, dtype=np.int64), *found])

    def toggled_values(self, graph: Lists, ends: ToggledEnds, values: Ints, board: Board) -> Ints:
        """What each end's value, now `values`, would be with its pair toggled."""
        found = (
            self.values(graph.take(ends.who[part]).toggled(ends.other[part]), board)
            for part in graph.batches(ends.who)
        )
        return np.concatenate([np.empty(0, dtype=np.int64), *found])

    def join(self, parts: Sequence[NumbersAnswers]) -> Answers:
        arrays = (part.array for part in parts)
        return self.answers(np.concatenate([np.empty(0, dtype=np.int64), *arrays]))

    def with_faults(
        self, board: Board, answers: NumbersAnswers, asked: Ints, answering: Ints, lies: Lies
    ) -> Answers:
        numbers = np.zeros(board.n, dtype=np.int64)
        numbers[asked] = answers.array
        least, most = self.plan(board).law.bounds or (0, board.n - 1)
        numbers[lies.liars] = lies.between(least, most, len(lies.liars))
        return self.answers(numbers[answering])

    def claimed_costs(self, board: Board, ones: Ints, others: Ints) -> Floats:
        plan = self.plan(board)
        own = np.zeros(board.n)
        if plan.own is not None:
            own[plan.parties] = plan.own
        claims: Floats = float(plan.joint) + own[ones] + own[others]
        return claims

    def check_answers(self, board: Board, answers: NumbersAnswers, silent: Ints) -> Tally:
        numbers = answers.array
        asked = len(self.parties(board, board.next_round)) - len(silent)
        if len(numbers) != asked:
            raise TranscriptError(f"there are {len(numbers):,} values for {asked:,} vertices")
        # A sign, and the binary digits.
        return Tally(asked, asked + int(np.frexp(numbers)[1].sum()))

    def chances(self, board: Board, lists: Lists) -> Chances:
        plan = self.plan(board)
        place = np.flatnonzero(plan.parties == lists.vertices[0])
        law = plan.law[place]
        values = self.values(lists, board)
        if law.bounds and law.bounds[1] - law.bounds[0] < _MOST_LISTED:
            outputs = np.arange(law.bounds[0], law.bounds[1] + 1)
            complete = True
        else:
            outputs = values
            complete = law.epsilons is None
            if law.epsilons is not None:
                # Outputs beyond the values all have the same ratios, but later rounds may treat
                # them differently. So add a few, some noise scales away.
                scale = math.ceil(1 / law.epsilons[0])
                away = scale * np.array([1, 3, 9])
                far = [*(values.min() - away[1:]), *(values.max() + away)]
                outputs = np.concatenate([values, far, law.bounds or far])
            outputs = np.unique(np.clip(outputs, *law.bounds) if law.bounds else outputs)
        answers = [self.answers(output) for output in outputs[:, None]]
        if law.epsilons is None:
            return Chances(answers, law.log_chance(outputs[:, None], values), complete)
        return Chances(answers, law.log_ratio(outputs[:, None], values[:1], values), complete)

    def loss_changes(
        self,
        board: Board,
        answers: NumbersAnswers,
        silent: Sequence[int],
        graph: Lists,
        ends: ToggledEnds,
    ) -> LossChanges:
        plan = self.plan(board)
        heard = np.flatnonzero(~np.isin(plan.parties, silent))
        parties, law = plan.parties[heard], plan.law[heard]
        values = self.all_values(graph, parties, board)
        require_possible(law.log_chance(answers.array, values))
        place_of = np.full(board.n, -1)
        place_of[parties] = np.arange(len(parties))
        asked = np.flatnonzero(place_of[ends.who] >= 0)
        changes = np.zeros((3, len(ends.who)))
        ends = ToggledEnds(*(column[asked] for column in ends))
        places = place_of[ends.who]
        law, values = law[places], values[places]
        instead = self.toggled_values(graph, ends, values, board)
        changes[:, asked] = (
            law.log_ratio(answers.array[places], values, instead),
            *law.extreme_ratios(values, instead),
        )
        return LossChanges(*changes)

    def outputs(self, board: Board, round_: int, vertices: Ints) -> list[Output | None]:
        asked = np.isin(vertices, self.parties(board, round_)).tolist()
        said = board.released(round_)[vertices].tolist()
        return [number if answered else None for number, answered in zip(said, asked, strict=True)]
