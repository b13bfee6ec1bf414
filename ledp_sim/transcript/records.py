"""The lines of a transcript: one header, one record for each round or stage, and the result."""

import math
from functools import cache
from pkgutil import resolve_name
from typing import Annotated, Any, ClassVar, Literal, TypeAlias

from pydantic import Field, TypeAdapter

from ledp_sim import limits
from ledp_sim.datatypes.model import Cost, ExtendedModel, Model, NamesCode, Parameters, exact
from ledp_sim.transcript.outcomes import Outcome
from ledp_sim.transcript.queries import AnyAnswers, AnyQuery
from ledp_sim.transcript.queries.query import VertexIds

PROTOCOL_NAME = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$"
_Epsilon = Annotated[float, Field(ge=limits.SMALLEST_EPSILON, le=limits.LARGEST_EPSILON)]
_COIN_SEED = Field(
    default=None, pattern=r"^[0-9a-f]{64}$", description="The seed of the public coins."
)


class Header(ExtendedModel):
    """The protocol, its parameters and the vertex labels. A vertex's number is its position."""

    later_fields: ClassVar = ("coin_seed",)

    type: Literal["header"] = "header"
    version: Literal[1, 2, 3, 4]
    protocol: str = Field(pattern=PROTOCOL_NAME)
    epsilon: _Epsilon
    private: bool = Field(description="False when the run does not keep to epsilon.")
    parameters: Parameters
    coin_seed: str | None = _COIN_SEED
    vertices: tuple[str, ...] = Field(min_length=1, repr=False, fail_fast=True)


class Stage(NamesCode):
    """It begins a run within the run, which has rounds from 1 and ends with a result."""

    type: Literal["stage"] = "stage"
    protocol: str = Field(pattern=PROTOCOL_NAME)
    epsilon: _Epsilon
    private: bool
    parameters: Parameters
    coin_seed: str | None = _COIN_SEED


def budget_of(run: Any) -> Cost:
    """What the vertices hold a `Header`, a `Stage` or a `Protocol` to."""
    return exact(run.epsilon) if run.private else math.inf


class Round(Model):
    """One query and its answers. Rounds are numbered from 1, and anew in each stage."""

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
    """What the curator concluded. It ends the stage that is under way, or else the run."""

    type: Literal["result"] = "result"
    rounds: int = Field(ge=0)
    outcome: Outcome = Field(discriminator="kind")


Record: TypeAlias = Header | Stage | Round | Result


@cache
def record_adapter() -> TypeAdapter[Record]:
    """Validates one line, and gives the format's JSON Schema."""
    return TypeAdapter(Annotated[Record, Field(discriminator="type", title="ledp-sim record")])


def encode(record: Model) -> bytes:
    """One line of JSON. A round in which no one fell silent leaves that field out."""
    unused = None if getattr(record, "silent", ()) else {"silent"}
    return record.model_dump_json(exclude=unused).encode() + b"\n"
