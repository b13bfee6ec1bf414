"""A synthetic graph in two rounds. Rows of counts, public coins, and state that is kept.

It follows the outline of LDPGen (Qin and others, 2017), and not its constants.
"""

import numpy as np
from pydantic import Field

from ledp_sim import Data, LaplaceRelease, Protocol


class NeighboursByGroup(LaplaceRelease):
    group: np.ndarray  # Of each vertex.

    def value(self, vertex, neighbours, board):
        return np.bincount(self.group[neighbours], minlength=self.width)

    def values(self, vertices, adjacency, board):
        return adjacency @ (self.group[:, None] == np.arange(self.width))

    def joint_cost(self, board):
        return 2 * self.epsilon  # An edge moves one entry by 1 at each end.


class LdpGen(Protocol):
    name = "ldpgen"
    finds = "data"
    uses_coins = True

    clusters: int = Field(default=4, ge=1, le=100)

    def run(self, board):
        k, epsilon = self.clusters, self.epsilon_share(0.25)
        group = (k * board.coins("groups", board.n)).astype(int)
        yield NeighboursByGroup(epsilon=epsilon, width=k, group=group)
        rows = board.released()
        for _ in range(10):  # Cluster the rows by k-means.
            centres = [rows[group == g].sum(0) / max(1, (group == g).sum()) for g in range(k)]
            group = np.argmin([((rows - centre) ** 2).sum(1) for centre in centres], axis=0)
        yield NeighboursByGroup(epsilon=epsilon, width=k, group=group)
        # Each counted neighbour is half an edge. Join half of them to a half that points back.
        counts = board.released().clip(0, board.n - 1)
        one, to = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), k)
        forth, back = group[one] * k + to, to * k + group[one]
        sizes, order = np.bincount(forth, minlength=k * k), np.argsort(forth, kind="stable")
        share = 0.5 * board.released().sum() / max(len(one), 1)  # Clipping at 0 added some.
        kept = (board.coins("kept", len(one)) < share) & (sizes[back] > 0)
        skipped = (sizes[back] * board.coins("ends", len(one))).astype(int)
        other = one[order[(sizes.cumsum()[back] - 1 - skipped)[kept]]]
        low, high = np.sort([one[kept], other], axis=0)
        low, high = np.divmod(np.unique((low * board.n + high)[low < high]), board.n)
        return Data(name="graph", data={"source": low, "target": high})  # By vertex number.

    def score_outcome(self, outcome, adjacency):
        ends = np.array(outcome.data["source"] + outcome.data["target"], dtype=int)
        errors = np.bincount(ends, minlength=adjacency.shape[0]) - adjacency.sum(axis=1)
        return {"degree_error": np.abs(errors).mean(), "surplus_edges": errors.sum() // 2}
