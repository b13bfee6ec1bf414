"""Using a second core for work in NumPy and Arrow, which release the interpreter's lock."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

_T = TypeVar("_T")
_R = TypeVar("_R")
_THREADS = 2


def map_ahead(function: Callable[[_T], _R], items: Iterable[_T]) -> Iterator[_R]:
    """Like `map`, with the same results and errors, but working a few items ahead in threads.

    `Executor.map` would take all the items into memory at once.

    >>> list(map_ahead(abs, [-1, 2, -3, 4]))
    [1, 2, 3, 4]
    """
    pending: deque[Callable[[], _R]] = deque()  # Each gives one result.
    remaining = iter(items)
    with ThreadPoolExecutor(_THREADS) as threads:
        while True:
            try:
                item = next(remaining)
            except Exception as error:
                yield from (result() for result in pending)
                if isinstance(error, StopIteration):
                    return
                raise
            # A thread for a lone item would only be waited for, so the first is left to this one.
            work = partial(function, item)
            pending.append(threads.submit(work).result if pending else work)
            if len(pending) > _THREADS:
                yield pending.popleft()()
