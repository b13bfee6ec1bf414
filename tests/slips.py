"""Mistakes that show only after some earlier answers, or late in a run.

Each protocol is wrong as it stands, and is its own sound twin with `mended=True`.
"""

import numpy as np

from ledp_sim import (
    CountQuery,
    Data,
    LaplaceNoise,
    LaplaceRelease,
    Pool,
    Protocol,
    Release,
    StayOrStop,
    ThresholdQuery,
    ThresholdValue,
)


class Slip(Protocol):
    """Its `steps` have half of the budget, and the rounds that come `first` have the rest."""

    mended: bool = False

    def run(self, board):
        yield from self.first(board)
        yield from self.steps(board)
        return Data(data=len(board.rounds))

    def first(self, board):
        yield CountQuery(neighbours="all", epsilon=self.epsilon_share(0.25))

    def sum_of(self, weights, cap=1, asked=None):
        asked = np.ones(len(weights), dtype=bool) if asked is None else asked
        return Sum(epsilon=self.epsilon_share(0.25), weights=weights, cap=cap, asked=asked)

    def counts_of(self, groups):
        for members in groups:
            yield Among(epsilon=self.epsilon_share(0.25), members=members)


class AfterPeeling(Slip):
    thresholds: int = 12

    def first(self, board):
        noise = LaplaceNoise(epsilon=self.epsilon_share(0.5))
        for threshold in range(self.thresholds):
            yield ThresholdQuery.at(threshold, noise)


class Sum(Release):
    weights: np.ndarray
    cap: int
    asked: np.ndarray

    def parties(self, board):
        return self.asked

    def values(self, vertices, adjacency, board):
        return adjacency @ self.weights

    def noise(self, board):
        return self.epsilon / self.cap

    def joint_cost(self, board):
        return 2 * self.epsilon


class Among(Release):
    members: np.ndarray

    def values(self, vertices, adjacency, board):
        return adjacency @ self.members

    def joint_cost(self, board):
        return Pool("groups", 2 * self.epsilon)


class Later(Release):
    """Counts the neighbours of a higher rank, so that only one end counts an edge."""

    ranks: np.ndarray
    strictly: bool

    def value(self, vertex, neighbours, board):
        above = np.greater if self.strictly else np.greater_equal
        return above(self.ranks[neighbours], self.ranks[vertex]).sum()

    def joint_cost(self, board):
        return self.epsilon


class ClipFromBelow(Slip):
    """A weight is a hundredth of a noisy degree, and is taken to stay below 20."""

    def steps(self, board):
        yield self.sum_of((board.released() // 100).clip(0, 20 if self.mended else None), cap=20)


class CapWithoutAbs(Slip):
    """The noise follows the largest weight, though a negative one may be larger in size."""

    def steps(self, board):
        weights = board.released()
        sizes = np.abs(weights) if self.mended else weights
        yield self.sum_of(weights, cap=max(int(sizes.max()), 100))


class CapOfTheAsked(Slip):
    """The noise follows the weights of those who answer, whose neighbours may be anybody."""

    def steps(self, board):
        weights = board.released().clip(0, 5000)
        asked = weights < 3000
        cap = weights.max(initial=1, where=asked | self.mended)
        yield self.sum_of(weights, cap=int(cap), asked=asked)


class BandsOfAHundred(Slip):
    """Of six bands, only the last two share a boundary."""

    def steps(self, board):
        degrees = board.released()
        bands = [(low <= degrees) & (degrees < low + 100) for low in range(37, 437, 100)]
        last_but_one = (degrees >= 437) & (degrees <= 537 - self.mended)
        yield from self.counts_of([*bands, last_but_one, degrees >= 537])


class SplitAtTheMean(Slip):
    """Both halves take those who are exactly at the mean."""

    def steps(self, board):
        degrees = board.released()
        upper = degrees >= degrees.mean()
        yield from self.counts_of([upper, ~upper if self.mended else degrees <= degrees.mean()])


class TopAndBottom(Slip):
    """The highest and the lowest twentieth are the same vertices if the answers are tied."""

    def steps(self, board):
        degrees = board.released()
        low, high = np.quantile(degrees, [0.05, 0.95])
        top, bottom = degrees >= high, degrees <= low
        yield from self.counts_of([top, bottom & ~top if self.mended else bottom])


class TiedHubs(Slip):
    """Ties are broken by number, except among those whose noisy degree reaches the cap."""

    def steps(self, board):
        ranks = board.released() * board.n + np.arange(board.n)
        capped = ranks.clip(max=600 * board.n)
        yield Later(epsilon=self.epsilon_share(0.5), ranks=capped, strictly=self.mended)


class TiedSurvivors(AfterPeeling):
    """Those who never stop all have the last rank."""

    def steps(self, board):
        stops = board.stop_rounds()
        ranks = np.where(stops > 0, stops * board.n + np.arange(board.n), 10**9)
        yield Later(epsilon=self.epsilon_share(0.5), ranks=ranks, strictly=self.mended)


class IfNobodyStopped(AfterPeeling):
    """A fallback has its own weights, and the cap of the usual case."""

    def steps(self, board):
        stopped = board.stop_rounds() > 0
        weights = stopped if stopped.any() else np.full(board.n, 1 if self.mended else 2)
        yield self.sum_of(weights.astype(int))


class IfAllStoppedAtOnce(AfterPeeling):
    """A second look at the same neighbours is put into the pool of the first."""

    def steps(self, board):
        early = board.stop_rounds() == 1
        again = early if early.all() and not self.mended else ~early
        yield from self.counts_of([early, again])


class WeighedByStopRound(Slip):
    """Peeling goes on while anybody is left, and is taken to end within 800 rounds."""

    def first(self, board):
        noise = LaplaceNoise(epsilon=self.epsilon_share(0.5))
        while board.active and len(board.rounds) < 1500:
            yield ThresholdQuery.at(5 * len(board.rounds), noise)

    def steps(self, board):
        yield self.sum_of(board.stop_rounds().clip(0, 800 if self.mended else None), cap=800)


class AfterManyRounds(AfterPeeling):
    thresholds: int = 2500

    def steps(self, board):
        yield self.sum_of(np.full(board.n, 1 if self.mended else 2))


class Squared(Release):
    asked: np.ndarray
    power: int

    def parties(self, board):
        return self.asked

    def values(self, vertices, adjacency, board):
        return adjacency.sum(axis=1) ** self.power

    def joint_cost(self, board):
        return 2 * self.epsilon


class OutliersOnly(Slip):
    """Only those whose noisy degree is far below 0 are asked again."""

    def steps(self, board):
        asked = board.released() < -5000
        yield Squared(epsilon=self.epsilon_share(0.25), asked=asked, power=1 if self.mended else 2)


class FarAboveTheMean(Slip):
    """One vertex may lie exactly on a cut-off that no evenly spread answers reach."""

    def steps(self, board):
        answers = board.released()
        cut = int(answers.mean() + 3 * answers.std()) + 1
        low = answers < cut if self.mended else answers <= cut
        yield from self.counts_of([low, answers >= cut])


class Shares(LaplaceRelease):
    """Each neighbour adds a row that is meant to have an L1 norm of 1."""

    rows: np.ndarray

    def values(self, vertices, adjacency, board):
        return adjacency @ self.rows

    def joint_cost(self, board):
        return 2 * self.epsilon * (1 + self.width * self.grid)


class ByParity(LaplaceRelease):
    def values(self, vertices, adjacency, board):
        return adjacency @ np.eye(2, dtype=int)[np.arange(board.n) % 2]

    def joint_cost(self, board):
        return 2 * self.epsilon


class NormalisedRows(Slip):
    """A row is divided by its sum, which is its norm only if no entry is negative."""

    def first(self, board):
        yield ByParity(epsilon=self.epsilon_share(0.25), width=2)

    def steps(self, board):
        rows = board.released() + 200
        norms = (np.abs(rows) if self.mended else rows).sum(axis=1, keepdims=True)
        rows = rows / np.maximum(np.abs(norms), 1)
        yield Shares(epsilon=self.epsilon_share(0.125), rows=rows, width=2, grid=0.5)


class Heavy(ThresholdValue):
    weights: np.ndarray

    def values(self, vertices, adjacency, board):
        return adjacency @ self.weights


class ThresholdOfWeights(Slip):
    """The sensitivity assumes that no noisy degree is below -60."""

    def steps(self, board):
        weights = board.released().clip(-60 if self.mended else None, 60)
        for threshold in (900, 300, 100):
            yield Heavy(
                epsilon=self.epsilon_share(0.5),
                threshold=threshold,
                sensitivity=120,
                weights=weights,
            )


class Windows(Slip):
    """Sliding windows over the ranks, of which one pair in forty overlaps by one vertex."""

    def steps(self, board):
        ranks = board.released().argsort(kind="stable").argsort()
        window = ranks * 40 // board.n
        groups = [window == each for each in range(40)]
        if not self.mended:
            groups[23] |= ranks == ranks[window < 23].max()
        yield from self.counts_of(groups)


class Logistic(StayOrStop):
    rate: float
    pays_each_round = True

    def log_stop(self, margins, rise):
        return -np.logaddexp(0, self.rate * margins)

    def joint_cost(self):
        return 2 * self.rate


class SteepIfItFalls(Logistic):
    steepness: int

    def log_stop(self, margins, rise):
        return super().log_stop(margins * (self.steepness if rise < 0 else 1), rise)


class FallingThreshold(Slip):
    """The law is too steep when a threshold falls, which takes a mean degree below -5."""

    def steps(self, board):
        law = SteepIfItFalls(rate=self.epsilon / 8, steepness=1 if self.mended else 3)
        yield ThresholdQuery.at(-5, law)
        yield ThresholdQuery.at(int(board.released(1).mean().clip(-8, 10)), law)


# With words from the cause that the audit must give.
SLIPS = {
    ClipFromBelow: "grows with the size of the earlier answers",
    CapWithoutAbs: "answered -200000",
    CapOfTheAsked: "answered 100000. Claim a higher cost",
    BandsOfAHundred: "answered 537",
    SplitAtTheMean: "It counts in rounds 2, 3.",
    TopAndBottom: "overdraws the pool 'groups'",
    TiedHubs: "both ends answered 100000",
    TiedSurvivors: "tied, since both had not stopped",
    IfNobodyStopped: "vertices stop together, and very late",
    IfAllStoppedAtOnce: "both stopped in round 1",
    WeighedByStopRound: "stopped in round 1451",
    AfterManyRounds: "by round 2501",
    OutliersOnly: "grows with the number of neighbours",
    FarAboveTheMean: "It counts in rounds 2, 3.",
    NormalisedRows: "It takes a public answer: in round 1",
    ThresholdOfWeights: "The worst found is 2.001e+05 against 120",
    Windows: "It counts in rounds 24, 25, 40.",
    FallingThreshold: "where 0.5 is claimed",
}
