"""Levels with one offset for each vertex, and a follow-up at no extra cost.

The threshold rises in every round, by at least the randomizer's stride, and never waits for a
cascade to end. When all have stopped, a follow-up tells how many neighbours each left behind.
Explained in docs/explanation/levels-stepped.md. Proofs: docs/explanation/bounds.md.
"""

import math
from typing import ClassVar

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.protocols.densest import densest_suffix
from ledp_sim.protocols.estimators.posterior import Beliefs
from ledp_sim.protocols.estimators.silence import corrected
from ledp_sim.protocols.estimators.stepped import Climb, estimate
from ledp_sim.protocols.estimators.stops import thresholds_of
from ledp_sim.protocols.levels import groups_by_threshold
from ledp_sim.protocols.protocol import NO_SLOW_CASCADE, Eta, Guarantee, Protocol, Rounds, cores
from ledp_sim.randomizers.none import NoNoise
from ledp_sim.randomizers.stepped import SteppedNoise
from ledp_sim.transcript.outcomes import Ordering, Outcome
from ledp_sim.transcript.queries import FollowUpQuery, ThresholdQuery

# The first threshold lies this many times 1/epsilon below 0, so that vertices of low degree stop
# over several rounds, which tells them apart. Empirical: starting lower takes more rounds.
_START_BELOW_ZERO = 8
# A leap raises the threshold by the share eta/25. Empirical: larger leaps save rounds, and place a
# stop less exactly.
_ETA_PER_LEAP = 25
_LARGEST_LEAP = 1  # It keeps a leap within the factor 2 that the bound has anyway.
# A follow-up is taken for a lie if it exceeds the vertex's last threshold by this many offset
# bounds: one for the offset, and one for the follow-up's own noise, which is no larger.
_CREDIBLE_OFFSET_BOUNDS = 2
# About two standard deviations of what one vertex adds to a density, at epsilon 1.
_DENSITY_MARGIN = 4


class LevelsStepped(Protocol):
    """A (2 + eta)-approximation in O(log^2 n) rounds. It is ours, and not in the paper."""

    name: ClassVar[str] = "levels-stepped"

    eta: Eta = 1.0

    def run(self, board: Board) -> Rounds[Outcome]:
        self.check_fresh(board)
        yield from self._ask(board)
        return cores(*self._estimate(board))

    def _ask(self, board: Board) -> Rounds[None]:
        """All the rounds: the climb, and then the follow-up."""
        noise = self._noise()
        stride = self._stride()
        # Growing by this share in each round, the threshold gains 1 + psi in L + 1 rounds.
        creep = (1 + self._psi) ** (1 / (self._group_length(board.n) + 1)) - 1
        k = -round(_START_BELOW_ZERO / self.epsilon) if self.noise else 0
        last = board.n + self._offset_bound(board.n)
        while board.active:
            yield ThresholdQuery.at(k, noise or NoNoise())
            if k >= last:
                break
            # Those who stayed form a core of about k less the stops, so it is safe to leap.
            k = max(
                k + stride,
                math.floor((1 + creep) * k),
                math.floor((1 + self._leap) * (k - board.stops[-1])),
            )
        yield FollowUpQuery(epsilon=noise.follow_up if noise else None)

    def _estimate(self, board: Board) -> Beliefs:
        thresholds = thresholds_of(board)
        stop_rounds = np.minimum(board.last_rounds(), len(thresholds)) - 1
        reached = thresholds[stop_rounds]
        offset_bound = self._offset_bound(board.n)
        credible = board.released() <= reached + _CREDIBLE_OFFSET_BOUNDS * offset_bound
        usable = np.flatnonzero(credible & (board.stop_rounds() > 0) & (board.silent_rounds() == 0))
        beliefs = np.zeros((3, board.n), dtype=np.int64)  # The rows are those of `Beliefs`.
        if len(usable):
            beliefs[:, usable] = estimate(Climb(board, self._noise(), usable))
        # Whatever the statistics say, stay inside the range that the proof is about.
        lowest = reached - math.floor(self._overshoot(board.n))
        beliefs[0] = beliefs[0].clip(lowest, reached + offset_bound)
        return corrected(beliefs, board, stop_rounds)

    def guarantee(self, n: int) -> Guarantee:
        return Guarantee(2 + self.eta, self._overshoot(n) + self._offset_bound(n))

    def groups(self, board: Board) -> dict[int, tuple[int, float]]:
        return groups_by_threshold(board, self._psi)

    def interval_caveat(self) -> str | None:
        return NO_SLOW_CASCADE if self.finds == "cores" else None

    def _overshoot(self, n: int) -> float:
        """D in docs/explanation/bounds.md: the most that a threshold exceeds (2 + eta) x core."""
        leap = (1 + self._leap) * self._offset_bound(n)
        strides = (self._group_length(n) + 1) * self._stride()
        return (1 + self._psi) * (leap + strides)

    def _stride(self) -> int:
        noise = self._noise()
        return noise.stride if noise else 1

    def _noise(self) -> SteppedNoise | None:
        budget = self.epsilon_share(1)
        return SteppedNoise.costing(budget) if budget else None

    @property
    def _psi(self) -> float:
        """The bound has the factor 2 (1 + psi)^2, which this makes 2 + eta."""
        return math.sqrt(1 + self.eta / 2) - 1

    @property
    def _leap(self) -> float:
        return min(_LARGEST_LEAP, self.eta / _ETA_PER_LEAP)

    def _group_length(self, n: int) -> int:
        """L in docs/explanation/bounds.md: the rounds that stop all of a low core number."""
        return max(1, math.ceil(math.log(n) / math.log1p(self._psi)))

    def _offset_bound(self, n: int) -> int:
        """W in docs/explanation/bounds.md: with probability 1 - O(1/n), no offset is larger."""
        noise = self._noise()
        return math.floor(2 * math.log(n) / noise.offset) if noise else 0


def _order(board: Board) -> Ints:
    """The vertices by stop round. Within a round, those with the smallest follow-up come first."""
    return np.lexsort((board.released(), board.last_rounds()))


class OrderStepped(LevelsStepped):
    """A low out-degree ordering, about as good as `order`'s, in fewer rounds."""

    name: ClassVar[str] = "order-stepped"
    finds: ClassVar[str] = "ordering"

    def run(self, board: Board) -> Rounds[Outcome]:
        if board.peeling:
            self.check_fresh(board)
        yield from self._ask(board)
        return Ordering(order=tuple(_order(board).tolist()))


class DensestStepped(LevelsStepped):
    """A dense subgraph in half of `densest`'s rounds. The follow-up counts its edges for free."""

    name: ClassVar[str] = "densest-stepped"
    finds: ClassVar[str] = "subgraph"

    def run(self, board: Board) -> Rounds[Outcome]:
        self.check_fresh(board)
        yield from self._ask(board)
        estimates = self._estimate(board).value
        backwards = _order(board)[::-1]
        sizes = np.arange(1, board.n + 1)
        # A vertex owns its edges to much later vertices, which its follow-up counts, and half of
        # its others. That is the mean of its follow-up and its estimate.
        density = np.cumsum((board.released() + estimates)[backwards]) / (2 * sizes)
        margin = _DENSITY_MARGIN / np.sqrt(sizes) / self.epsilon if self.noise else 0
        # Take only whole rounds: part of one would be chosen by its follow-ups' noise.
        ends_a_round = np.diff(board.last_rounds()[backwards], append=0) != 0
        return densest_suffix(backwards, density - margin, ends_a_round)

    def guarantee(self, n: int) -> None:  # type: ignore[override]
        """Nothing is proved about which suffix it picks."""
