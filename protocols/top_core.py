"""The density of the top core, in two steps. It makes no claim: both costs are proved."""

import numpy as np

from ledp_sim import Number, Protocol, SumQuery


class TopCore(Protocol):
    name = "top-core"
    finds = "number"

    def run(self, board):
        cores = yield from self.stage("levels-stepped", 0.5)
        # A k-core has more than k vertices, so a few stray estimates make none.
        falling, ranks = np.sort(cores.estimates)[::-1], np.arange(board.n)
        top = np.array(cores.estimates) >= falling[falling <= ranks][0]
        # Each edge within the top core is counted once, by its lower-numbered end.
        yield SumQuery(weights=top, parties=top, later_in=ranks, cost=self.epsilon_share(0.5))
        return Number(name="density", value=board.released().sum() / top.sum())
