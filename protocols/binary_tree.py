"""Core numbers by continual counting. All the steps share one cost, in a pool.

It follows the outline of Henzinger, Sricharan and Zhu (arXiv 2402.18020), and not their constants.
"""

import numpy as np
from pydantic import Field

from ledp_sim import Cores, CountQuery, Pool, Protocol, Release


class Departures(Release):
    """How many neighbours have left lately. `epsilon` is for all the steps together."""

    levels: int
    active: np.ndarray
    lately: np.ndarray  # Who has left in the steps that this release covers.

    def parties(self, board):
        return self.active

    def value(self, vertex, neighbours, board):
        return self.lately[neighbours].sum()

    def values(self, vertices, adjacency, board):
        return adjacency @ self.lately

    def noise(self, board):
        return self.epsilon / self.levels

    def joint_cost(self, board):
        # Only an edge's later end counts it, and in at most one step on each level of the tree.
        return Pool("tree", self.epsilon)


class BinaryTree(Protocol):
    name = "binary-tree"

    levels: int = Field(default=6, ge=1, le=12)

    def run(self, board):
        share = self.epsilon_share(0.5)
        yield CountQuery(neighbours="all", epsilon=self.epsilon_share(0.25))
        counts = {0: board.released()}  # After each step, the estimated active neighbours.
        thresholds = np.geomspace(1, max(counts[0].max(), 1), 2**self.levels).round(2)
        left_in = np.zeros(board.n, dtype=int)
        doubt = float(self.levels / share) if share else 0  # One scale of the noise, to be sure.
        for step in range(1, 2**self.levels):
            left_in[(left_in == 0) & (counts[step - 1] + doubt <= thresholds[step - 1])] = step
            if left_in.all():
                break
            since = step & (step - 1)  # Back by the largest power of two that divides the step.
            active, lately = left_in == 0, left_in > since
            yield Departures(epsilon=share, levels=self.levels, active=active, lately=lately)
            counts[step] = counts[since] - board.released()
        return Cores(estimates=thresholds[left_in - 1].clip(max=board.n - 1))

    def score_outcome(self, outcome, adjacency):
        return {"share_above_degree": np.mean(outcome.estimates > adjacency.sum(axis=1))}
