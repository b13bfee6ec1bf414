"""What a transcript names as its protocol if a person chose each query."""

from typing import ClassVar

import numpy as np
from pydantic import PrivateAttr

from ledp_sim.board import Board
from ledp_sim.datatypes.model import is_ours
from ledp_sim.errors import InputError
from ledp_sim.protocols.protocol import Protocol, Rounds
from ledp_sim.protocols.stage_call import StageCall
from ledp_sim.transcript.outcomes import Cores, Data, Outcome
from ledp_sim.transcript.queries import AnyQuery, ReleaseQuery
from ledp_sim.transcript.queries.query import Query


class ByHand(Protocol):
    """It has no rule of its own, and does what it is told before each step."""

    name: ClassVar[str] = "by-hand"

    _told: list[AnyQuery | StageCall | Outcome] = PrivateAttr(default_factory=list)

    def tell(self, step: AnyQuery | StageCall | Outcome) -> None:
        self._told.append(step)

    def run(self, board: Board) -> Rounds[Outcome]:
        while self._told:
            step = self._told.pop()
            if not isinstance(step, Query | StageCall):
                return step
            yield step
        raise InputError(
            "by-hand has no queries of its own: a person chooses them, with ledp_sim.interact."
        )

    def origin(self) -> str:
        return "A person chose each query, and the result."


def is_built_in(protocol: Protocol) -> bool:
    """Whether ledp-sim chooses its queries, and not a user's code or a person."""
    return is_ours(type(protocol)) and not isinstance(protocol, ByHand)


def needs_no_code(query: AnyQuery) -> bool:
    """Whether its record says all that it does. With no protocol, nothing else can be checked."""
    return not (query.claimed or isinstance(query, ReleaseQuery))


def plain_outcome(board: Board) -> Outcome:
    """The highest threshold by each vertex's stop, which is its core number in exact peeling."""
    if not board.peeling or board.lanes > 1 or board.ledger.users_values:
        return Data(data=None)
    announced = np.full(board.next_round + 1, -np.inf)
    for round_, query in board.peeling:
        announced[round_] = query.thresholds[0]
    highest = np.floor(np.maximum.accumulate(announced))
    highest[-1] += 1  # For a vertex that never stopped.
    return Cores(estimates=np.clip(highest[board.last_rounds()], 0, board.n - 1).astype(int))
