"""The O(log n)-round variant of the level algorithm: all groups climb at once, one in each lane."""

import math
from typing import ClassVar

import numpy as np

from ledp_sim import limits
from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Ints, Numbers
from ledp_sim.datatypes.model import exact
from ledp_sim.errors import InputError
from ledp_sim.protocols.estimators.posterior import Beliefs, beliefs, typical_offsets
from ledp_sim.protocols.levels import group_length, group_threshold, psi_for
from ledp_sim.protocols.peel import paper_noise, paper_noise_bound
from ledp_sim.protocols.protocol import Eta, Guarantee, Protocol, Rounds, cores
from ledp_sim.randomizers.geometric import GeometricNoise
from ledp_sim.randomizers.randomizer import OffsetRule
from ledp_sim.transcript.outcomes import Outcome
from ledp_sim.transcript.queries import ThresholdQuery

# How many degrees the estimator fits, spaced geometrically up to n. Empirical: more take longer,
# and fewer make the estimates coarser.
_CANDIDATE_DEGREES = 200


class LevelsParallel(Protocol):
    """Few rounds, at a price: each lane sees every edge, so G lanes have G times the noise."""

    name: ClassVar[str] = "levels-parallel"

    eta: Eta = 1.0

    @property
    def _psi(self) -> float:
        if self.preset == "paper":
            return psi_for(self.eta)
        # The bound has the factor 2 (1 + psi)^1.5. Making that 2 + eta gives the fewest groups.
        return math.pow(1 + self.eta / 2, 2 / 3) - 1

    def _thresholds(self, n: int) -> list[float]:
        """Each group's threshold, and then the estimate of a vertex that tops every group."""
        groups = group_length(n, self._psi) // 2 + 1
        thresholds = [group_threshold(group, self._psi) for group in range(groups + 1)]
        if self.preset == "paper":
            return thresholds
        return [*sorted({math.floor(k) for k in thresholds[:-1]}), math.ceil(thresholds[-1])]

    def _query(self, n: int) -> ThresholdQuery:
        thresholds = tuple(self._thresholds(n)[:-1])
        if self.preset == "tuned" and self.noise:
            share = GeometricNoise.costing(exact(self.epsilon) / len(thresholds))
            return ThresholdQuery(thresholds=thresholds, randomizer=share)
        return ThresholdQuery(thresholds=thresholds, randomizer=paper_noise(self, len(thresholds)))

    def check_size(self, n: int) -> None:
        lanes = len(self._thresholds(n)) - 1
        if lanes > limits.LANES or lanes * n > limits.INSTANCES:
            raise InputError(
                f"levels-parallel would need {lanes:,} lanes for each of {n:,} vertices, which is "
                "too many. Use a larger --eta, or the levels protocol."
            )

    def run(self, board: Board) -> Rounds[Outcome]:
        if board.peeling:
            self.check_fresh(board)
        query = self._query(board.n)
        for _ in range(group_length(board.n, self._psi)):
            if board.active:
                yield query
        # A vertex *tops* a lane if it never stops in it.
        above_highest, topped = np.zeros((2, board.n), dtype=np.int64)
        for lane in range(board.lanes):
            reached_top = board.stop_rounds(lane) == 0
            above_highest[reached_top] = lane + 1
            topped[reached_top] += 1
        estimates = np.array(self._thresholds(board.n))[above_highest]
        if not isinstance(query.randomizer, GeometricNoise):
            return self.guarantee(board.n).interval(estimates, board.n)
        # Noise can let a vertex top one high lane, so estimate from how many lanes it topped.
        value, low, high = np.array(self._by_lanes_topped(board, query, topped))[:, topped]
        error = math.floor(self._noise_bound(board.n))
        value = np.clip(np.clip(value, estimates - error, estimates + error), 0, board.n - 1)
        # The fit is of degrees. The core number may be lower by the protocol's factor.
        low = np.floor(low / (2 + self.eta))
        return cores(value, np.minimum(low, value), np.maximum(high, value))

    def _by_lanes_topped(self, board: Board, query: ThresholdQuery, topped: Ints) -> Beliefs:
        """For each number of lanes topped, an estimate of the vertex's steady count."""
        rule = query.randomizer.rule(0)
        assert isinstance(rule, OffsetRule)
        degrees = np.unique(np.geomspace(1, board.n, _CANDIDATE_DEGREES).round().astype(int) - 1)
        likelihood: Numbers = np.zeros((board.lanes + 1, len(degrees)))
        likelihood[0] = 1
        for threshold in query.thresholds:
            log_stay = rule.log_stay(degrees - threshold + typical_offsets(rule))
            tops = np.exp(group_length(board.n, self._psi) * log_stay).mean(axis=0)
            likelihood = likelihood * (1 - tops) + np.roll(likelihood, 1, axis=0) * tops
        return beliefs(likelihood, np.bincount(topped, minlength=board.lanes + 1), degrees)

    def _noise_bound(self, n: int) -> float:
        """With probability 1 - O(1/n), noise moves no comparison by more than this."""
        query = self._query(n)
        lanes = len(query.thresholds)
        if isinstance(query.randomizer, GeometricNoise):
            draws = n * lanes * group_length(n, self._psi)
            return math.log(n * draws) / query.randomizer.threshold
        return lanes * paper_noise_bound(self, n)

    def guarantee(self, n: int) -> Guarantee:
        noise_bounds = 1 + self._psi
        if self.preset == "tuned":
            noise_bounds += 1  # The estimate may lie one noise bound from the paper's.
        return Guarantee(2 + self.eta, max(1, noise_bounds * self._noise_bound(n)))

    def origin(self) -> str:
        if self.preset == "paper":
            return "The paper's sketch of O(log n) rounds."
        return "ledp-sim's own, after the paper's sketch of O(log n) rounds."

    def advice(self, board: Board) -> str | None:
        if not self.noise or self.epsilon >= board.lanes:
            return None
        return (
            f"The {board.lanes} lanes share epsilon, so each is too noisy to tell small core "
            "numbers apart. Try --protocol levels, or a much larger --epsilon."
        )
