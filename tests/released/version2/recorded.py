"""The runs in this folder. Release 0.2.0 recorded them, in format 2, with seed 1.

They are never recorded again: they stand for the files that users hold.
"""

import numpy as np

from ledp_sim import (
    Cores,
    CountQuery,
    FollowUpQuery,
    GeometricNoise,
    Number,
    Protocol,
    Release,
    StayOrStop,
    SteppedNoise,
    ThresholdQuery,
    Values,
)


class BusyNeighbours(Release):
    bounds = (0, 12)

    def parties(self, board):
        return board.released(1) > 0

    def value(self, vertex, neighbours, board):
        return (board.released(1)[neighbours] > 1).sum()

    def noise(self, board):
        return float(self.epsilon) / (1 + np.arange(board.n) % 3)

    own_cost = noise


class Degree(Release):
    def value(self, vertex, neighbours, board):
        return len(neighbours)

    def joint_cost(self, board):
        return 2 * self.epsilon


class Releasing(Protocol):
    name = "releasing"
    finds = "values"

    def run(self, board):
        yield Degree(epsilon=self.epsilon / 4)
        yield BusyNeighbours(epsilon=self.epsilon / 4)
        return Values(name="busy", values=board.released())


class Heir(Releasing):
    """The release recorded this under its parent's name."""

    def run(self, board):
        yield Degree(epsilon=self.epsilon / 2)
        return Values(name="degree", values=board.released())


class Logistic(StayOrStop):
    rate: float

    def log_stop(self, margins, rise):
        return -np.logaddexp(0, self.rate * margins)

    def offset(self):
        return self.rate

    def joint_cost(self):
        return 4 * self.rate


class OneSided(StayOrStop):
    rate: float
    one_sided = True

    def log_stop(self, margins, rise):
        return -self.rate * np.maximum(margins, 0)

    def offset(self):
        return self.rate

    def joint_cost(self):
        return 3 * self.rate


class Quieter(GeometricNoise):
    def rule(self, rise):
        return GeometricNoise(threshold=self.threshold, query=self.query / 2).rule(rise)


NOISES = {
    "logistic": lambda rate: Logistic(rate=rate),
    "one-sided": lambda rate: OneSided(rate=rate),
    "subclass": lambda rate: Quieter(threshold=rate, query=rate),
    "geometric": lambda rate: GeometricNoise(threshold=rate, query=0.25),
    "stepped": lambda rate: SteppedNoise(offset=rate, stride=10**5, follow_up=rate),
}


class Climbing(Protocol):
    name = "climbing"

    law: str
    rate: float = 0.25

    def run(self, board):
        noise = NOISES[self.law](self.rate)
        for step in range(-2, 12):
            if board.active:
                yield ThresholdQuery.at(step * min(round(0.25 / self.rate), 10**6), noise)
        if self.law == "stepped":
            yield FollowUpQuery(epsilon=noise.follow_up)
        return Cores(estimates=board.last_rounds())


class Counting(Protocol):
    name = "counting"
    finds = "number"

    rate: float
    key: str = "total"

    def run(self, board):
        yield CountQuery(neighbours="all", epsilon=self.rate)
        yield Degree(epsilon=max(self.rate, 1e-13))
        return Number(name=self.key, value=board.released().sum())


class Backwards(Protocol):
    """Its intervals end before they begin, and it does not find what it says."""

    name = "backwards"
    finds = "values"

    def run(self, board):
        yield CountQuery(neighbours="all", epsilon=0.5)
        return Cores(estimates=board.released(), low=[1] * board.n, high=[0] * board.n)


SILENCE = {"dropout": 0.03}
LATE = {"latency": 10, "deadline": 45}

RUNS = {
    "peel": ("nested:300,40", "peel", {}),
    "levels": ("power-law:400,40", "levels", {"epsilon": 2}),
    "two-round": ("les-miserables", "two-round", {"epsilon": 4}),
    "k-cored": ("les-miserables", "k-cored", {"epsilon": 2}),
    "triangles": ("les-miserables", "triangles", {"epsilon": 4}),
    "levels-stepped": ("nested:300,40", "levels-stepped", {}),
    "densest-stepped": ("les-miserables", "densest-stepped", {"epsilon": 4}),
    "order-stepped": ("les-miserables", "order-stepped", {"epsilon": 0.3}),
    "releases": ("les-miserables", Releasing, {}),
    "heir": ("karate", Heir, {}),
    "logistic": ("les-miserables", Climbing(law="logistic"), {}),
    "one-sided": ("les-miserables", Climbing(law="one-sided"), {}),
    "subclass": ("les-miserables", Climbing(law="subclass"), {}),
    "small-counts": ("les-miserables", Counting(rate=1.000000000001e-6), {}),
    "small-geometric": ("les-miserables", Climbing(law="geometric", rate=1.001e-6), {}),
    "small-stepped": ("les-miserables", Climbing(law="stepped", rate=1.001e-6), {}),
    "small-logistic": ("les-miserables", Climbing(law="logistic", rate=1.001e-6), {}),
    "small-one-sided": ("les-miserables", Climbing(law="one-sided", rate=1.001e-6), {}),
    "silence-peel": ("nested:300,40", "peel", SILENCE),
    "silence-stepped": ("nested:300,40", "levels-stepped", SILENCE),
    "silence-k-cored": ("les-miserables", "k-cored", LATE),
    "silence-triangles": ("les-miserables", "triangles", {"epsilon": 4, **LATE}),
    "silence-releases": ("les-miserables", Releasing, {"dropout": 0.2}),
    "silence-logistic": ("les-miserables", Climbing(law="logistic"), SILENCE),
    "liars-peel": ("nested:300,40", "peel", {"liars": 0.05, "lie": "stay"}),
    "liars-stepped": ("nested:300,40", "levels-stepped", {"liars": 0.05, **SILENCE}),
    "liars-triangles": ("les-miserables", "triangles", {"epsilon": 4, "liars": 0.1}),
    "liars-releases": ("les-miserables", Releasing, {"liars": 0.1, "lie": "stop"}),
}
# A new run draws other noise for these, or is refused.
MENDED = {
    "tiny-counts": ("karate", Counting(rate=1e-9), {}),
    "too-tiny-counts": ("karate", Counting(rate=2e-14), {}),
    "too-tiny-offset": ("karate", Climbing(law="geometric", rate=1.01e-18), {}),
    "taken-name": ("karate", Counting(rate=0.25, key="rounds"), {}),
    "backwards": ("karate", Backwards, {}),
}
