"""How much of the search each round gets."""

import time
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

_T = TypeVar("_T")

# Work is counted in calls of the user's code. This many entries of a list, or of a value, count as
# one more.
_ENTRIES_FOR_ONE_CALL = 500
_WORK_IN_ALL = 150_000
_LEAST_FOR_A_ROUND = 2_000
# Time runs out before work only with slow code or a slow machine. Otherwise a search is repeatable.
_SECONDS_IN_ALL = 40
_LEAST_SECONDS_FOR_A_ROUND = 0.5
_SECONDS_FOR_A_CALL = 0.2


class Effort:
    """One round's share of the work and of the time, when `rounds` rounds are searched.

    Attributes:
        short_of_time: whether the clock has denied any work.
    """

    def __init__(self, rounds: int, value_size: int = 1) -> None:
        self._work_of_a_call = 1 + (value_size - 1) / _ENTRIES_FOR_ONE_CALL
        self._work = max(_LEAST_FOR_A_ROUND, _WORK_IN_ALL / rounds)
        self._reserve = self._work / 2
        self._seconds = max(_LEAST_SECONDS_FOR_A_ROUND, _SECONDS_IN_ALL / rounds)
        self._done = 0.0
        self._start = time.monotonic()
        self.short_of_time = False

    def spend(self, lists: int, entries: int) -> None:
        self._done += lists * self._work_of_a_call + entries / _ENTRIES_FOR_ONE_CALL

    def allows(self, lists: float, entries: float) -> bool:
        """Whether that much more work is allowed, and would end in time at the pace so far."""
        work = self._done + lists * self._work_of_a_call + entries / _ENTRIES_FOR_ONE_CALL
        if work > self._work:
            return False
        # The first calls say little about the pace.
        pace_known = self._done and time.monotonic() - self._start > _LEAST_SECONDS_FOR_A_ROUND
        if pace_known and self._share_of_time() * work > self._done:
            self.short_of_time = True
            return False
        return True

    def is_quick(self, call: Callable[[], object]) -> bool:
        start = time.monotonic()
        call()
        if time.monotonic() - start > _SECONDS_FOR_A_CALL:
            self.short_of_time = True
            return False
        return True

    def draw_on_reserve(self) -> None:
        self._work = self._done + self._reserve

    def in_time(self, tasks: Iterable[_T], share: float = 1) -> Iterator[_T]:
        """The first task in any case, and the others until that share of the time has passed."""
        for number, task in enumerate(tasks):
            if number and self._share_of_time() > share:
                self.short_of_time = True
                return
            yield task

    def _share_of_time(self) -> float:
        return (time.monotonic() - self._start) / self._seconds
