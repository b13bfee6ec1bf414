"""Long loops say how far they have come, to whoever watches. Usually nobody does."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from operator import length_hint
from typing import TypeAlias, TypeVar

_T = TypeVar("_T")
Show: TypeAlias = Callable[[int, int, str], None]  # What is done, the total, and both in words.

_MOST_REPORTS = 1000  # Of one loop.
_SECONDS_UNTIL_SHOWN = 0.5  # A loop within a loop is left out while it is younger than this.


@dataclass(eq=False)
class _Loop:
    name: str
    total: int
    started: float = 0
    done: int = 0


# Who watches, and the loops that are running, from the outermost.
_watched: ContextVar[tuple[Show, list[_Loop]] | None] = ContextVar("watched", default=None)


@contextmanager
def watching(show: Show) -> Iterator[None]:
    token = _watched.set((show, []))
    try:
        yield
    finally:
        _watched.reset(token)


def counted(items: Iterable[_T], name: str, total: int | None = None) -> Iterable[_T]:
    """The same items. `name` says what one of them is. Without a `total`, they need a length.

    >>> with watching(print):
    ...     list(counted("ab", "letter"))
    0 2 letter 1 of 2
    1 2 letter 2 of 2
    ['a', 'b']
    """
    loop = _Loop(name, length_hint(items) if total is None else total)
    watched = _watched.get()
    return _count(items, loop, *watched) if watched else items


def _count(items: Iterable[_T], loop: _Loop, show: Show, loops: list[_Loop]) -> Iterator[_T]:
    loop.started = time.monotonic()
    between_reports = 1 + loop.total // _MOST_REPORTS
    loops.append(loop)
    try:
        for item in items:
            if loop.done % between_reports == 0:
                _report(show, *loops)
            yield item
            loop.done += 1
    finally:
        loops.remove(loop)


def _report(show: Show, outermost: _Loop, *inner: _Loop) -> None:
    slow = (loop for loop in inner if time.monotonic() - loop.started >= _SECONDS_UNTIL_SHOWN)
    shown = [outermost, *(loop for loop in slow if loop.total > 1)]
    words = ", ".join(f"{loop.name} {loop.done + 1:,} of {loop.total:,}" for loop in shown)
    show(shown[-1].done, shown[-1].total, words)
