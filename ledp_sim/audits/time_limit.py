"""Interrupting a protocol's own code, which may loop without end on answers that are made up."""

import sys
import time
from collections.abc import Callable
from typing import Any, TypeVar

_T = TypeVar("_T")
_SECONDS_FOR_A_STEP = 3.0


class OutOfTimeError(Exception):
    """A protocol took too long to choose its next query, or its result."""


class _Interrupt(BaseException):
    """It gets past a user's `except Exception`."""


def in_time(step: Callable[[], _T]) -> _T:
    """Looks at the clock before each line of Python. A signal would need the main thread."""
    deadline = time.monotonic() + _SECONDS_FOR_A_STEP

    def check(*_: object) -> Any:
        if time.monotonic() > deadline:
            raise _Interrupt
        return check

    before = sys.gettrace()
    try:
        sys.settrace(check)
        return step()
    except _Interrupt:
        raise OutOfTimeError from None
    finally:
        sys.settrace(before)
