"""The runs in this folder. Release 0.3.0 recorded them, in format 3, with seed 1.

They are never recorded again: they stand for the files that users hold.
"""

import numpy as np
from scipy.special import expit, softmax

from ledp_sim import (
    CountQuery,
    Data,
    FiniteRelease,
    FollowUpQuery,
    FreshNoise,
    LaplaceRelease,
    Number,
    PairsQuery,
    Pool,
    Protocol,
    Release,
    StayOrStop,
    SteppedNoise,
    ThresholdQuery,
    ThresholdValue,
    Values,
    interact,
)


class ByRemainder(LaplaceRelease):
    def value(self, vertex, neighbours, board):
        return np.bincount(neighbours % self.width, minlength=self.width)

    def joint_cost(self, board):
        return 2 * self.epsilon


class ClippedByRemainder(ByRemainder):
    bounds = (0, 5)

    def parties(self, board):
        return board.released(1).sum(axis=1) > 0


class Rows(Protocol):
    finds = "data"

    def run(self, board):
        yield ByRemainder(epsilon=self.epsilon_share(0.25), width=3)
        yield ClippedByRemainder(epsilon=self.epsilon_share(0.25), width=4)
        return Data(name="sums", data={"total": board.released().sum(axis=0)})


class WeightedSum(LaplaceRelease):
    weights: np.ndarray

    def value(self, vertex, neighbours, board):
        return self.weights[neighbours].sum(axis=0)

    def values(self, vertices, adjacency, board):
        return adjacency @ self.weights

    def noise(self, board):
        return self.epsilon / ((self.width or 1) * (1 + self.grid))

    def own_cost(self, board):
        return self.epsilon


class Grids(Protocol):
    finds = "values"

    def run(self, board):
        share = self.epsilon_share(0.25)
        weights = np.arange(board.n) % 8 / 8
        both = np.column_stack([weights, 1 - weights])
        yield WeightedSum(epsilon=share, weights=both, width=2, grid=0.25)
        yield WeightedSum(epsilon=share, weights=weights, grid=0.1)
        return Values(name="sum", values=board.released())


class NearestDegree(FiniteRelease):
    def value(self, vertex, neighbours, board):
        return softmax(-self.epsilon / 2 * np.abs(len(neighbours) - np.arange(self.answers)))

    def joint_cost(self, board):
        return 2 * self.epsilon


class NextFew(FiniteRelease):
    """Randomized response, on the pairs with the next few vertices."""

    def value(self, vertex, neighbours, board):
        joined = np.isin(vertex + 1 + np.arange(self.width), neighbours)
        ones = expit(np.where(joined, self.epsilon, -self.epsilon))
        return np.column_stack([1 - ones, ones])

    def joint_cost(self, board):
        return self.epsilon


class FiniteLaws(Protocol):
    finds = "number"

    def run(self, board):
        yield NearestDegree(epsilon=self.epsilon / 4, answers=12)
        yield NextFew(epsilon=self.epsilon / 2, answers=2, width=5)
        return Number(name="ones", value=board.released().sum())


class InGroup(Release):
    members: np.ndarray

    def value(self, vertex, neighbours, board):
        return self.members[neighbours].sum()

    def joint_cost(self, board):
        return Pool("groups", 2 * self.epsilon)


class Pools(Protocol):
    finds = "data"

    def groups_of(self, board):
        return np.arange(board.n) % 3

    def run(self, board):
        for group in range(3):
            yield InGroup(epsilon=self.epsilon_share(0.5), members=self.groups_of(board) == group)
        return Data(data=[board.released(round_) for round_ in (1, 2, 3)])


class PublicCoins(Pools):
    uses_coins = True

    def groups_of(self, board):
        return (3 * board.coins(("groups", 1), board.n)).astype(int)


class MetBy(ThresholdValue):
    day: int

    def value(self, vertex, neighbours, board):
        return (neighbours % 6 <= self.day).sum()


class Logistic(StayOrStop):
    rate: float

    def log_stop(self, margins, rise):
        return -np.logaddexp(0, self.rate * margins)

    def offset(self):
        return self.rate

    def joint_cost(self):
        return 6 * self.rate


class MetUnderLogistic(MetBy):
    def randomizer(self):
        return Logistic(rate=self.epsilon / 6)


class OwnThresholds(Protocol):
    finds = "values"

    own_law: bool = False
    above: bool = True

    def run(self, board):
        kind = MetUnderLogistic if self.own_law else MetBy
        for day in range(6):
            yield kind(epsilon=self.epsilon, threshold=4, above=self.above, day=day)
        return Values(name="day", values=board.stop_rounds())


SILENCE = {"dropout": 0.1}
LIARS = {"liars": 0.1}

RUNS = {
    "rows": ("karate", Rows, {"epsilon": 4}),
    "grids": ("karate", Grids, {"epsilon": 4}),
    "finite-laws": ("karate", FiniteLaws, {"epsilon": 4}),
    "pools": ("karate", Pools, {}),
    "coins": ("karate", PublicCoins, {}),
    "own-thresholds": ("karate", OwnThresholds, {"epsilon": 8}),
    "own-thresholds-below": ("karate", OwnThresholds, {"epsilon": 8, "above": False}),
    "own-thresholds-and-law": ("karate", OwnThresholds, {"epsilon": 8, "own_law": True}),
    "no-noise-grids": ("karate", Grids, {"noise": False}),
    "silence-rows": ("karate", Rows, {"epsilon": 4, **SILENCE}),
    "silence-coins": ("karate", PublicCoins, SILENCE),
    "silence-own-thresholds": ("karate", OwnThresholds, {"epsilon": 8, **SILENCE}),
    "liars-grids": ("karate", Grids, {"epsilon": 4, **LIARS}),
    "liars-finite-laws": ("karate", FiniteLaws, {"epsilon": 4, **LIARS}),
}

STEPPED = SteppedNoise.costing(2)
# For `interact` on karate at epsilon 4: the queries, and the outcome.
BY_HAND = {
    "by-hand-peeling": ([CountQuery(neighbours="all", epsilon=0.5), 1.5, 1.5, 3, 5], None),
    "by-hand-lanes": (
        [ThresholdQuery(thresholds=(1, 4), randomizer=FreshNoise(epsilon=0.25))] * 2,
        Number(value=3),
    ),
    "by-hand-follow-up": (
        [
            PairsQuery(epsilon=1),
            *(ThresholdQuery.at(threshold, STEPPED) for threshold in range(1, 6)),
            FollowUpQuery(epsilon=STEPPED.follow_up),
            CountQuery(neighbours="later", epsilon=1),
        ],
        None,
    ),
}


def by_hand(name):
    queries, outcome = BY_HAND[name]
    curator = interact("karate", epsilon=4, seed=1)
    for query in queries:
        curator.ask(query)
    return curator.finish(outcome)


# The arguments of `sweep` that gave sweep.csv.
SWEEP = {
    "graphs": ["kite", "florentine"],
    "protocols": ["levels-stepped", "densest", "order", "triangles"],
    "settings": {"epsilon": [1, 4], "dropout": [0, 0.1]},
    "trials": 1,
    "seed": 1,
}
