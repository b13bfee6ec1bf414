"""A baseline: randomized response on every pair."""

import math
from typing import ClassVar

import numpy as np

from ledp_sim import limits
from ledp_sim.board import Board
from ledp_sim.errors import InputError
from ledp_sim.protocols.protocol import Guarantee, Protocol, Rounds
from ledp_sim.transcript.outcomes import Outcome
from ledp_sim.transcript.queries import Bits, PairsQuery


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
        n = board.n
        query = PairsQuery(epsilon=self.epsilon_share(1))
        yield query
        answers = board.rounds[-1].answers
        assert isinstance(answers, Bits)
        noisy = np.zeros((n, n), dtype=bool)
        for vertex in range(n):
            noisy[vertex, vertex + 1 :] = answers.row(vertex)
        noisy |= noisy.T

        flip = query.flip_chance
        degrees = noisy.sum(axis=1, dtype=float)
        estimates = np.zeros(n)
        k = 0.0
        for others in range(n - 1, -1, -1):
            vertex = degrees.argmin()
            debiased = (degrees[vertex] - flip * others) / (1 - 2 * flip)
            k = max(k, debiased)
            estimates[vertex] = k
            degrees -= noisy[vertex]
            degrees[vertex] = np.inf
        # Peeling seeks out the extremes, and the largest of n errors is about sqrt(2 ln n)
        # standard deviations of a debiased degree.
        spread = math.sqrt(2 * math.log(n) * n * flip * (1 - flip)) / (1 - 2 * flip)
        return Guarantee(1, spread).interval(np.minimum(estimates.round(), n - 1), n)

    def origin(self) -> str:
        return "A baseline, and not in the paper."
