"""The histogram of the degrees in one round, by unary encoding. A finite law for each entry.

It follows the outline of Wang, Blocki, Li and Jha (2017), and not their constants.

ledp-sim run karate --protocol protocols/degree_histogram.py:DegreeHistogram --epsilon 8
"""

import numpy as np
from pydantic import Field
from scipy.special import expit

from ledp_sim import Data, FiniteRelease, Protocol


class Bucket(FiniteRelease):
    """A row with a 1 for the vertex's degree, in which each bit may be flipped."""

    def chances_of_one(self):
        """For a bit that is truly 0, and for one that is truly 1."""
        return np.array([expit(-self.epsilon), 0.5] if self.epsilon else [0, 1])

    def chances(self, degrees):
        ones = self.chances_of_one()
        true_rows = np.minimum(degrees, self.width - 1)[:, None] == np.arange(self.width)
        return np.column_stack([1 - ones, ones]).take(true_rows, axis=0)

    def value(self, vertex, neighbours, board):
        return self.chances(np.array([len(neighbours)]))[0]

    def values(self, vertices, adjacency, board):
        return self.chances(adjacency.sum(axis=1))

    def joint_cost(self, board):
        return 2 * self.epsilon  # At each end, one bit goes from 1 to 0 and another from 0 to 1.


class DegreeHistogram(Protocol):
    name = "degree-histogram"
    finds = "data"

    buckets: int = Field(default=32, ge=2)  # One for each degree. The last takes all larger ones.

    def run(self, board):
        bucket = Bucket(epsilon=self.epsilon_share(0.5), answers=2, width=self.buckets)
        yield bucket
        false, true = bucket.chances_of_one()
        heard = len(board.parties())
        shares = (board.released().sum(axis=0) / max(heard, 1) - false) / (true - false)
        counts = (board.n * shares.clip(0, 1)).round().astype(int)
        return Data(name="histogram", data={"degree": np.arange(self.buckets), "count": counts})

    def exact_answer(self, adjacency):
        degrees = np.minimum(adjacency.sum(axis=1), self.buckets - 1)
        return np.bincount(degrees, minlength=self.buckets)

    def score_outcome(self, outcome, adjacency):
        errors = np.abs(outcome.data["count"] - self.exact_answer(adjacency))
        return {"mean_error": errors.mean(), "max_error": errors.max()}
