"""What a curator and a member send each other, besides the transcript's own lines."""

from functools import cache
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import Field, TypeAdapter, ValidationError

from ledp_sim import limits
from ledp_sim.datatypes.mistakes import first_problem
from ledp_sim.datatypes.model import Model
from ledp_sim.errors import TranscriptError
from ledp_sim.transcript.queries import AnyQuery
from ledp_sim.transcript.queries.query import VertexIds, Whole, Wholes
from ledp_sim.transcript.records import Record

_MOST_FAULTS_READ = 1000  # Pydantic lists all of a line's faults or none, and that takes time.

Words: TypeAlias = Annotated[tuple[Literal["stay", "stop"], ...], Field(fail_fast=True)]
# A number, a row of numbers, a word for each lane, or bits in base64.
Said: TypeAlias = Whole | Wholes | Words | str


class Ask(Model):
    """A round's line before it has answers."""

    type: Literal["ask"] = "ask"
    round: int = Field(ge=1)
    query: AnyQuery = Field(discriminator="kind")
    silent: VertexIds = Field(default=(), description="Ignored: only the round's line decides.")


class Reply(Model):
    """One member's answer. It names no vertex, so that none can speak for another."""

    type: Literal["reply"] = "reply"
    round: int = Field(ge=1)
    answer: Said


CuratorsLine: TypeAlias = Annotated[Record | Ask, Field(discriminator="type")]

_adapter = cache(TypeAdapter[Any])


def parsed(text: str | bytes, kind: Any) -> Any:
    """A stranger's `CuratorsLine` or `Reply`, validated. Raises TranscriptError otherwise."""
    if len(text) > limits.MESSAGE_CHARACTERS:
        raise TranscriptError(f"it has more than {limits.MESSAGE_CHARACTERS:,} characters")
    try:
        return _adapter(kind).validate_json(text, strict=True)
    except ValidationError as error:
        if error.error_count() > _MOST_FAULTS_READ:
            raise TranscriptError(f"it has {error.error_count():,} faults") from None
        raise TranscriptError(first_problem(error)) from None
