"""What a researcher compares against. The preset makes no difference to these."""

import math
from typing import ClassVar

import numpy as np

from ledp_sim import limits
from ledp_sim.curator.levels import climb, drowned, group_length
from ledp_sim.curator.protocol import Eta, Guarantee, Protocol, Rounds, cores
from ledp_sim.errors import InputError
from ledp_sim.transcript import bits
from ledp_sim.transcript.board import Board
from ledp_sim.transcript.model import exact
from ledp_sim.transcript.queries import Bits, CountQuery, Counts, PairsQuery, ThresholdQuery
from ledp_sim.transcript.randomizers import FreshNoise, NoNoise
from ledp_sim.transcript.records import Outcome


class Degree(Protocol):
    """One round: take each vertex's noisy degree for its core number."""

    name: ClassVar[str] = "degree"

    def run(self, board: Board) -> Rounds[Outcome]:
        yield CountQuery(neighbours="all", epsilon=exact(self.epsilon) / 2 if self.noise else None)
        answers = board.rounds[-1].answers
        assert isinstance(answers, Counts)
        degrees = np.array(answers.counts)
        # A degree bounds the core number from above only.
        tenth = math.floor(math.log(10) * 2 / self.epsilon) if self.noise else 0
        estimates, high = np.clip([degrees, degrees + tenth], 0, board.n - 1)
        return cores(estimates, np.zeros_like(estimates), high)


class RandomizedResponse(Protocol):
    """One round: flip every pair once, then peel the noisy graph by debiased degrees."""

    name: ClassVar[str] = "randomized-response"

    def check_size(self, n: int) -> None:
        if n > limits.RANDOMIZED_RESPONSE_VERTICES:
            raise InputError(
                "randomized-response publishes a bit for every pair, so it takes at most "
                f"{limits.RANDOMIZED_RESPONSE_VERTICES:,} vertices, and this graph has {n:,}. "
                "Use another protocol."
            )

    def run(self, board: Board) -> Rounds[Outcome]:
        yield PairsQuery(epsilon=exact(self.epsilon) if self.noise else None)
        answers, n = board.rounds[-1].answers, board.n
        assert isinstance(answers, Bits)
        noisy = np.zeros((n, n), dtype=bool)
        for vertex, row in enumerate(answers.rows):
            noisy[vertex, vertex + 1 :] = bits.unpack(row, n - 1 - vertex)
        noisy |= noisy.T
        odds = math.exp(-self.epsilon) if self.noise else 0
        flip = odds / (1 + odds)

        degrees, estimates, k = noisy.sum(axis=1, dtype=float), np.zeros(n), 0.0
        for others in range(n - 1, -1, -1):
            vertex = degrees.argmin()
            k = estimates[vertex] = max(k, (degrees[vertex] - flip * others) / (1 - 2 * flip))
            degrees -= noisy[vertex]
            degrees[vertex] = np.inf
        # As wide as the largest of n deviations: peeling seeks out the extremes.
        spread = math.sqrt(2 * math.log(n) * n * flip * (1 - flip)) / (1 - 2 * flip)
        return Guarantee(1, spread).interval(np.minimum(estimates.round(), n - 1), n)


class Levels2022(Protocol):
    """The level algorithm that the paper improves: fresh noise, epsilon split over all rounds."""

    name: ClassVar[str] = "levels-2022"

    eta: Eta = 1.0

    def _most_rounds(self, n: int) -> int:
        return group_length(n, self.eta / 10) ** 2

    def run(self, board: Board) -> Rounds[Outcome]:
        share = exact(self.epsilon) / (2 * self._most_rounds(board.n))
        noise = FreshNoise(epsilon=share) if self.noise else NoNoise()
        estimates = yield from climb(
            board, self.eta / 10, lambda k: ThresholdQuery.at(math.floor(k), noise)
        )
        return self.guarantee(board.n).interval(estimates, board.n)

    def guarantee(self, n: int) -> Guarantee:
        rounds = self._most_rounds(n)
        error = 2 * rounds * math.log(2 * n * n * rounds) / self.epsilon if self.noise else 0
        return Guarantee(2 + self.eta, max(1, (1 + self.eta / 10) * error))

    def advice(self, board: Board) -> str | None:
        return drowned(board, 2 * self._most_rounds(board.n) / self.epsilon) if self.noise else None
