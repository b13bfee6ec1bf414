"""Interrupting a protocol's own code, which may loop without end on answers that are made up."""

import sys
import time
from typing import Any

from ledp_sim.curator.curator import Curator
from ledp_sim.transcript.queries import AnyQuery

_SECONDS_FOR_A_STEP = 3.0


class OutOfTimeError(Exception):
    """A protocol took too long to choose its next query, or its result."""


class _Interrupt(BaseException):
    """It gets past a user's `except Exception`."""


def next_in_time(curator: Curator) -> AnyQuery | None:
    """`next_query`, with a look at the clock before each line. A signal needs the main thread."""
    deadline = time.monotonic() + _SECONDS_FOR_A_STEP

    def check(*_: object) -> Any:
        if time.monotonic() > deadline:
            raise _Interrupt
        return check

    before = sys.gettrace()
    try:
        sys.settrace(check)
        return curator.next_query()
    except _Interrupt:
        raise OutOfTimeError from None
    finally:
        sys.settrace(before)
