"""A run as a ladder. Each round of a climb is a *level*, and levels come in groups.

For peeling, the groups are its *phases*: one starts with each new highest threshold.
"""

import math
from contextlib import suppress
from typing import NamedTuple

from ledp_sim.curator.settings import known_protocol
from ledp_sim.errors import InputError
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.transcript.transcript import Transcript


class Rung(NamedTuple):
    level: int
    group: int | None  # None if all groups climb at once, each in its own lane.
    threshold: float | None  # The group's.


class Ladder(NamedTuple):
    rungs: dict[int, Rung]  # By round.
    of_levels: bool  # Otherwise, of phases.


def protocol_of(transcript: Transcript) -> Protocol | None:
    """For explaining a transcript, which should work even if it does not verify."""
    with suppress(InputError):
        return known_protocol(transcript, None)
    return None


def ladder_of(transcript: Transcript) -> Ladder:
    board, protocol = transcript.board, protocol_of(transcript)
    if board.lanes > 1:
        return Ladder(
            {each.round: Rung(i, None, None) for i, each in enumerate(board.peeling)}, True
        )
    if (groups := protocol.groups(board) if protocol else None) is not None:
        return Ladder({r: Rung(i, *group) for i, (r, group) in enumerate(groups.items())}, True)
    rungs, phase, highest = {}, 0, -math.inf
    for level, (round_, query) in enumerate(board.peeling):
        if query.thresholds[0] > highest:
            phase, highest = phase + 1, query.thresholds[0]
        rungs[round_] = Rung(level, phase, highest)
    return Ladder(rungs, False)
