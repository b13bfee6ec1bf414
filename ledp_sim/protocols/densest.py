"""Densest subgraph: the paper's Algorithm 8.

Like `order`, and for its reason, the tuned preset takes `GeometricNoise`.
"""

import math
from fractions import Fraction
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from ledp_sim.board import Board
from ledp_sim.datatypes.model import exact
from ledp_sim.protocols.peel import Peel, paper_noise_bound
from ledp_sim.protocols.protocol import Guarantee, Rounds
from ledp_sim.protocols.tuned import TunedSchedule
from ledp_sim.randomizers.geometric import GeometricNoise
from ledp_sim.randomizers.none import NoNoise
from ledp_sim.transcript.outcomes import Outcome, Subgraph
from ledp_sim.transcript.queries import CountQuery

_COUNTING_SHARE = Fraction(3, 20)


_STANDARD_ERRORS = 2


class Densest(Peel):
    """Peel, and keep the vertices that lasted longest.

    Attributes:
        c_prime: for the paper preset, keep estimates within c_prime ln(n) / epsilon of the top.
    """

    name: ClassVar[str] = "densest"
    finds: ClassVar[str] = "subgraph"
    algorithm: ClassVar[int] = 8

    c_prime: float | None = Field(default=None, ge=0, le=1e9)

    @model_validator(mode="after")
    def _c_prime_is_the_papers(self) -> Self:
        if self.c_prime is not None and self.preset != "paper":
            raise ValueError("c_prime applies only to the paper preset")
        return self

    def run(self, board: Board) -> Rounds[Outcome]:
        if self.preset == "paper":
            estimates = yield from self._as_published(board)
            members = np.flatnonzero(estimates >= estimates.max() - self._window(board.n))
            return Subgraph(members=tuple(members.tolist()))

        yield from self._tuned(board.n).run(board)
        yield CountQuery(neighbours="later", epsilon=self._counting_epsilon())
        # Each edge is counted by its earlier end, so a suffix's counts add up to its edges.
        backwards, sizes = board.order()[::-1], np.arange(1, board.n + 1)
        density = np.cumsum(board.released()[backwards]) / sizes
        credible = np.minimum(
            density - _STANDARD_ERRORS * self._deviation() / np.sqrt(sizes), (sizes - 1) / 2
        )
        return Subgraph(members=tuple(sorted(backwards[: credible.argmax() + 1].tolist())))

    def _window(self, n: int) -> float:
        c_prime = 120 if self.c_prime is None else self.c_prime
        return c_prime * math.log(n) / self.epsilon if self.noise else 0

    def _counting_epsilon(self) -> Fraction | None:
        return self.epsilon_share(_COUNTING_SHARE)

    def _deviation(self) -> float:
        """The standard deviation of one noisy count."""
        epsilon = float(self._counting_epsilon() or math.inf)
        return math.sqrt(2) * math.exp(-epsilon / 2) / -math.expm1(-epsilon)

    def _tuned(self, n: int) -> TunedSchedule:
        # Vertices with large offsets linger and dilute the suffix, so the offsets are kept small.
        share = exact(self.epsilon) * (1 - _COUNTING_SHARE)
        noise = GeometricNoise(threshold=share * 7 / 20, query=share * 3 / 10)
        return TunedSchedule.plan(n, noise if self.noise else NoNoise(), self.eta or 0)

    def guarantee(self, n: int) -> Guarantee:
        """The density is at least optimum / under - additive."""
        peeling, under = super().guarantee(n), 2 * (1 + (self.eta or 0))
        if self.preset == "paper":
            lost = peeling.additive + self._window(n) + paper_noise_bound(self, n)
            return Guarantee(1, lost / 2, under)
        counting = 2 * math.log(n) / float(self._counting_epsilon() or math.inf)
        return Guarantee(
            1, peeling.additive / 2 + 2 * counting + _STANDARD_ERRORS * self._deviation(), under
        )
