"""Which small chances of a user's law the audit can believe.

A chance that came from 1 - p has no digits below 2^-53, so the ratio of two small ones may be
anything. The audit therefore leaves out the answers with a chance below `UNLIKELY`, and they never
make a verdict "broken". Then it looks again, and counts those that have digits of their own.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from ledp_sim.datatypes.arrays import Bools, Floats

UNLIKELY = 2.0**-40
NEAR_UNDERFLOW = 2.0**-900
_SMALL = 2.0**-30  # Above it, even 1 - p has seven digits.
_LAST_DIGIT = 2.0**-56  # Of 1 - p, which may have been halved a few times.

counting_unlikely: ContextVar[bool] = ContextVar("counting_unlikely", default=False)


@contextmanager
def unlikely_answers_counted() -> Iterator[None]:
    token = counting_unlikely.set(True)
    try:
        yield
    finally:
        counting_unlikely.reset(token)


def small_and_precise(chances: Floats) -> Bools:
    """
    >>> small_and_precise(np.array([1e-15, 1 - (1 - 1e-15), 1e-100, 1e-300, 0.1])).tolist()
    [True, False, True, False, False]
    """
    digits = chances / _LAST_DIGIT
    rounded = (digits > 0.5) & (np.abs(digits - digits.round()) < 1e-3)
    return _is_small(chances) & ~rounded


def _is_small(chances: Floats) -> Bools:
    return (chances > NEAR_UNDERFLOW) & (chances < _SMALL)


def believed(log_chances: Floats) -> Floats:
    """While unlikely answers count, a stay-or-stop law's small chances are NaN if they are rough.

    A precise one may look rough by accident, so the majority decides.
    """
    if not counting_unlikely.get():
        return log_chances
    chances = np.exp(log_chances)
    small = _is_small(chances)
    if 2 * small_and_precise(chances[small]).sum() >= small.sum():
        return log_chances
    return np.where(chances < _SMALL, np.nan, log_chances)
