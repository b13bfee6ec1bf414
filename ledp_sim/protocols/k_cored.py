"""k-CoreD, by Mundra, Papamanthou, Shun and Liu (arXiv 2506.20828), at its published settings.

Each vertex climbs levels with fresh noise, for as many rounds as its noisy degree allows, and
splits its budget among those rounds. Proof: docs/privacy.md.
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

_BASE = 1.5


def _groups(n: int) -> float:
    return math.log(max(n, 2), _BASE)


def _group_length(n: int) -> float:
    return math.ceil(_groups(n)) / 4


def _round_limits(board: Board, degree_bias: int) -> NDArray[Any]:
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

    def _on_level(self, board: Board) -> NDArray[Any]:
        return board.released() == 1 if self.level else np.ones(board.n, dtype=bool)

    def parties(self, board: Board) -> Any:
        return self._on_level(board) & (self.level < _round_limits(board, self.degree_bias))

    def noise(self, board: Board) -> Any:
        return float(self.epsilon or math.inf) / _round_limits(board, self.degree_bias)

    def own_cost(self, board: Board) -> Any:
        return self.noise(board)

    def _head_start(self, board: Board) -> NDArray[Any]:
        """The published bias, less the threshold. 6 e^s / (e^2s - 1)^3, without overflow."""
        s = self.noise(board)
        bias = np.floor(6 * np.exp(-5 * s) / -(np.expm1(-2 * s) ** 3)).clip(max=1e13)
        threshold = math.floor(min(_BASE ** (self.level // _group_length(board.n)), 1e13))
        head_start: NDArray[Any] = bias.astype(np.int64) - threshold
        return head_start

    def value(self, vertex: int, neighbours: NDArray[Any], board: Board) -> int:
        count = board.derive(self._on_level)[neighbours].sum()
        return int(count + board.derive(self._head_start)[vertex])

    def values(self, vertices: NDArray[Any], adjacency: Any, board: Board) -> Any:
        return adjacency @ board.derive(self._on_level) + board.derive(self._head_start)[vertices]


class KCoreD(Protocol):
    """The best published protocol, to compare against."""

    name: ClassVar[str] = "k-cored"

    def run(self, board: Board) -> Generator[CountQuery | Release, None, Cores]:
        yield CountQuery(neighbours="all", epsilon=self.epsilon_share(0.4))
        bias = math.floor(8 / math.sinh(min(0.8 * self.epsilon, 50))) if self.noise else 0
        levels = np.zeros(board.n, dtype=np.int64)
        for level in range(math.ceil(4 * _groups(board.n) ** 1.2) - 2):
            step = MoveUp(epsilon=self.epsilon_share(0.1), level=level, degree_bias=bias)
            if not step.parties(board).any():
                break
            yield step
            levels += board.released()
        groups = np.maximum((levels + 1) // _group_length(board.n) - 1, 0)
        return Cores(estimates=tuple((2.5 * _BASE**groups).round(6).tolist()))

    def origin(self) -> str:
        return "A baseline: k-CoreD, by Mundra, Papamanthou, Shun and Liu."

    def groups(self, board: Board) -> dict[int, tuple[int, float]]:
        groups = {
            r: int((r - 2) // _group_length(board.n)) for r in range(2, len(board.rounds) + 1)
        }
        return {round_: (group, math.floor(_BASE**group)) for round_, group in groups.items()}
