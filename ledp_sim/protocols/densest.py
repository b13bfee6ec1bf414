"""Densest subgraph: the paper's Algorithm 8.

The tuned preset takes `GeometricNoise`, as `order` does: it needs the order of the stops, and not
their timing.
"""

import math
from fractions import Fraction
from typing import ClassVar

import numpy as np
from pydantic import Field

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Bools, Floats, Ints
from ledp_sim.datatypes.model import exact
from ledp_sim.protocols.peel import Peel, algorithm_4, paper_noise, paper_noise_bound
from ledp_sim.protocols.protocol import Guarantee, Rounds
from ledp_sim.protocols.tuned import TunedSchedule
from ledp_sim.randomizers.geometric import GeometricNoise
from ledp_sim.randomizers.none import NoNoise
from ledp_sim.transcript.outcomes import Outcome, Subgraph
from ledp_sim.transcript.queries import CountQuery

# The budget's share for counting edges. Empirical: more picks the best suffix more surely, and
# leaves less for the peeling that orders the vertices.
_COUNTING_SHARE = Fraction(3, 20)
# The peeling costs twice its offset's share plus its query's. Empirical: vertices with large
# offsets linger and dilute the suffix, so the offsets get more of the budget than in `order`.
_OFFSET_SHARE = Fraction(7, 20)
_QUERY_SHARE = Fraction(3, 10)
# Each suffix's density is lowered by this many standard errors, so that a small suffix does not
# win by its noise alone.
_STANDARD_ERRORS = 2
# The paper leaves c' open. Its peeling is off by at most 120 ln(n) / epsilon.
_DEFAULT_C_PRIME = 120


def densest_suffix(backwards: Ints, densities: Floats, allowed: Bools | bool = True) -> Subgraph:
    """Entry i is about the last i + 1 vertices. No density is believed beyond that of a clique."""
    clique_densities = np.arange(len(backwards)) / 2
    best = np.where(allowed, np.minimum(densities, clique_densities), -np.inf).argmax()
    return Subgraph(members=tuple(sorted(backwards[: best + 1].tolist())))


class Densest(Peel):
    """Peel, and keep the vertices that lasted longest.

    Attributes:
        c_prime: for the paper preset, keep estimates within c_prime ln(n) / epsilon of the top.
    """

    name: ClassVar[str] = "densest"
    finds: ClassVar[str] = "subgraph"
    algorithm: ClassVar[int] = 8

    c_prime: float | None = Field(default=None, ge=0, le=1e9)

    def run(self, board: Board) -> Rounds[Outcome]:
        if board.peeling:
            self.check_fresh(board)
        if self.preset == "paper":
            estimates = yield from algorithm_4(
                board, paper_noise(self), self._step(board.n), self.eta
            )
            members = np.flatnonzero(estimates >= estimates.max() - self._window(board.n))
            return Subgraph(members=tuple(members.tolist()))

        yield from self._tuned(board.n).run(board)
        yield CountQuery(neighbours="later", epsilon=self._counting_epsilon())
        # Each edge is counted by its earlier end, so a suffix's counts add up to its edges.
        backwards = board.order()[::-1]
        sizes = np.arange(1, board.n + 1)
        density = np.cumsum(board.released()[backwards]) / sizes
        margin = _STANDARD_ERRORS * self._deviation() / np.sqrt(sizes)
        return densest_suffix(backwards, density - margin)

    def _window(self, n: int) -> float:
        """How far below the top estimate the paper's subgraph reaches."""
        c_prime = _DEFAULT_C_PRIME if self.c_prime is None else self.c_prime
        return c_prime * math.log(n) / self.epsilon if self.noise else 0

    def _counting_epsilon(self) -> Fraction | None:
        return self.epsilon_share(_COUNTING_SHARE)

    def _deviation(self) -> float:
        """The standard deviation of one noisy count."""
        epsilon = float(self._counting_epsilon() or math.inf)
        return math.sqrt(2) * math.exp(-epsilon / 2) / -math.expm1(-epsilon)

    def _tuned(self, n: int) -> TunedSchedule:
        share = exact(self.epsilon) * (1 - _COUNTING_SHARE)
        noise = GeometricNoise(threshold=share * _OFFSET_SHARE, query=share * _QUERY_SHARE)
        return TunedSchedule.plan(n, noise if self.noise else NoNoise(), self.eta or 0)

    def guarantee(self, n: int) -> Guarantee:
        """The density is at least optimum / under - additive. Proof: docs/explanation/bounds.md."""
        peeling = super().guarantee(n)
        under = 2 * (1 + (self.eta or 0))
        if self.preset == "paper":
            lost = peeling.additive + self._window(n) + paper_noise_bound(self, n)
            return Guarantee(1, lost / 2, under)
        counting = 2 * math.log(n) / float(self._counting_epsilon() or math.inf)
        additive = peeling.additive / 2 + 2 * counting + _STANDARD_ERRORS * self._deviation()
        return Guarantee(1, additive, under)
