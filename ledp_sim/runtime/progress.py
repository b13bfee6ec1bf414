"""Long loops say how far they have come, to whoever watches. Usually nobody does."""

import time
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

_T = TypeVar("_T")
Show: TypeAlias = Callable[[int, int, str], None]  # What is done, the total, and both in words.

_MOST_REPORTS = 1000  # Of one loop.
_SECONDS_UNTIL_SHOWN = 0.5  # A loop within a loop is left out while it is younger than this.


@dataclass(eq=False)
class _Loop:
    name: str
    total: int
    started: float
    done: int = 0


class _Watcher:
    def __init__(self, show: Show) -> None:
        self._show = show
        self._loops: list[_Loop] = []  # From the outermost.

    def count(self, items: Iterable[_T], name: str, total: int) -> Iterator[_T]:
        loop = _Loop(name, total, time.monotonic())
        between_reports = 1 + total // _MOST_REPORTS
        self._loops.append(loop)
        try:
            for item in items:
                if loop.done % between_reports == 0:
                    self._report()
                yield item
                loop.done += 1
        finally:
            self._loops.remove(loop)

    def _report(self) -> None:
        now = time.monotonic()
        outermost, *inner = self._loops
        slow = (loop for loop in inner if now - loop.started >= _SECONDS_UNTIL_SHOWN)
        shown = [outermost, *(loop for loop in slow if loop.total > 1)]
        words = ", ".join(f"{loop.name} {loop.done + 1:,} of {loop.total:,}" for loop in shown)
        self._show(shown[-1].done, shown[-1].total, words)


_watcher: ContextVar[_Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watching(show: Show) -> Iterator[None]:
    token = _watcher.set(_Watcher(show))
    try:
        yield
    finally:
        _watcher.reset(token)


def counted(items: Iterable[_T], name: str, total: int | None = None) -> Iterable[_T]:
    """The same items. `name` says what one of them is. Without a `total`, they need a length.

    >>> with watching(print):
    ...     list(counted("ab", "letter"))
    0 2 letter 1 of 2
    1 2 letter 2 of 2
    ['a', 'b']
    """
    if total is None:
        assert isinstance(items, Sized)
        total = len(items)
    watcher = _watcher.get()
    return watcher.count(items, name, total) if watcher else items
