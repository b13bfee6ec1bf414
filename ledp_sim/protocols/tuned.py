"""The `tuned` schedule, for peeling and for levels. Derivations: docs/algorithms.md.

The threshold rises in every round, which gives noise the fewest chances to stop a vertex early.
A graph that peels slowly would fall behind it, so now and then the curator *settles*: it repeats
a lower threshold until a round is quiet. All constants depend on n and epsilon alone.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

import numpy as np

from ledp_sim.board import Board
from ledp_sim.protocols.estimators import version1
from ledp_sim.protocols.estimators.silence import survival
from ledp_sim.protocols.estimators.stops import Settling, conclude, thresholds_of, weigh
from ledp_sim.protocols.protocol import Guarantee, Rounds, cores
from ledp_sim.randomizers.geometric import GeometricNoise
from ledp_sim.randomizers.hazard import HazardNoise
from ledp_sim.randomizers.none import NoNoise
from ledp_sim.transcript.outcomes import Cores
from ledp_sim.transcript.queries import ThresholdQuery


@dataclass(frozen=True)
class TunedSchedule:
    n: int
    noise: HazardNoise | GeometricNoise | NoNoise
    first: int = 0
    stride: int = 1
    growth: float = 0  # A threshold k is followed by k + max(stride, growth * k).
    settling: Settling | None = None

    @classmethod
    def plan(
        cls,
        n: int,
        noise: HazardNoise | GeometricNoise | NoNoise,
        growth: float,
        longest: float = math.inf,
    ) -> Self:
        if isinstance(noise, NoNoise):
            return cls(n, noise, growth=growth, settling=Settling(1, 0, 0, longest))
        epsilon = noise.edge_cost
        settle = noise.settle if isinstance(noise, HazardNoise) else noise
        first, stride = -math.ceil(6 / epsilon), max(1, round(1 / (2 * epsilon)))
        if settle is None:
            return cls(n, noise, first, stride, growth)
        settling = Settling(
            every=math.ceil(8 / epsilon),
            # Far enough down that noise alone stops about one vertex in a round.
            drop=round(math.log(1 + n / 5) / settle.query),
            quiet=math.floor(math.log(n) / epsilon),
            longest=longest,
        )
        return cls(n, noise, first, stride, growth, settling)

    @classmethod
    def for_cores(
        cls, n: int, epsilon: Fraction | None, growth: float, longest: float = math.inf
    ) -> Self:
        """The schedule whose stop rounds say most about core numbers. None means no noise."""
        if epsilon is None:
            return cls.plan(n, NoNoise(), growth, longest)
        # With little noise, unfinished cascades are the larger error, so settling gets more.
        share = Fraction(min(70, max(20, round(13 * math.sqrt(epsilon)))), 100) * epsilon
        settle = GeometricNoise(threshold=share * 3 / 20, query=share * 7 / 10)
        noise = HazardNoise(late=(epsilon - share) / 2, early=epsilon / 2, settle=settle)
        schedules = [cls.plan(n, noise, growth, longest)]
        if not growth:
            # A small graph cannot fall far behind, and then settling is not worth its share.
            schedules.append(cls.plan(n, HazardNoise(late=epsilon / 2, early=epsilon / 2), 0))
        return min(schedules, key=lambda schedule: schedule.overshoot())

    def run(self, board: Board) -> Rounds[None]:
        k, settling = self.first, self.settling
        due = settling.drop if settling else math.inf
        last = (1 + self.growth) * (self.n + self._lingering() + self.stride)
        passed = math.inf  # The first threshold that no count can have exceeded.
        while board.active and k <= last:
            passed = min(passed, k if k >= board.active else math.inf)
            yield ThresholdQuery.at(k, self.noise)
            if k > passed + self._surely():
                return  # Only liars are left.
            if settling and k >= due:
                due = k + settling.every
                yield from self._settle(board, k - settling.drop, settling)
            k += max(self.stride, math.floor(self.growth * k))

    def _settle(self, board: Board, threshold: int, settling: Settling) -> Rounds[None]:
        query, rounds = ThresholdQuery.at(threshold, self.noise), 0
        while board.active and rounds < settling.longest:
            yield query
            rounds += 1
            # Once a cascade is under way, one slow round should not end it.
            if board.stops[-1] <= (settling.quiet if rounds == 1 else settling.quiet // 2):
                return

    def estimate(self, board: Board) -> Cores:
        highest = np.maximum.accumulate(thresholds_of(board))
        stops = np.minimum(board.last_rounds(), len(highest)) - 1
        if not isinstance(self.noise, HazardNoise):
            return self.guarantee().interval(np.clip(highest, 0, self.n - 1)[stops], self.n)
        evidence = weigh(board, self.noise, self.settling)
        value, low, high = (version1.conclude if board.version == 1 else conclude)(evidence)
        value, low, high = (
            np.pad(c, (0, len(highest) - len(c)), "edge") for c in (value, low, high)
        )
        # Whatever the statistics say, stay inside the range that the proof is about.
        value = np.clip(value, highest - math.floor(self.overshoot()), highest + self.undershoot())
        if board.dropped:
            value, low, high = (
                np.round(each / survival(board)).astype(np.int64) for each in (value, low, high)
            )
        value, high = np.clip([value, high], 0, self.n - 1)
        return cores(value[stops], np.minimum(low, value)[stops], np.maximum(high, value)[stops])

    # The bounds below hold with probability 1 - O(1/n).

    def _lingering(self) -> int:
        """No vertex stays for this many units after the threshold has reached its count."""
        if isinstance(self.noise, NoNoise):
            return 0
        rate = self.noise.late if isinstance(self.noise, HazardNoise) else self.noise.threshold
        return math.ceil(2 * math.log(self.n) / rate) + self.stride

    def _surely(self) -> float:
        """As `_lingering`, but for one vertex in e^50."""
        if isinstance(self.noise, NoNoise):
            return 2 * self.stride
        rate = self.noise.late if isinstance(self.noise, HazardNoise) else self.noise.threshold
        return math.ceil(50 / rate) + 2 * self.stride

    def undershoot(self) -> int:
        """No vertex stops with a count more than this above the highest threshold so far."""
        noise, log_n = self.noise, math.log(self.n)
        if isinstance(noise, NoNoise):
            return 0
        if isinstance(noise, GeometricNoise):
            return math.floor(3 * log_n / noise.query)
        bound = (2 * log_n + math.log1p(noise.early)) / noise.early
        if noise.settle and self.settling:
            bound = max(bound, 3 * log_n / noise.settle.query - self.settling.drop)
        return math.floor(bound)

    def overshoot(self) -> float:
        """No vertex is active at a threshold more than this above its core times the factor."""
        if isinstance(self.noise, NoNoise):
            return 0
        settle = self.noise.settle if isinstance(self.noise, HazardNoise) else self.noise
        if not (self.settling and settle):
            window = self._lingering()
            return math.sqrt(2 * self.n * window) + 2 * window + self.stride
        offset = math.floor(2 * math.log(self.n) / settle.threshold)
        unseen = self.settling.drop + offset + self.settling.quiet + self.settling.every - 1
        return (1 + self.growth) * (unseen + self.stride)

    def guarantee(self) -> Guarantee:
        factor = 1 + self.growth
        if self.settling and self.settling.longest < math.inf:
            factor *= 2 * self.n ** (1 / self.settling.longest)
        return Guarantee(factor, self.overshoot() + self.undershoot())
