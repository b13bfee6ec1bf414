"""The lines of a transcript: one header, one record for each round, and the result."""

from typing import Annotated, Final, Literal, TypeAlias

from pydantic import Field

from ledp_sim import limits
from ledp_sim.model import Model
from ledp_sim.transcript.queries import Answers, Query, Real, VertexId, Whole

FORMAT_VERSION: Final = 1

Values: TypeAlias = Annotated[
    Annotated[tuple[Whole, ...], Field(fail_fast=True)]
    | Annotated[tuple[Real, ...], Field(fail_fast=True)],
    Field(union_mode="left_to_right"),
]


class Header(Model):
    """The protocol, its parameters and the vertex labels. A vertex's number is its position."""

    type: Literal["header"] = "header"
    version: Literal[1]
    protocol: str = Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$")
    epsilon: float = Field(ge=limits.SMALLEST_EPSILON, le=limits.LARGEST_EPSILON)
    private: bool = Field(description="False when the run does not keep to epsilon.")
    parameters: dict[str, bool | int | float | str | None]
    vertices: tuple[str, ...] = Field(min_length=1, repr=False)


class Round(Model):
    """One query and its answers. Rounds are numbered from 1."""

    type: Literal["round"] = "round"
    round: int = Field(ge=1)
    query: Query = Field(discriminator="kind")
    answers: Answers = Field(discriminator="kind")


class Cores(Model):
    """For each vertex, an estimate of its core number and, optionally, a 90% interval."""

    kind: Literal["cores"] = "cores"
    estimates: Values
    low: Values | None = None
    high: Values | None = None


class Subgraph(Model):
    """The vertices of a dense subgraph, ascending."""

    kind: Literal["subgraph"] = "subgraph"
    members: tuple[VertexId, ...] = Field(min_length=1)


class Ordering(Model):
    """Every vertex once, in an order with low out-degree."""

    kind: Literal["ordering"] = "ordering"
    order: tuple[VertexId, ...]


Outcome: TypeAlias = Cores | Subgraph | Ordering


class Result(Model):
    """What the curator concluded. A transcript without this record is incomplete."""

    type: Literal["result"] = "result"
    rounds: int = Field(ge=0)
    outcome: Outcome = Field(discriminator="kind")


Record: TypeAlias = Header | Round | Result
