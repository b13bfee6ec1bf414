"""k-CoreD, by Mundra, Papamanthou, Shun and Liu (arXiv 2506.20828), at its published settings.

Each vertex climbs levels with fresh noise, for as many rounds as its noisy degree allows, and
splits its budget among those rounds. Proof: docs/explanation/proofs/releases.md.
"""

import math
from collections.abc import Generator
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ledp_sim.board import Board
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.randomizers.release import Release
from ledp_sim.transcript.outcomes import Cores
from ledp_sim.transcript.queries import CountQuery

# These are the published settings.
_BASE = 1.5  # Each group's threshold is this many times the one before.
_DEGREE_SHARE = 0.4  # Both ends of an edge pay each share, so the two add up to half the budget.
_CLIMB_SHARE = 0.1
_ESTIMATE_FACTOR = 2.5  # An estimate is this many times a group's threshold.

# These only prevent overflow.
_LARGEST_SINH_ARGUMENT = 50  # The degree's bias has rounded down to 0 long before.
_LARGEST_TERM = 1e13  # Far above any count, and within what a release may hold.


def _group_count(n: int) -> float:
    return math.log(max(n, 2), _BASE)


def _most_levels(n: int) -> int:
    return math.ceil(4 * math.pow(_group_count(n), 1.2)) - 2  # As published.


def _degree_bias(epsilon: float) -> int:
    """By how much each noisy degree is lowered, as published."""
    return math.floor(8 / math.sinh(min(2 * _DEGREE_SHARE * epsilon, _LARGEST_SINH_ARGUMENT)))


def _group_length(n: int) -> float:
    return math.ceil(_group_count(n)) / 4  # As published.


def _round_limits(board: Board, degree_bias: int) -> NDArray[Any]:
    """For each vertex, how many levels its noisy degree lets it try."""
    lowered = np.maximum(board.released(1) - degree_bias, 0) + 1
    limits: NDArray[Any] = np.floor(_group_length(board.n) * np.ceil(np.log2(lowered))) + 1
    return limits


class MoveUp(Release):
    """Do you have more neighbours on your level than its group's threshold? 1 moves up.

    `epsilon` is what one vertex may spend over all its rounds.
    """

    bounds: ClassVar[tuple[int, int]] = (0, 1)

    level: int
    degree_bias: int

    def on_level(self, board: Board) -> NDArray[Any]:
        return board.released() == 1 if self.level else np.ones(board.n, dtype=bool)

    def parties(self, board: Board) -> Any:
        return self.on_level(board) & (self.level < _round_limits(board, self.degree_bias))

    def noise(self, board: Board) -> Any:
        return float(self.epsilon or math.inf) / _round_limits(board, self.degree_bias)

    def own_cost(self, board: Board) -> Any:
        return self.noise(board)

    def _bias_less_threshold(self, board: Board) -> NDArray[Any]:
        """The published bias is 6 e^s / (e^2s - 1)^3. It is rearranged so as not to overflow."""
        s = self.noise(board)
        bias = np.floor(6 * np.exp(-5 * s) / -(np.expm1(-2 * s) ** 3)).clip(max=_LARGEST_TERM)
        threshold = math.floor(min(_BASE ** (self.level // _group_length(board.n)), _LARGEST_TERM))
        difference: NDArray[Any] = bias.astype(np.int64) - threshold
        return difference

    def value(self, vertex: int, neighbours: NDArray[Any], board: Board) -> int:
        count = np.count_nonzero(board.derive(self.on_level)[neighbours])
        return int(count + board.derive(self._bias_less_threshold)[vertex])

    def values(self, vertices: NDArray[Any], adjacency: Any, board: Board) -> Any:
        counts = adjacency @ board.derive(self.on_level)
        return counts + board.derive(self._bias_less_threshold)[vertices]


class KCoreD(Protocol):
    """The best published protocol, to compare against."""

    name: ClassVar[str] = "k-cored"

    def run(self, board: Board) -> Generator[CountQuery | Release, None, Cores]:
        yield CountQuery(neighbours="all", epsilon=self.epsilon_share(_DEGREE_SHARE))
        bias = _degree_bias(self.epsilon) if self.noise else 0
        levels = np.zeros(board.n, dtype=np.int64)
        for level in range(_most_levels(board.n)):
            step = MoveUp(epsilon=self.epsilon_share(_CLIMB_SHARE), level=level, degree_bias=bias)
            if not step.parties(board).any():
                break
            yield step
            levels += board.released()
        groups = np.maximum((levels + 1) // _group_length(board.n) - 1, 0)
        # Rounded, so that a power's last bit cannot differ between the run and its verification.
        return Cores(estimates=tuple((_ESTIMATE_FACTOR * _BASE**groups).round(6).tolist()))

    def origin(self) -> str:
        return "A baseline: k-CoreD, by Mundra, Papamanthou, Shun and Liu."

    def groups(self, board: Board) -> dict[int, tuple[int, float]]:
        # Round 1 has the degrees, so round r is level r - 2.
        groups = {
            r: int((r - 2) // _group_length(board.n)) for r in range(2, len(board.rounds) + 1)
        }
        return {round_: (group, math.floor(_BASE**group)) for round_, group in groups.items()}
