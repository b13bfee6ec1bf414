"""Accounting for every round that an audit meets: it is proved, searched, or not examined.

Runs differ in their length, so a round is known by its randomizer's name and by its *turn*, which
is how often the run has asked that randomizer. It is searched once some run has put it to a vertex.
"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from ledp_sim.audits.verdict import HOLDS, Finding, not_examined
from ledp_sim.board import Board
from ledp_sim.datatypes.text import printable
from ledp_sim.transcript.proved import is_proved
from ledp_sim.transcript.queries.query import Query
from ledp_sim.transcript.refusals import round_name

_MOST_NAMED = 3
_ASK_SOMEBODY = (
    "No answers that were tried, real or forged, make it ask anybody. Audit it with parameters, "
    "or in a run on some graph, where it asks somebody. If it never can, leave it out."
)


class Turn(NamedTuple):
    name: str
    stage: tuple[int, ...]  # Its path. Another stage may ask the same with other parameters.
    number: int = 0  # From 1, or 0 for any turn.

    @property
    def any_time(self) -> "Turn":
        return self._replace(number=0)


class Account:
    """
    Attributes:
        searched: the turns that some run has put to a vertex.
        left_out: a finding for each thing that could not be examined.
        longest_peeling: the most threshold rounds that a real run has had.
    """

    def __init__(self) -> None:
        self._unproved: dict[Turn, str] = {}  # Each that was met, in words.
        self.searched: set[Turn] = set()
        self.left_out: list[Finding] = []
        self._forged_run_was_cut = False
        self.longest_peeling = 0

    def meet_real(self, board: Board) -> None:
        self.longest_peeling = max(self.longest_peeling, len(board.peeling))
        for round_, turn in turns(board):
            self._unproved.setdefault(turn, f"{round_name(board, round_)} ({turn.name})")
            if board.asked[round_ - 1]:
                self.searched |= {turn, turn.any_time}

    def meet_forged(self, board: Board, *, searched: bool, cut: bool) -> None:
        """Forged answers can add turns without end, so any one of those stands for the rest."""
        self._forged_run_was_cut |= cut
        for round_, turn in turns(board):
            words = f"{turn.name}, in {round_name(board, round_)} of a forged run"
            self._unproved.setdefault(turn.any_time, words)
            if searched and board.asked[round_ - 1]:
                self.searched |= {turn, turn.any_time}

    def meet_on_small_graphs(self, query: Query, board: Board, *, asks_somebody: bool) -> None:
        if not is_proved(query):
            turn = Turn(name_of(query), board.path)
            self._unproved.setdefault(turn, f"{turn.name}, on the small graphs")
            if asks_somebody:
                self.searched.add(turn)

    def keep_to_this_run(self) -> None:
        """For a verdict on one pair in one run. There, a round that asked nobody loses nothing."""
        self.searched.update(self._unproved)

    @property
    def unsearched(self) -> list[Turn]:
        missing = [turn for turn in self._unproved if turn not in self.searched]
        numbered = {turn.any_time for turn in missing if turn.number}
        return [turn for turn in missing if turn.number or turn not in numbered]

    @property
    def all_proved(self) -> bool:
        return not (self._unproved or self.left_out or self._forged_run_was_cut)

    @property
    def not_examined(self) -> tuple[str, ...]:
        left_out = (each.not_examined for each in self.left_out)
        return tuple(dict.fromkeys([*left_out, *map(self._unproved.__getitem__, self.unsearched)]))

    @property
    def finding(self) -> Finding:
        if self.left_out:
            return self.left_out[0]
        names = self.not_examined
        if not names:
            return HOLDS
        more = f", and {len(names) - _MOST_NAMED:,} more" if names[_MOST_NAMED:] else ""
        return not_examined(", ".join(names[:_MOST_NAMED]) + more, _ASK_SOMEBODY)


def turns(board: Board) -> Iterator[tuple[int, Turn]]:
    """The rounds whose cost is not proved, each with its turn."""
    so_far: Counter[str] = Counter()
    for record in board.rounds:
        if not is_proved(record.query):
            name = name_of(record.query)
            so_far[name] += 1
            yield record.round, Turn(name, board.path, so_far[name])


def name_of(query: Query) -> str:
    return printable(type(query.code or query).__name__)
