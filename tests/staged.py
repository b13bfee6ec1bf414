"""Protocols with stages, as a user would write them."""

import numpy as np

from ledp_sim import (
    CountQuery,
    Data,
    LaplaceNoise,
    Number,
    Protocol,
    Release,
    SumQuery,
    ThresholdQuery,
    Values,
)


def in_turn(*stages):
    """A protocol of these (protocol, share) stages, whose outcome is that of the last."""

    class InTurn(Protocol):
        def run(self, board):
            for protocol, share in stages:
                outcome = yield from self.stage(protocol, share)
            return outcome

    return InTurn


class Sampled(Protocol):
    uses_coins = True

    def run(self, board):
        chosen = board.coins("sample", board.n) < 0.5
        yield SumQuery(weights=chosen, cost=self.epsilon_share(1))
        return Values(values=board.released())


class Inner(Protocol):
    def run(self, board):
        yield from self.stage(Sampled, 0.25)
        return (yield from self.stage("levels-stepped", 0.75, eta=2.0))


class EarlyNeighbours(Release):
    """It reads a stage's board, which the vertices must have too."""

    def value(self, vertex, neighbours, board):
        return (board.stages[0].stages[1].stop_rounds()[neighbours] < 9).sum()

    def joint_cost(self, board):
        return 2 * self.epsilon


class Nested(Protocol):
    """Stages within a stage, with coins, between threshold rounds of its own."""

    claims: bool = False

    def run(self, board):
        noise = LaplaceNoise(epsilon=self.epsilon_share(0.2))
        yield ThresholdQuery.at(1, noise)
        cores = yield from self.stage(Inner, 0.4)
        yield ThresholdQuery.at(3, noise)
        yield from self.stage("peel:paper", 0.1)  # It asks nobody, and so costs nothing.
        yield from self.stage("two-round", 0.2)
        if self.claims:
            yield EarlyNeighbours(epsilon=self.epsilon_share(0.1))
        else:
            yield CountQuery(neighbours="all", epsilon=self.epsilon_share(0.1))
        return cores


class Degrees(Protocol):
    """It spends `times` its budget."""

    times: float = 1.0

    def run(self, board):
        yield SumQuery(weights=np.ones(board.n), cost=self.epsilon * self.times)
        return Number(value=board.released().sum())


class Silent(Protocol):
    def run(self, board):
        yield from ()
        return Data(data=[0])
