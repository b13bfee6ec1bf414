"""What the chances of every kind of answer share."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ledp_sim.datatypes.arrays import Floats, Ints, Numbers
from ledp_sim.errors import InputError


class Chances(NamedTuple):
    """`logs[i, j]` is the log chance of the reply `answers[i]` with list j.

    It may be off by a term that depends on the reply alone.
    For stay-or-stop answers it covers the vertex's earlier ones too, since they share its offset.
    """

    answers: Sequence[Any] | Ints
    logs: Floats
    complete: bool = True  # False if these only stand for infinitely many.


def require_possible(log_chances: Numbers) -> None:
    if np.isneginf(log_chances).any():
        raise InputError(
            "This transcript cannot have come from this graph and honest vertices. "
            "Give the true graph."
        )
