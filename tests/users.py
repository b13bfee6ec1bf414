"""Protocols as a user would write them, which between them use every part of the interface."""

import numpy as np

from ledp_sim import (
    Cores,
    CountQuery,
    GeometricNoise,
    Number,
    Protocol,
    Release,
    StayOrStop,
    ThresholdQuery,
)


class LargeNeighbours(Release):
    """Chosen parties, noise that differs between them, own costs, bounds and an array form."""

    bounds = (0, 12)

    def parties(self, board):
        return board.released(1) > 0

    def value(self, vertex, neighbours, board):
        return (board.released(1)[neighbours] > 1).sum()

    def values(self, vertices, adjacency, board):
        return adjacency @ (board.released(1) > 1)

    def noise(self, board):
        return float(self.epsilon) / (1 + np.arange(board.n) % 3)

    own_cost = noise


class Chosen(Protocol):
    name = "chosen"

    def run(self, board):
        yield CountQuery(neighbours="all", epsilon=self.epsilon / 4)
        yield LargeNeighbours(epsilon=self.epsilon / 4)
        return Number(name="total", value=board.released().sum())


class Logistic(StayOrStop):
    """AboveThreshold with logistic query noise, which is sharper when the threshold rises."""

    epsilon: float

    def log_stop(self, margins, rise):
        return -np.logaddexp(0, margins * self.epsilon / (4 if rise > 0 else 8))

    def offset(self):
        return self.epsilon / 4

    def joint_cost(self):
        return self.epsilon


class OneSided(StayOrStop):
    """`GeometricNoise.costing(epsilon)`, written again."""

    epsilon: float
    one_sided = True

    def log_stop(self, margins, rise):
        return -0.4 * self.epsilon * np.maximum(margins, 0)

    def offset(self):
        return 0.3 * self.epsilon

    def joint_cost(self):
        return self.epsilon


def peel(board, noise):
    for k in np.arange(-2, 12) // 2:
        if board.active:
            yield ThresholdQuery.at(k, noise)
    return Cores(estimates=board.last_rounds())


class LogisticPeel(Protocol):
    def run(self, board):
        return (yield from peel(board, Logistic(epsilon=self.epsilon)))


class OneSidedPeel(Protocol):
    def run(self, board):
        return (yield from peel(board, OneSided(epsilon=self.epsilon)))


class Sharper(GeometricNoise):
    """Not sound: it has its parent's parameters and cost, and an eighth of the noise."""

    def rule(self, rise):
        return GeometricNoise(threshold=8 * self.threshold, query=8 * self.query).rule(rise)


class SharperPeel(Protocol):
    def run(self, board):
        return (yield from peel(board, Sharper.costing(self.epsilon)))


USERS_PROTOCOLS = (Chosen, LogisticPeel, OneSidedPeel)


def asking(*steps):
    class Asking(Protocol):
        def run(self, board):
            yield from steps
            return Number(value=0)

    return Asking()
