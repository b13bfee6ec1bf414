"""Using a second core for work in NumPy and Arrow, which let go of the interpreter."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

_T = TypeVar("_T")
_R = TypeVar("_R")
_THREADS = 2


def map_ahead(function: Callable[[_T], _R], items: Iterable[_T]) -> Iterator[_R]:
    """As `map`, errors included, but a few items ahead. `Executor.map` would hold them all.

    >>> list(map_ahead(abs, [-1, 2, -3, 4]))
    [1, 2, 3, 4]
    """
    pending: deque[Future[_R]] = deque()
    remaining = iter(items)
    with ThreadPoolExecutor(_THREADS) as threads:
        while True:
            try:
                item = next(remaining)
            except Exception as error:
                yield from (each.result() for each in pending)
                if isinstance(error, StopIteration):
                    return
                raise
            pending.append(threads.submit(function, item))
            if len(pending) > _THREADS:
                yield pending.popleft().result()
