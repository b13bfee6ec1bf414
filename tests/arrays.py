"""Protocols that ask for sums and tables, for the tests of several folders."""

import numpy as np

from ledp_sim import Data, Protocol, SumQuery, TableQuery, ThresholdSum


def asking(*queries):
    class Asking(Protocol):
        def run(self, board):
            yield from queries
            return Data(data=None)

    return Asking


class EveryArray(Protocol):
    """Each argument of the three queries, with arrays that follow from earlier answers."""

    def run(self, board):
        number, cost = np.arange(board.n), self.epsilon_share(0.1)
        yield SumQuery(weights=np.ones(board.n), cost=cost)
        degrees = board.released().clip(-5, 9)
        rows = np.column_stack([degrees / 7, number % 2])
        yield SumQuery(weights=rows, grid=0.125, parties=number % 3 > 0, cost=cost)
        yield SumQuery(weights=degrees, later_in=degrees // 2, cost=cost)
        yield TableQuery(values=np.sqrt(range(6)), grid=0.1, among=degrees > 2, cost=cost)
        yield TableQuery(values=np.eye(3), parties=[0, 2], cost=cost)
        yield TableQuery(chances=[[0.3, 0.7, 0], [0.31, 0.69, 0]], among=degrees <= 2)
        yield TableQuery(chances=0.5 + 0.005 * np.eye(3)[..., None] * [-1, 1])
        lanes = number[:, None] % 2 == [0, 1]
        for step in range(4):
            yield ThresholdSum(
                weights=lanes * (0.9 if step else -1),
                threshold=[5.5 - 2 * step, 6 - 2 * step],
                cost=self.epsilon_share(0.3),
                above=step != 1,
            )
        return Data(data=[board.stop_rounds(lane) for lane in (0, 1)])
