"""What the curator can ask, and what comes back. Vertices are numbered as in the header.

A query never says who is active: each vertex works that out from the public answers.
"""

from functools import cached_property
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from ledp_sim import limits
from ledp_sim.model import Model, Ratio
from ledp_sim.randomizers.broken import BrokenNoise
from ledp_sim.randomizers.fresh import FreshNoise
from ledp_sim.randomizers.geometric import GeometricNoise
from ledp_sim.randomizers.hazard import HazardNoise
from ledp_sim.randomizers.laplace import LaplaceNoise
from ledp_sim.randomizers.none import NoNoise
from ledp_sim.randomizers.randomizer import Cost

_HUGE = 10**15
VertexId: TypeAlias = Annotated[int, Field(ge=0, lt=limits.VERTICES)]
Whole: TypeAlias = Annotated[int, Field(ge=-_HUGE, le=_HUGE)]
Real: TypeAlias = Annotated[float, Field(ge=-_HUGE, le=_HUGE)]
AnyRandomizer: TypeAlias = (
    NoNoise | LaplaceNoise | GeometricNoise | HazardNoise | FreshNoise | BrokenNoise
)


class ThresholdQuery(Model):
    """To every active vertex: do you have at most this many active neighbours? If so, stop.

    Each threshold belongs to one *lane*, an independent peeling with its own active set. Most
    protocols have a single lane. A run keeps the randomizer and the lanes of its first such query.
    """

    kind: Literal["threshold"] = "threshold"
    thresholds: tuple[Whole | Real, ...] = Field(min_length=1, max_length=limits.LANES)
    randomizer: AnyRandomizer = Field(discriminator="kind")

    @classmethod
    def at(cls, threshold: float, randomizer: AnyRandomizer) -> Self:
        """The query for a single lane."""
        return cls(thresholds=(threshold,), randomizer=randomizer)

    @model_validator(mode="after")
    def _whole_where_needed(self) -> Self:
        if self.randomizer.whole_thresholds and any(type(k) is float for k in self.thresholds):
            raise ValueError(f"the {self.randomizer.kind} randomizer takes integer thresholds")
        return self

    @cached_property
    def edge_cost(self) -> Cost:
        return len(self.thresholds) * self.randomizer.edge_cost


class CountQuery(Model):
    """To every vertex: count your neighbours and add discrete Laplace noise of scale 1/epsilon.

    "later" counts those that come later in the order of (stop round in the first lane, number).
    An epsilon of None asks for the true count, which is not private.
    """

    kind: Literal["count"] = "count"
    neighbours: Literal["all", "later"]
    epsilon: Ratio | None

    @cached_property
    def edge_cost(self) -> Cost:
        if self.epsilon is None:
            return float("inf")
        return self.epsilon if self.neighbours == "later" else 2 * self.epsilon


class PairsQuery(Model):
    """To every vertex: one bit for each higher-numbered vertex, by randomized response.

    An epsilon of None asks for the true bits, which is not private.
    """

    kind: Literal["pairs"] = "pairs"
    epsilon: Ratio | None

    @property
    def edge_cost(self) -> Cost:
        return float("inf") if self.epsilon is None else self.epsilon


class Stops(Model):
    """For each lane, the vertices that stopped, ascending. The other active vertices stayed."""

    kind: Literal["threshold"] = "threshold"
    stopped: tuple[tuple[VertexId, ...], ...]


class Counts(Model):
    """One noisy count for each vertex."""

    kind: Literal["count"] = "count"
    counts: tuple[Whole, ...]


class Bits(Model):
    """For each vertex, its bits in base64, most significant first, padded with zeros."""

    kind: Literal["pairs"] = "pairs"
    rows: tuple[str, ...]


Query: TypeAlias = ThresholdQuery | CountQuery | PairsQuery
Answers: TypeAlias = Stops | Counts | Bits
