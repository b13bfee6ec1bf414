"""The base of all queries in which each party publishes an integer, or a row of them."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ledp_sim import limits
from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Floats, Ints, Numbers
from ledp_sim.datatypes.lists import Lists
from ledp_sim.datatypes.readonly import read_only
from ledp_sim.errors import TranscriptError
from ledp_sim.randomizers.release import Layout, ReleasePlan
from ledp_sim.runtime.progress import counted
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

_TOGGLED_IN_A_BATCH = 1 << 17  # Entries. Toggling needs several scratch arrays of that length.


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
    def values(self, lists: Lists, board: Board) -> Numbers:
        """For each list, what the law turns into its vertex's answer."""

    def integer_function(self) -> Callable[[Lists, Board], int]:
        """A function that gives the value for one list. It serves only where that is an integer."""
        return lambda own, board: int(self.values(own, board)[0])

    @abstractmethod
    def answers(self, numbers: Ints) -> Answers: ...

    @property
    def layout(self) -> Layout:
        return Layout()

    def toggled_values(
        self, graph: Lists, ends: ToggledEnds, values: Numbers, board: Board
    ) -> Numbers:
        """What each end's value, now `values`, would be with its pair toggled."""
        return self.values(graph.toggled(*ends), board)

    def batches(self, graph: Lists, who: Ints) -> Iterator[Ints]:
        """The positions in `who`, in parts that `toggled_values` can take at once."""
        return graph.batches(who, self.layout.size, _TOGGLED_IN_A_BATCH)

    def join(self, parts: Sequence[Ints]) -> Answers:
        nothing = np.empty((0, *self.layout.shape), dtype=np.int64)
        return self.answers(np.concatenate([nothing, *parts]))

    def with_faults(
        self, board: Board, answers: NumbersAnswers, asked: Ints, answering: Ints, lies: Lies
    ) -> Answers:
        shape = self.layout.shape
        numbers = np.zeros((board.n, *shape), dtype=np.int64)
        numbers[asked] = answers.array
        highest = min(round((board.n - 1) / (self.layout.grid or 1)), limits.RELEASED_VALUE)
        least, most = self.plan(board).law.bounds or (0, highest)
        numbers[lies.liars] = lies.between(least, most, (len(lies.liars), *shape))
        return self.answers(numbers[answering])

    def claimed_costs(self, board: Board, ones: Ints, others: Ints) -> Floats:
        return self.plan(board).claims(board.n, ones, others)

    def check_answers(self, board: Board, answers: NumbersAnswers, silent: Ints) -> Tally:
        numbers = answers.array
        asked = len(self.parties(board, board.next_round)) - len(silent)
        if len(numbers) != asked:
            raise TranscriptError(f"there are {len(numbers):,} values for {asked:,} vertices")
        if numbers.shape[1:] != self.layout.shape:
            raise TranscriptError("the answers do not have the width that the query states")
        # A sign, and the binary digits.
        return Tally(asked, numbers.size + int(np.frexp(numbers)[1].sum()))

    def chances(self, board: Board, lists: Lists) -> list[Chances]:
        law, values = self.plan(board).law, self.values(lists, board)
        found = []
        for place, rows in enumerate(lists.by_vertex()):
            outputs, logs, complete = law[place : place + 1].telling_outputs(values[rows])
            found.append(Chances(outputs[:, None], logs, complete))
        return found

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
        answer_of = np.full(board.n, -1)
        answer_of[plan.parties[heard]] = np.arange(len(heard))
        rows = np.flatnonzero(answer_of[graph.vertices] >= 0)
        changes = np.zeros((3, len(ends.who)))
        if not len(rows):
            return LossChanges(*changes)
        # From here on, arrays have a place for each list whose vertex answered.
        given = answer_of[graph.vertices[rows]]
        outputs, law = answers.array[given], plan.law[heard[given]]
        batches = graph.batches(rows, self.layout.size)
        values = np.concatenate([self.values(graph.take(rows[part]), board) for part in batches])
        law.check_possible(outputs, values)
        place_of = np.full(len(graph.vertices), -1)
        place_of[rows] = np.arange(len(rows))
        asked = np.flatnonzero(place_of[ends.who] >= 0)
        for batch in counted(list(self.batches(graph, ends.who[asked])), "batch"):
            part = asked[batch]
            places = place_of[ends.who[part]]
            own_law, own = law[places], values[places]
            instead = self.toggled_values(graph, ends.take(part), own, board)
            changes[:, part] = (
                own_law.log_ratio(outputs[places], own, instead),
                *own_law.extreme_ratios(own, instead),
            )
        return LossChanges(*changes)

    def outputs(self, board: Board, round_: int, vertices: Ints) -> list[Output | None]:
        # Not through `board.released`, which keeps a row for every vertex of every round.
        parties = board.parties(round_)
        asked = np.isin(vertices, parties)
        steps = board._round(round_).answers.array[np.searchsorted(parties, vertices[asked])]
        said = iter(self.layout.from_steps(steps).tolist())
        return [next(said) if answered else None for answered in asked.tolist()]
