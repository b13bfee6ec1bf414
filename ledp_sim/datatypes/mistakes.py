"""Pydantic's errors, in our own words."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

from pydantic import ValidationError
from pydantic_core import ErrorDetails, InitErrorDetails, PydanticCustomError

from ledp_sim.datatypes.text import nearest, printable, quoted
from ledp_sim.errors import ArgumentError, InputError

NAME = r"^[a-z][a-z0-9_]{0,39}$"
# By pydantic's name for the problem, or by the end of its message.
_IN_WORDS = {
    "extra_forbidden": "is not a known field",
    "missing": "is missing",
    "frozen_instance": (
        "cannot be set, as the object is frozen. Keep state in a variable of run. For a "
        "parameter, declare a field, and give it by name"
    ),
    "ndarray": "should be a NumPy array, as from np.array(...)",
    f"'{NAME}'": "should be up to 40 lower-case letters, digits and underscores, a letter first",
}


class FieldError(ArgumentError, ValidationError):
    """A record cannot be made of these fields. Programs may catch it as pydantic's own error."""

    @classmethod
    def of(cls, title: str, problems: list[ErrorDetails]) -> Self:
        lines = []
        for each in problems:
            own = PydanticCustomError(each["type"], each["msg"], each.get("ctx"))
            lines.append(InitErrorDetails(type=own, loc=each["loc"], input=each["input"]))
        return cls.from_exception_data(title, lines)

    def __new__(cls, *args: Any) -> Self:
        return ValidationError.__new__(cls, *args)

    def __str__(self) -> str:
        return f"Bad {self.title}: {first_problem(self)}."

    def __reduce__(self) -> tuple[Any, ...]:
        return self.of, (self.title, self.errors())


def first_problem(error: ValidationError) -> str:
    """The first complaint of a failed validation, as a phrase."""
    problems = error.errors(include_url=False)
    missing = [str(each["loc"][-1]) for each in problems if each["type"] == "missing"]
    unknown = (each for each in problems if missing and each["type"] == "extra_forbidden")
    problem = next(unknown, problems[0])  # A misspelt field is also a missing one.
    place = ".".join(map(str, problem["loc"]))
    message = problem["msg"].removeprefix("Value error, ").replace("Input should", "should")
    message = message.replace("Unable to extract tag using discriminator", "lacks the key")
    message = _IN_WORDS.get(problem["type"]) or _IN_WORDS.get(message.rpartition(" ")[2], message)
    if problem["type"] == "extra_forbidden" and missing:
        message += f", though {quoted(nearest(place, missing) or missing[0])} is"
    elif isinstance(kind := problem["input"], type) and problem["type"] != "extra_forbidden":
        message = f"is the class {kind.__name__}. Make an object of it, as in {kind.__name__}(...)"
    return printable(f"{place} {message}".strip()[:300])


@contextmanager
def as_input_error(what: str) -> Iterator[None]:
    """For a record that we make from what the user gave. `what` says what that is."""
    try:
        yield
    except ValidationError as error:
        raise InputError(f"Bad {what}: {first_problem(error)}.") from None
