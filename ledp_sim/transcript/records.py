"""The lines of a transcript: one header, one record for each round, and the result."""

from functools import cache
from pkgutil import resolve_name
from typing import Annotated, ClassVar, Literal, TypeAlias

from pydantic import Field, TypeAdapter

from ledp_sim import limits
from ledp_sim.datatypes.model import ExtendedModel, Model, Parameters
from ledp_sim.transcript.outcomes import Outcome
from ledp_sim.transcript.queries import AnyAnswers, AnyQuery
from ledp_sim.transcript.queries.query import VertexIds

PROTOCOL_NAME = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$"


class Header(ExtendedModel):
    """The protocol, its parameters and the vertex labels. A vertex's number is its position."""

    later_fields: ClassVar = ("coin_seed",)

    type: Literal["header"] = "header"
    version: Literal[1, 2, 3, 4]
    protocol: str = Field(pattern=PROTOCOL_NAME)
    epsilon: float = Field(ge=limits.SMALLEST_EPSILON, le=limits.LARGEST_EPSILON)
    private: bool = Field(description="False when the run does not keep to epsilon.")
    parameters: Parameters
    coin_seed: str | None = Field(
        default=None, pattern=r"^[0-9a-f]{64}$", description="The seed of the public coins."
    )
    vertices: tuple[str, ...] = Field(min_length=1, repr=False, fail_fast=True)


class Round(Model):
    """One query and its answers. Rounds are numbered from 1."""

    type: Literal["round"] = "round"
    round: int = Field(ge=1)
    query: AnyQuery = Field(discriminator="kind")
    answers: AnyAnswers = Field(discriminator="kind")
    silent: VertexIds = Field(
        default=(), description="Who was asked, did not answer, and is never asked again."
    )

    def _repr_html_(self) -> str:
        # By name, as for `describe`: a member loads no pictures.
        return str(resolve_name("ledp_sim.transcript.cards:record_card")(self))


class Result(Model):
    """What the curator concluded. A transcript without this record is incomplete."""

    type: Literal["result"] = "result"
    rounds: int = Field(ge=0)
    outcome: Outcome = Field(discriminator="kind")


Record: TypeAlias = Header | Round | Result


@cache
def record_adapter() -> TypeAdapter[Record]:
    """Validates one line, and gives the format's JSON Schema."""
    return TypeAdapter(Annotated[Record, Field(discriminator="type", title="ledp-sim record")])


def encode(record: Model) -> bytes:
    """One line of JSON. A round in which no one fell silent leaves that field out."""
    unused = None if getattr(record, "silent", ()) else {"silent"}
    return record.model_dump_json(exclude=unused).encode() + b"\n"
