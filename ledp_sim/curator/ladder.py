"""A run as a ladder. Each round of a climb is a *level*, and levels come in groups.

For peeling, the groups are its *phases*: one starts with each new highest threshold.
"""

import math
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
    if board.lanes > 1:
        rungs = {each.round: Rung(i, None, None) for i, each in enumerate(board.peeling)}
        return Ladder(rungs, of_levels=True)
    groups = protocol.groups(board) if protocol else None
    if groups is not None:
        asked = {round_: query.thresholds[0] for round_, query in board.peeling}
        given: Any = as_python(list(groups.items()))  # A user's may hold NumPy's numbers.
        rungs = {
            round_: Rung(level, group, asked.get(round_, threshold))
            for level, (round_, (group, threshold)) in enumerate(given)
        }
        return Ladder(rungs, of_levels=True)
    rungs = {}
    phase = 0
    highest = -math.inf
    for level, (round_, query) in enumerate(board.peeling):
        if query.thresholds[0] > highest:
            phase += 1
            highest = query.thresholds[0]
        rungs[round_] = Rung(level, phase, query.thresholds[0])
    return Ladder(rungs, of_levels=False)
