"""What all public records share: frozen, validated, and exact about privacy parameters."""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
)

from ledp_sim.text import printable

_RATIO = r"^[1-9][0-9]{0,59}(/[1-9][0-9]{0,59})?$"


class Model(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Build a changed copy anew. Pydantic's own would keep the cached cost and noise law."""
        copy = super().model_copy(deep=deep)
        if not update:
            return copy
        fields = {name: getattr(copy, name) for name in type(self).model_fields}
        return self.model_validate({**fields, **update})


def exact(number: float | Fraction) -> Fraction:
    """A number as it was typed, so that budgets add up without rounding.

    >>> exact(0.1) * 3
    Fraction(3, 10)
    """
    return Fraction(str(number))


def _ratio(value: object) -> Fraction:
    if isinstance(value, str) and re.fullmatch(_RATIO, value):
        value = Fraction(value)
    if isinstance(value, bool) or not isinstance(value, int | float | Fraction):
        raise ValueError("should be a positive fraction such as '3/10'")
    if not 1e-18 <= value <= 1e12:
        raise ValueError("should lie between 1e-18 and 1e12")
    return exact(value)


Ratio = Annotated[
    Fraction,
    PlainValidator(_ratio),
    PlainSerializer(str, return_type=str),
    WithJsonSchema({"type": "string", "pattern": _RATIO}),
]


def first_problem(error: ValidationError) -> str:
    """The first complaint of a failed validation, as a phrase."""
    problem = error.errors(include_url=False, include_input=False)[0]
    place = ".".join(str(part) for part in problem["loc"])
    message = problem["msg"].removeprefix("Value error, ").replace("Input should", "should")
    if problem["type"] == "extra_forbidden":
        message = "is not a known field"
    elif problem["type"] == "missing":
        message = "is missing"
    return printable(f"{place} {message}".strip()[:300])
