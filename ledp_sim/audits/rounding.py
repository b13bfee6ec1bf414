"""Comparing losses and chances, so that floating-point rounding accuses nobody."""

from typing import Any

import numpy as np

from ledp_sim.audits.unlikely import NEAR_UNDERFLOW, UNLIKELY, counting_unlikely
from ledp_sim.datatypes.arrays import Floats, Ints

_RELATIVE_ROUNDING = 1e-9
_ABSOLUTE_ROUNDING = 1e-11
# Relative to the log's size. A log that is itself an exponential, like a hazard, has lost bits.
_ROUNDING_OF_A_LOG = 2.0**-44
# The absolute error allowed in a chance that a user's law has computed.
_ROUNDING_OF_A_CHANCE = 2.0**-48
_ROUNDING_OF_A_BELIEVED_LOG = 1e-5  # Of one that is counted though it is unlikely.
_CLEARLY_MORE = 1.1


def exceeds(loss: Any, allowed: Any) -> Any:
    """Whether the loss is larger by more than rounding can explain. Takes numbers or arrays."""
    return loss > allowed * (1 + _RELATIVE_ROUNDING) + _ABSOLUTE_ROUNDING


def keeps_growing(sizes: Ints, losses: Floats) -> bool:
    """Whether the worst loss rises in each of the last two doublings of the size.

    >>> sizes = np.arange(1, 101)
    >>> keeps_growing(sizes, np.sqrt(sizes)), keeps_growing(sizes, np.minimum(sizes, 50.0))
    (True, False)
    """
    quarter, half, whole = (losses[sizes * k <= sizes.max()].max(initial=0) for k in (4, 2, 1))
    return bool(0 < quarter * _CLEARLY_MORE < half and half * _CLEARLY_MORE < whole)


def difference(ones: Floats, others: Floats) -> Floats:
    """Of two log chances. An infinity less itself is 0 here, and not NaN."""
    differ = ones != others
    return np.subtract(ones, others, out=np.zeros(differ.shape), where=differ)


def sure_ratios(with_edge: Floats, without: Floats, *, users_law: bool) -> Floats:
    """The difference of two log chances, less what rounding can explain. NaN if both chances are 0.

    Our laws keep their digits however small a chance is. A user's may have worked with the chance
    itself, whose last digit is 2^-53, so a small chance is known only roughly.
    """
    smaller, larger = np.minimum(with_edge, without), np.maximum(with_edge, without)
    with np.errstate(invalid="ignore", over="ignore"):
        ratios = with_edge - without
        doubt = np.where(np.isfinite(smaller), np.abs(smaller), 0) * _ROUNDING_OF_A_LOG
        if users_law:
            if counting_unlikely.get():
                least = NEAR_UNDERFLOW
                doubt += _ROUNDING_OF_A_BELIEVED_LOG
            else:
                least = UNLIKELY
                doubt += np.minimum(np.exp(-smaller) * _ROUNDING_OF_A_CHANCE, 1)
            ratios = np.where(np.isfinite(larger) & (larger < np.log(least)), 0, ratios)
    return np.sign(ratios) * np.maximum(np.abs(ratios) - doubt, 0)


def users_law_ratios(with_edge: Floats, without: Floats) -> Floats:
    """`sure_ratios` under a user's law, with 0 for what is impossible both ways."""
    ratios = sure_ratios(with_edge, without, users_law=True)
    return np.where(np.isnan(ratios), 0.0, ratios)
