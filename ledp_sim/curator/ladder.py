"""A run as a ladder. Each round of a climb is a *level*, and levels come in groups.

For peeling, the groups are its *phases*: one starts with each new highest threshold.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from ledp_sim.board import Board
from ledp_sim.curator.settings import known_protocol
from ledp_sim.datatypes.model import as_python
from ledp_sim.errors import InputError
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.transcript.transcript import Transcript


class Rung(NamedTuple):
    """Where one round stands on the ladder."""

    level: int
    group: int | None  # None if all groups climb at once, each in its own lane.
    threshold: float | None  # The one that was asked, or else its group's.


class Ladder(NamedTuple):
    rungs: dict[int, Rung]  # By round.
    of_levels: bool  # True if the groups are groups of levels, and False if they are phases.


def protocol_of(transcript: Transcript) -> Protocol | None:
    """The recorded protocol, or None. A transcript that does not verify can still be explained."""
    with suppress(InputError):
        return known_protocol(transcript, None)
    return None


def ladder_of(board: Board, protocol: Protocol | None) -> Ladder:
    asked = {round_: query.thresholds[0] for round_, query in board.peeling}
    if board.lanes > 1:
        return Ladder({each: Rung(i, None, None) for i, each in enumerate(asked)}, of_levels=True)
    groups = protocol.groups(board) if protocol else None
    # A user's groups may hold NumPy's numbers.
    given: Any = _phases(asked) if groups is None else as_python(list(groups.items()))
    rungs = {
        round_: Rung(level, group, asked.get(round_, threshold))
        for level, (round_, (group, threshold)) in enumerate(given)
    }
    return Ladder(rungs, of_levels=groups is not None)


def _phases(asked: dict[int, float]) -> Iterator[tuple[int, tuple[int, float]]]:
    """Each round with its phase and its threshold, as in the items of `Protocol.groups`."""
    phase, highest = 0, -math.inf
    for round_, threshold in asked.items():
        if threshold > highest:
            phase, highest = phase + 1, threshold
        yield round_, (phase, threshold)
