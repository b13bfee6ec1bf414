"""A dense subgraph in four rounds. It makes no claim: the vertices derive each round's cost.

It follows the outline of Dinitz, Kale, Lattanzi and Vassilvitskii (2023), and not their constants.
"""

import numpy as np

from ledp_sim import Protocol, Subgraph, SumQuery


class Loads(Protocol):
    name = "loads"
    finds = "subgraph"

    def run(self, board):
        ones = np.ones(board.n)
        yield SumQuery(weights=ones, cost=self.epsilon_share(0.7 / 3))
        loads = board.released()
        for share in (0.7 / 3, 0.7 / 3, 0.3):
            order, cost = np.argsort(-loads, kind="stable"), self.epsilon_share(share)
            # Each edge adds to the load of the end that has less so far.
            yield SumQuery(weights=ones, later_in=-order.argsort(), cost=cost)
            loads = loads + board.released()
        # The last answers add up to the edges within each prefix of the order.
        sizes = np.arange(1, board.n + 1)
        error = np.sqrt(2 * sizes) / float(cost) if cost else 0
        densities = (board.released()[order].cumsum() - 3 * error) / sizes
        return Subgraph(members=np.sort(order[: densities.argmax() + 1]))
