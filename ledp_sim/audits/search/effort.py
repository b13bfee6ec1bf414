"""How much of the search each round gets. It is counted in work, and so the same on every machine.

The clock has a say only once a user's code has shown itself to be slow.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from ledp_sim.audits.search.chains import MOST_OTHERS
from ledp_sim.datatypes.arrays import Numbers
from ledp_sim.datatypes.lists import Lists

_T = TypeVar("_T")

# Work is counted in calls of the user's code. This many entries of a list, or of a value, count as
# one more.
_ENTRIES_FOR_ONE_CALL = 500
_WORK_IN_ALL = 150_000
_LEAST_FOR_A_ROUND = 2_000
# A brief search has enough for the coarsest pass, and to try the vertices as only neighbours.
_WORK_OF_A_COARSE_PASS = 3_000
WORK_FOR_AN_ONLY_NEIGHBOUR = 6
# Code is slow if it needs this long for each call, which is some fifty times what is usual. The
# grace keeps a first import, or a pause of the machine, from counting.
_SECONDS_FOR_A_SLOW_CALL = 0.0005
_SECONDS_OF_GRACE = 3.0
# What slow code gets.
_SECONDS_IN_ALL = 40
_LEAST_SECONDS_FOR_A_ROUND = 0.5
_SECONDS_FOR_A_LONG_LIST = 0.2


def _work_of(lists: float, entries: float, value_size: int) -> float:
    return lists + (entries + lists * (value_size - 1)) / _ENTRIES_FOR_ONE_CALL


class Pace:
    """The time that one of the user's randomizers has taken. The search's own does not count.

    Nor does its longest batch, in which the machine may have paused.
    """

    def __init__(self) -> None:
        self.seconds = 0.0
        self.latest_seconds = 0.0
        self._longest = 0.0
        self._work = 0.0
        self._to_spare = _SECONDS_OF_GRACE  # Quick calls refill it, up to this much.

    def timed(self, code: Callable[[Lists], Numbers], lists: Lists, value_size: int) -> Numbers:
        start = time.monotonic()
        values = code(lists)
        self.latest_seconds = time.monotonic() - start
        counted, self._longest = sorted((self.latest_seconds, self._longest))
        work = _work_of(len(lists.vertices), len(lists.entries), value_size)
        self.seconds += counted
        self._work += work
        saved = _SECONDS_FOR_A_SLOW_CALL * work - counted
        self._to_spare = min(self._to_spare + saved, _SECONDS_OF_GRACE)
        return values

    @property
    def is_slow(self) -> bool:
        return self._to_spare < 0

    def seconds_for(self, work: float) -> float:
        return work * self.seconds / max(self._work, 1)


class Effort:
    """One round's share of the work, when `rounds` rounds are searched.

    Attributes:
        short_of_time: whether slow code has been denied any of it.
    """

    def __init__(self, pace: Pace, rounds: int, value_size: int) -> None:
        self._pace = pace
        self._value_size = value_size
        self._left = max(_LEAST_FOR_A_ROUND, _WORK_IN_ALL / rounds)
        self._reserve = self._left / 2
        self._seconds = max(_LEAST_SECONDS_FOR_A_ROUND, _SECONDS_IN_ALL / rounds)
        self._start = pace.seconds
        self.short_of_time = False

    def make_brief(self, vertices: int) -> None:
        """For a round that has had its share after other answers."""
        tried = min(vertices, MOST_OTHERS)
        self._left, self._reserve = _WORK_OF_A_COARSE_PASS + WORK_FOR_AN_ONLY_NEIGHBOUR * tried, 0

    def spend(self, lists: int, entries: int) -> None:
        self._left -= _work_of(lists, entries, self._value_size)

    def allows(self, lists: float, entries: float) -> bool:
        """Whether that much more work is allowed. Slow code must also be able to end it in time."""
        work = _work_of(lists, entries, self._value_size)
        return work <= self._left and self._has_time(self._pace.seconds_for(work))

    def at_once(self, tasks: int, lists: float = 0, entries: float = 0) -> int:
        """How many tasks to do together: one, or as many as are sure to be allowed.

        Each takes at most that much work. Slow code gets one, so that it can be stopped in time.
        """
        if work := _work_of(lists, entries, self._value_size):
            tasks = min(tasks, int(self._left / work))
        return 1 if self._pace.is_slow else max(1, tasks)

    def is_quick(self, call: Callable[[], object]) -> bool:
        """For a call on one long list. It gets a second try, since the machine may have paused."""
        for _ in range(2):
            call()
            if self._pace.latest_seconds <= _SECONDS_FOR_A_LONG_LIST:
                return True
        self.short_of_time = True
        return False

    def draw_on_reserve(self) -> None:
        self._left = self._reserve

    def in_time(self, tasks: Iterable[_T], share: float = 1) -> Iterator[_T]:
        """All the tasks. Slow code gets the first, and others for that share of its time."""
        for number, task in enumerate(tasks):
            if number and not self._has_time(0, share):
                return
            yield task

    def _has_time(self, seconds: float, share: float = 1) -> bool:
        taken = self._pace.seconds - self._start
        if self._pace.is_slow and taken + seconds > share * self._seconds:
            self.short_of_time = True
            return False
        return True
