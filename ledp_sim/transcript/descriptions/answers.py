"""The three forms that a round's answers take, and how each is read."""

from functools import cache
from typing import Any, TypeAlias

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Ints, Numbers, distinct

Output: TypeAlias = str | float | list[float]


class AnswerForm:
    """A number from each party, or a row of them. The other forms change what differs."""

    noun = "answers"  # What `said` holds.
    by_number = False  # Whether an answer means something else if the vertices are others.

    def speakers(self, board: Board, record: Any) -> Ints:
        """Whose answers the record spells out."""
        return board.parties(record.round)

    def said(self, record: Any, places: Ints | slice = slice(None)) -> Numbers:
        """The answers of the speakers at these places."""
        # Not through `board.released`, which keeps a row for every vertex of every round.
        numbers: Numbers = record.query.layout.from_steps(record.answers.array[places])
        return numbers

    def outputs(self, board: Board, record: Any, vertices: Ints) -> list[Output | None]:
        """As people get them. None stands for a vertex that gave no answer."""
        speakers = self.speakers(board, record)
        spoke = np.isin(vertices, speakers)
        said = iter(self.said(record, np.searchsorted(speakers, vertices[spoke])).tolist())
        return [next(said) if answered else None for answered in spoke.tolist()]


class _StopsForm(AnswerForm):
    """Stay or stop, in each lane. A record has only those that stop in some lane."""

    noun = "vertices that say stop"

    def speakers(self, board: Board | None, record: Any) -> Ints:
        return distinct(np.concatenate(record.answers.arrays))

    def said(self, record: Any, places: Ints | slice = slice(None)) -> Numbers:
        stopping = self.speakers(None, record)[places]
        return np.column_stack([np.isin(stopping, lane) for lane in record.answers.arrays])

    def outputs(self, board: Board, record: Any, vertices: Ints) -> list[Output | None]:
        def word(stop_round: int) -> str:
            if stop_round == record.round:
                return "stop"
            return "-" if 0 < stop_round < record.round else "stay"

        @cache  # Most vertices share their stop rounds with others.
        def output(stops: tuple[int, ...]) -> str | None:
            words = list(map(word, stops))
            return None if set(words) == {"-"} else " ".join(words)

        heard = np.isin(vertices, board.heard_from(vertices, record.round)).tolist()
        said = zip(map(board.stop_rounds_of, vertices.tolist()), heard, strict=True)
        return [output(tuple(stops)) if answered else None for stops, answered in said]


class _BitsForm(AnswerForm):
    """A string of 0s and 1s. A record has a row for each vertex, which is empty if it is silent."""

    noun = "rows of bits"
    by_number = True

    def speakers(self, board: Board, record: Any) -> Ints:
        return np.arange(board.n)

    def said(self, record: Any, places: Ints | slice = slice(None)) -> Numbers:
        return np.array(record.answers.rows, dtype=object)[places]

    def outputs(self, board: Board, record: Any, vertices: Ints) -> list[Output | None]:
        heard, row = set(board.heard_from(vertices, record.round).tolist()), record.answers.row
        return [
            (row(v).view(np.uint8) + ord("0")).tobytes().decode() if v in heard else None
            for v in vertices.tolist()
        ]


NUMBERS, BITS = AnswerForm(), _BitsForm()
_FORMS = {"threshold": _StopsForm(), "pairs": BITS}


def form_of(record: Any) -> AnswerForm:
    return _FORMS.get(record.answers.kind, NUMBERS)
