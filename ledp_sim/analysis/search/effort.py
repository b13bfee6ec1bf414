"""How much of the search each round gets."""

import time

# Work is counted in calls of the user's code. This many entries of a list count as one more.
_ENTRIES_FOR_ONE_CALL = 500
_WORK_IN_ALL = 150_000
_LEAST_FOR_A_ROUND = 2_000
# Only code that is slow for each list meets the clock. Otherwise the search is repeatable.
_SECONDS_IN_ALL = 60


class Effort:
    def __init__(self, rounds: int) -> None:
        self._work = max(_LEAST_FOR_A_ROUND, _WORK_IN_ALL / rounds)
        self._deadline = time.monotonic() + max(0.5, _SECONDS_IN_ALL / rounds)

    def spend(self, lists: int, entries: int) -> None:
        self._work -= lists + entries / _ENTRIES_FOR_ONE_CALL

    def allows(self, lists: float, entries: float) -> bool:
        return self.has_time and lists + entries / _ENTRIES_FOR_ONE_CALL <= self._work

    @property
    def has_time(self) -> bool:
        return time.monotonic() < self._deadline
