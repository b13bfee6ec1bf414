"""k-CoreD, by Mundra, Papamanthou, Shun and Liu (arXiv 2506.20828), at its published settings.

Each vertex climbs levels with fresh noise, for as many rounds as its noisy degree allows, and
splits its budget among those rounds. Proof: docs/explanation/proofs/releases.md.
"""

import math
from collections.abc import Generator
from typing import ClassVar

import numpy as np

from ledp_sim.board import Board
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.randomizers.built_in.k_cored import BASE, MoveUp, group_count, levels_in_a_group
from ledp_sim.randomizers.release import Release
from ledp_sim.transcript.outcomes import Cores
from ledp_sim.transcript.queries import CountQuery

# These are the published settings.
_DEGREE_SHARE = 0.4  # Both ends of an edge pay each share, so the two add up to half the budget.
_CLIMB_SHARE = 0.1
_ESTIMATE_FACTOR = 2.5  # An estimate is this many times a group's threshold.

# This only prevents overflow: the degree's bias has rounded down to 0 long before.
_LARGEST_SINH_ARGUMENT = 50


def _most_levels(n: int) -> int:
    return math.ceil(4 * math.pow(group_count(n), 1.2)) - 2  # As published.


def _degree_bias(epsilon: float) -> int:
    """By how much each noisy degree is lowered, as published."""
    return math.floor(8 / math.sinh(min(2 * _DEGREE_SHARE * epsilon, _LARGEST_SINH_ARGUMENT)))


class KCoreD(Protocol):
    """The best published protocol, to compare against."""

    name: ClassVar[str] = "k-cored"

    def run(self, board: Board) -> Generator[CountQuery | Release, None, Cores]:
        self.check_fresh(board)
        yield CountQuery(neighbours="all", epsilon=self.epsilon_share(_DEGREE_SHARE))
        bias = _degree_bias(self.epsilon) if self.noise else 0
        levels = np.zeros(board.n, dtype=np.int64)
        for level in range(_most_levels(board.n)):
            step = MoveUp(epsilon=self.epsilon_share(_CLIMB_SHARE), level=level, degree_bias=bias)
            if not step.parties(board).any():
                break
            yield step
            levels += board.released()
        groups = np.maximum((levels + 1) // levels_in_a_group(board.n) - 1, 0)
        # Rounded, so that a power's last bit cannot differ between the run and its verification.
        return Cores(estimates=tuple((_ESTIMATE_FACTOR * BASE**groups).round(6).tolist()))

    def origin(self) -> str:
        return "A baseline: k-CoreD, by Mundra, Papamanthou, Shun and Liu."

    def groups(self, board: Board) -> dict[int, tuple[int, float]]:
        size = levels_in_a_group(board.n)
        # Round 1 has the degrees, so round r is level r - 2.
        groups = {r: int((r - 2) // size) for r in range(2, board.next_round)}
        return {round_: (group, math.floor(BASE**group)) for round_, group in groups.items()}
