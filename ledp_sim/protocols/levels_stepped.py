"""Levels with one offset for each vertex, and a second look for free. Proofs: docs/bounds.md.

The threshold rises in every round, by at least the randomizer's stride, and never waits for a
cascade to end. When all have stopped, a follow-up tells how many neighbours each left behind.
"""

import math
from typing import ClassVar

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.protocols.estimators.posterior import Beliefs
from ledp_sim.protocols.estimators.silence import survival
from ledp_sim.protocols.estimators.stepped import Climb, estimate
from ledp_sim.protocols.levels import groups_by_threshold
from ledp_sim.protocols.protocol import NO_SLOW_CASCADE, Eta, Guarantee, Protocol, Rounds, cores
from ledp_sim.randomizers.none import NoNoise
from ledp_sim.randomizers.stepped import SteppedNoise
from ledp_sim.transcript.outcomes import Ordering, Outcome, Subgraph
from ledp_sim.transcript.queries import FollowUpQuery, ThresholdQuery

_DOUBT = 4  # About two standard deviations of what one vertex adds to a density, at epsilon 1.
_SHARP = 50.0  # A rate of noise that the estimator cannot tell from none.


class LevelsStepped(Protocol):
    """A (2 + eta)-approximation in O(log^2 n) rounds. It is ours, and not in the paper."""

    name: ClassVar[str] = "levels-stepped"

    eta: Eta = 1.0

    def run(self, board: Board) -> Rounds[Outcome]:
        return cores(*(yield from self._estimated(board)))

    def _estimated(self, board: Board) -> Rounds[Beliefs]:
        noise = self._noise()
        yield from self._climb(board, noise or NoNoise())
        yield FollowUpQuery(epsilon=noise and noise.follow_up)
        reached = np.array([each.query.thresholds[0] for each in board.peeling], dtype=np.int64)
        stops = np.minimum(board.last_rounds(), len(reached)) - 1
        rates = (float(noise.offset), float(noise.follow_up or 0)) if noise else (_SHARP, _SHARP)
        active = np.maximum(board.asked[: len(reached)], 1)
        # A follow-up far above the threshold at which the vertex stopped is a lie.
        credible = board.released() <= reached[stops] + 2 * self._offset_bound(board.n)
        whole = np.flatnonzero(credible & (board.stop_rounds() > 0) & (board.silent_rounds() == 0))
        value, low, high = beliefs = np.zeros((3, board.n), dtype=np.int64)
        if len(whole):
            seen = stops[whole], board.released()[whole]
            beliefs[:, whole] = estimate(
                Climb(board.n, *rates, self._stride(), reached, active, *seen)
            )
        # Whatever the statistics say, stay inside the range that the proof is about.
        lowest = reached[stops] - math.floor(self._overshoot(board.n))
        value[:] = value.clip(lowest, reached[stops] + self._offset_bound(board.n))
        if board.dropped:
            beliefs[:] = np.round(beliefs / survival(board)[stops])
        value = value.clip(0, board.n - 1)
        return Beliefs(value, low.clip(0, value), high.clip(value, board.n - 1))

    def _climb(self, board: Board, noise: SteppedNoise | NoNoise) -> Rounds[None]:
        stride, creep = self._stride(), (1 + self._psi) ** (1 / (self._length(board.n) + 1)) - 1
        k, last = -round(8 / self.epsilon) * self.noise, board.n + self._offset_bound(board.n)
        while board.active:
            yield ThresholdQuery.at(k, noise)
            if k >= last:
                return
            # Those who stayed form a core of about k less the stops, so it is safe to leap.
            k = max(
                k + stride,
                math.floor((1 + creep) * k),
                math.floor((1 + self._leap) * (k - board.stops[-1])),
            )

    def guarantee(self, n: int) -> Guarantee:
        return Guarantee(2 + self.eta, self._overshoot(n) + self._offset_bound(n))

    def groups(self, board: Board) -> dict[int, tuple[int, float]]:
        return groups_by_threshold(board, self._psi)

    def interval_caveat(self) -> str | None:
        return NO_SLOW_CASCADE if self.finds == "cores" else None

    def _overshoot(self, n: int) -> float:
        """No vertex is active at a threshold more than this above 2 + eta times its core number."""
        unseen = (1 + self._leap) * self._offset_bound(n) + (self._length(n) + 1) * self._stride()
        return (1 + self._psi) * unseen

    def _stride(self) -> int:
        noise = self._noise()
        return noise.stride if noise else 1

    def _noise(self) -> SteppedNoise | None:
        budget = self.epsilon_share(1)
        return SteppedNoise.costing(budget) if budget else None

    @property
    def _psi(self) -> float:
        return math.sqrt(1 + self.eta / 2) - 1

    @property
    def _leap(self) -> float:
        return min(1, self.eta / 25)

    def _length(self, n: int) -> int:
        """L: the rounds in which the vertices of low core number are gone."""
        return max(1, math.ceil(math.log(n) / math.log1p(self._psi)))

    def _offset_bound(self, n: int) -> int:
        """W: with probability 1 - O(1/n), no offset is larger."""
        noise = self._noise()
        return math.floor(2 * math.log(n) / noise.offset) if noise else 0


def _order(board: Board) -> Ints:
    """By stop round. Within one, those with few later neighbours can best afford to be first."""
    return np.lexsort((board.released(), board.last_rounds()))


class OrderStepped(LevelsStepped):
    """A low out-degree ordering, about as good as `order`'s, in half the rounds."""

    name: ClassVar[str] = "order-stepped"
    finds: ClassVar[str] = "ordering"

    def run(self, board: Board) -> Rounds[Outcome]:
        yield from self._estimated(board)
        return Ordering(order=tuple(_order(board).tolist()))


class DensestStepped(LevelsStepped):
    """A dense subgraph in half of `densest`'s rounds. The follow-up counts its edges for free."""

    name: ClassVar[str] = "densest-stepped"
    finds: ClassVar[str] = "subgraph"

    def run(self, board: Board) -> Rounds[Outcome]:
        estimates, *_ = yield from self._estimated(board)
        backwards, sizes = _order(board)[::-1], np.arange(1, board.n + 1)
        # Of its edges, a vertex counts those to much later vertices, and shares the others.
        density = np.cumsum((board.released() + estimates)[backwards]) / (2 * sizes)
        credible = np.minimum(
            density - _DOUBT / np.sqrt(sizes) / self.epsilon * self.noise, (sizes - 1) / 2
        )
        # Only whole rounds: part of one is chosen by its follow-ups, and so by their noise.
        whole = np.diff(board.last_rounds()[backwards], append=0) != 0
        best = np.where(whole, credible, -np.inf).argmax()
        return Subgraph(members=tuple(sorted(backwards[: best + 1].tolist())))

    def guarantee(self, n: int) -> None:  # type: ignore[override]
        """Nothing is proved about which suffix it picks."""
