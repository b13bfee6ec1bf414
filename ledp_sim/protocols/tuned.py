"""The `tuned` schedule, for peeling and for levels. Explained in docs/explanation/tuned.md.

The threshold rises in every round, which gives noise the fewest chances to stop a vertex early.
A graph that peels slowly would fall behind it, so now and then the curator *settles*: it repeats
a lower threshold until a round is quiet. All constants depend on n and epsilon alone.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Self, TypeAlias

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.datatypes.model import read_only
from ledp_sim.protocols.estimators import version1
from ledp_sim.protocols.estimators.silence import corrected
from ledp_sim.protocols.estimators.stops import (
    Evidence,
    Settling,
    Totals,
    estimate_by_round,
    thresholds_of,
)
from ledp_sim.protocols.protocol import Guarantee, Rounds, cores
from ledp_sim.randomizers.geometric import GeometricNoise
from ledp_sim.randomizers.hazard import HazardNoise
from ledp_sim.randomizers.none import NoNoise
from ledp_sim.transcript.outcomes import Cores
from ledp_sim.transcript.queries import ThresholdQuery

_Noise: TypeAlias = HazardNoise | GeometricNoise | NoNoise

# These are empirical, except the last and where it says otherwise. Distances between thresholds are
# in units of 1/epsilon.

# The first threshold lies this far below 0, so that vertices of low degree stop over several
# rounds, which tells them apart. Starting lower takes more rounds.
_START_BELOW_ZERO = 6
# The threshold rises by this much, or by 1 if that is more. Smaller strides take more rounds, and
# larger ones place a stop less exactly.
_STRIDE = Fraction(1, 2)
# Settling more often takes more rounds, and settling less often adds to the error bound.
_SETTLE_EVERY = 8
# Settling drops far enough that noise alone would stop about one of n/5 vertices at the threshold.
# A larger drop gives fewer false stops, and adds to the error bound.
_VERTICES_PER_FALSE_STOP = 5
# Settling gets 13 sqrt(epsilon) percent of the budget, kept between these limits. With little
# noise, unfinished cascades are the larger error, so it gets more. The rising rounds get the rest.
_SETTLING_PERCENT_PER_ROOT = 13
_LEAST_SETTLING_PERCENT = 20
# Not empirical: twice the query's share of it must fit in the budget, so it cannot exceed 5/7.
_MOST_SETTLING_PERCENT = 70
# Settling costs twice its offset's share plus its query's. The query gets most, because its noise
# sets the drop.
_SETTLING_OFFSET_SHARE = Fraction(3, 20)
_SETTLING_QUERY_SHARE = Fraction(7, 10)
# An honest vertex outlasts this many noise scales with a chance of e^-50, which is to say never.
_SCALES_THAT_ONLY_LIARS_LAST = 50


@dataclass(frozen=True)
class TunedSchedule:
    """The thresholds of a run, the estimates that follow from it, and their bounds."""

    n: int
    noise: _Noise
    first: int = 0
    stride: int = 1
    growth: float = 0  # A threshold k is followed by k + max(stride, growth * k).
    settling: Settling | None = None

    @classmethod
    def plan(cls, n: int, noise: _Noise, growth: float, longest: float = math.inf) -> Self:
        if isinstance(noise, NoNoise):
            classical = Settling(every=1, drop=0, quiet=0, longest=longest)
            return cls(n, noise, growth=growth, settling=classical)
        epsilon = noise.edge_cost
        settle = noise.settle if isinstance(noise, HazardNoise) else noise
        first = -math.ceil(_START_BELOW_ZERO / epsilon)
        stride = max(1, round(_STRIDE / epsilon))
        if settle is None:
            return cls(n, noise, first, stride, growth)
        settling = Settling(
            every=math.ceil(_SETTLE_EVERY / epsilon),
            drop=round(math.log(1 + n / _VERTICES_PER_FALSE_STOP) / settle.query),
            # This adds to the error bound, which is O(log n / epsilon) in any case.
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
        percent = round(_SETTLING_PERCENT_PER_ROOT * math.sqrt(epsilon))
        percent = min(_MOST_SETTLING_PERCENT, max(_LEAST_SETTLING_PERCENT, percent))
        share = Fraction(percent, 100) * epsilon
        settle = GeometricNoise(
            threshold=share * _SETTLING_OFFSET_SHARE, query=share * _SETTLING_QUERY_SHARE
        )
        # The cost is the largest of 2 late + share, 2 early and twice settling's query. The first
        # two come to epsilon.
        noise = HazardNoise(late=(epsilon - share) / 2, early=epsilon / 2, settle=settle)
        schedules = [cls.plan(n, noise, growth, longest)]
        if not growth:
            # A small graph cannot fall far behind, and then settling is not worth its share.
            schedules.append(cls.plan(n, HazardNoise(late=epsilon / 2, early=epsilon / 2), 0))
        return min(schedules, key=lambda schedule: schedule.overshoot())

    def run(self, board: Board) -> Rounds[None]:
        k = self.first
        settling = self.settling
        settle_at = settling.drop if settling else math.inf
        last = (1 + self.growth) * (self.n + self._lingering() + self.stride)
        honest_lingering = self._outlasting(_SCALES_THAT_ONLY_LIARS_LAST) + 2 * self.stride
        above_all_counts = math.inf  # The first threshold that no count can have exceeded.
        while board.active and k <= last:
            if k >= board.active:
                above_all_counts = min(above_all_counts, k)
            yield ThresholdQuery.at(k, self.noise)
            if k > above_all_counts + honest_lingering:
                return  # Only liars are left.
            if settling and k >= settle_at:
                settle_at = k + settling.every
                yield from self._settle(board, k - settling.drop, settling)
            k += max(self.stride, math.floor(self.growth * k))

    def _settle(self, board: Board, threshold: int, settling: Settling) -> Rounds[None]:
        query = ThresholdQuery.at(threshold, self.noise)
        rounds = 0
        while board.active and rounds < settling.longest:
            yield query
            rounds += 1
            # Once a cascade is under way, one slow round should not end it: the limit is halved.
            if board.stops[-1] <= (settling.quiet if rounds == 1 else settling.quiet // 2):
                return

    def find_cores(self, board: Board) -> Rounds[Cores]:
        yield from self.run(board)
        highest = np.maximum.accumulate(thresholds_of(board))
        stops = np.minimum(board.last_rounds(), len(highest)) - 1
        if not isinstance(self.noise, HazardNoise):
            return self.guarantee().interval(np.clip(highest, 0, self.n - 1)[stops], self.n)
        value, low, high = _estimate_by_round(Totals.of(board), self.noise, self.settling)
        # Whatever the statistics say, stay inside the range that the proof is about.
        value = np.clip(value, highest - math.floor(self.overshoot()), highest + self.undershoot())
        by_round = corrected(np.array([value, low, high]), board, np.arange(len(highest)))
        return cores(*(each[stops] for each in by_round))

    # The bounds below hold with probability 1 - O(1/n), and docs/explanation/bounds.md proves them.
    # A draw passes 2 ln(n) noise scales with chance 1/n^2, which is enough for one draw at each
    # vertex. The O(n^2) draws of query noise need 3 ln(n). J, U and D are that page's symbols.

    def _lingering(self) -> int:
        """J: no vertex stays for this many units after the threshold has reached its count."""
        if isinstance(self.noise, NoNoise):
            return 0
        return self._outlasting(2 * math.log(self.n)) + self.stride

    def _outlasting(self, scales: float) -> int:
        """A vertex outlasts its count by this many units with a chance of about exp(-scales)."""
        if isinstance(self.noise, NoNoise):
            return 0
        rate = self.noise.late if isinstance(self.noise, HazardNoise) else self.noise.threshold
        return math.ceil(scales / rate)

    def undershoot(self) -> int:
        """U: no vertex stops with a count more than this above the highest threshold so far."""
        noise = self.noise
        log_n = math.log(self.n)
        if isinstance(noise, NoNoise):
            return 0
        if isinstance(noise, GeometricNoise):
            return math.floor(3 * log_n / noise.query)
        bound = (2 * log_n + math.log1p(noise.early)) / noise.early
        if noise.settle and self.settling:
            bound = max(bound, 3 * log_n / noise.settle.query - self.settling.drop)
        return math.floor(bound)

    def overshoot(self) -> float:
        """D: no vertex is active at a threshold more than this above its core times the factor."""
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
            # A settling that is cut off gives only Lemma 3 of docs/explanation/bounds.md.
            factor *= 2 * self.n ** (1 / self.settling.longest)
        return Guarantee(factor, self.overshoot() + self.undershoot())


@lru_cache(maxsize=256)  # Many of an audit's histories differ only in who stopped.
def _estimate_by_round(totals: Totals, noise: HazardNoise, settling: Settling | None) -> Ints:
    """The rows are those of `Beliefs`."""
    by_round = version1.estimate_by_round if totals.version == 1 else estimate_by_round
    found = np.array(by_round(Evidence(totals, noise, settling)))
    # Rounds after the last stop take the values of that stop's round.
    rounds = np.minimum(np.arange(len(totals.thresholds)), found.shape[1] - 1)
    return read_only(found[:, rounds])
