"""A protocol that understates its sensitivity. It is NOT PRIVATE, and the audit shows why.

ledp-sim run karate --protocol protocols/leaky.py:Leaky --transcript t.jsonl
ledp-sim audit t.jsonl --graph karate --protocol protocols/leaky.py:Leaky
"""

from ledp_sim import CountQuery, Protocol, Release, Values


class NeighboursDegrees(Release):
    """The sum of the degrees that the neighbours released."""

    def value(self, vertex, neighbours, board):
        return board.released(1)[neighbours].sum()

    def joint_cost(self, board):
        # The mistake: an edge adds one neighbour at each end, but with it a whole degree.
        return 2 * self.epsilon


class Leaky(Protocol):
    """Estimates how many walks of two steps start at each vertex."""

    name = "leaky"
    finds = "values"

    def run(self, board):
        # Two rounds, and an edge pays at both of its ends: four quarters of the budget.
        yield CountQuery(neighbours="all", epsilon=self.epsilon_share(0.25))
        yield NeighboursDegrees(epsilon=self.epsilon_share(0.25))
        return Values(name="walks", values=board.released())

    def exact_answer(self, adjacency):
        return adjacency @ adjacency.sum(axis=1)
