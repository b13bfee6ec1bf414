"""Low out-degree ordering: the paper's Algorithm 9.

It uses the order of the stops and not their timing. So the tuned preset takes `GeometricNoise`,
under which a vertex stops at once when its count collapses.
"""

from typing import ClassVar

from ledp_sim.board import Board
from ledp_sim.datatypes.model import exact
from ledp_sim.protocols.peel import Peel, algorithm_4, paper_noise, paper_noise_bound
from ledp_sim.protocols.protocol import Guarantee, Rounds
from ledp_sim.protocols.tuned import TunedSchedule
from ledp_sim.randomizers.geometric import GeometricNoise
from ledp_sim.randomizers.none import NoNoise
from ledp_sim.transcript.outcomes import Ordering, Outcome


class Order(Peel):
    """Peel, and list the vertices in the order in which they stopped."""

    name: ClassVar[str] = "order"
    finds: ClassVar[str] = "ordering"
    algorithm: ClassVar[int] = 9

    def run(self, board: Board) -> Rounds[Outcome]:
        if board.peeling:
            self.check_fresh(board)
        if self.preset == "tuned":
            yield from self._tuned(board.n).run(board)
        else:
            yield from algorithm_4(board, paper_noise(self), self._step(board.n), self.eta)
        return Ordering(order=tuple(board.order().tolist()))

    def _tuned(self, n: int) -> TunedSchedule:
        # An early stop is what raises an out-degree, so the query gets all that it may: the
        # cost is the larger of 2 query and 2 threshold + query, and both come to epsilon.
        noise = GeometricNoise(threshold=exact(self.epsilon) / 4, query=exact(self.epsilon) / 2)
        return TunedSchedule.plan(n, noise if self.noise else NoNoise(), self.eta or 0)

    def guarantee(self, n: int) -> Guarantee:
        """The largest out-degree is at most factor * degeneracy + additive."""
        peeling = super().guarantee(n)
        if self.preset == "tuned":
            return peeling
        additive = peeling.additive + peeling.under * paper_noise_bound(self, n)
        return Guarantee(peeling.under, additive)
