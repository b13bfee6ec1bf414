"""Comparing losses and chances, so that floating-point rounding accuses nobody."""

from typing import Any

import numpy as np

from ledp_sim.datatypes.arrays import Floats

_RELATIVE_ROUNDING = 1e-9
_ABSOLUTE_ROUNDING = 1e-11
# Relative to the log's size. A log that is itself an exponential, like a hazard, has lost bits.
_ROUNDING_OF_A_LOG = 2.0**-44
# The absolute error allowed in a chance that a user's law has computed.
_ROUNDING_OF_A_CHANCE = 2.0**-48
_LOG_OF_NEGLIGIBLE = -40 * np.log(2)


def exceeds(loss: Any, allowed: Any) -> Any:
    """Whether the loss is larger by more than rounding can explain. Takes numbers or arrays."""
    return loss > allowed * (1 + _RELATIVE_ROUNDING) + _ABSOLUTE_ROUNDING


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
            doubt += np.minimum(np.exp(-smaller) * _ROUNDING_OF_A_CHANCE, 1)
            ratios = np.where(np.isfinite(larger) & (larger < _LOG_OF_NEGLIGIBLE), 0, ratios)
    sure: Floats = np.sign(ratios) * np.maximum(np.abs(ratios) - doubt, 0)
    return sure


def users_law_ratios(with_edge: Floats, without: Floats) -> Floats:
    """`sure_ratios` under a user's law, with 0 for what is impossible both ways."""
    ratios = sure_ratios(with_edge, without, users_law=True)
    return np.where(np.isnan(ratios), 0.0, ratios)
