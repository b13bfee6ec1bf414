"""Katz centrality: the walks from each vertex, where a longer one counts less. Reals on a grid.

It follows the outline of Betzer, Suppakitpaisarn and Hillebrand (2024), and not their constants.

ledp-sim run karate --protocol protocols/katz.py:Katz --epsilon 8 --set alpha=0.1
"""

import numpy as np
from pydantic import Field

from ledp_sim import LaplaceRelease, Protocol, Values


class NeighboursSum(LaplaceRelease):
    weights: np.ndarray  # For each vertex. None of them is negative.

    def value(self, vertex, neighbours, board):
        return self.weights[neighbours].sum()

    def values(self, vertices, adjacency, board):
        return adjacency @ self.weights

    def noise(self, board):
        # An edge moves an end by one weight, and rounding can add a step of the grid.
        return self.epsilon / (self.weights.max() + self.grid)

    def joint_cost(self, board):
        return 2 * self.epsilon


class Katz(Protocol):
    name = "katz"
    finds = "values"

    alpha: float = Field(default=0.01, ge=0.001, le=1)  # What each step of a walk counts for.
    steps: int = Field(default=3, ge=1, le=4)

    def run(self, board):
        epsilon = self.epsilon_share(0.5 / self.steps)
        walks, total = np.ones(board.n), np.zeros(board.n)
        for _ in range(self.steps):
            # Clipping the top twentieth costs some accuracy, and saves much noise.
            bound = max(np.quantile(walks, 0.95, method="lower"), 1e-7)
            weights = self.alpha * walks.clip(0, bound)
            yield NeighboursSum(epsilon=epsilon, weights=weights, grid=self.alpha * bound / 32)
            walks = board.released()
            total += walks
        return Values(name="katz", values=total)

    def exact_answer(self, adjacency):
        total = np.zeros(adjacency.shape[0])
        for _ in range(self.steps):
            total = self.alpha * (adjacency @ (1 + total))
        return total

    def score_outcome(self, outcome, adjacency):
        top = max(1, adjacency.shape[0] // 10)
        true, found = np.argsort([self.exact_answer(adjacency), outcome.values])[:, -top:]
        return {"top_tenth_found": np.isin(true, found).mean()}
