"""Words for numbers, answers, labels and settings, in views and messages. A member needs none."""

import re
from collections.abc import Mapping, Sequence

from ledp_sim.datatypes.text import did_you_mean, printable, quoted, shortened
from ledp_sim.errors import InputError

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def count(number: int, noun: str, plural: str | None = None) -> str:
    """A number with its noun, in the singular or the plural.

    >>> count(1, "edge"), count(1200, "vertex", "vertices")
    ('1 edge', '1,200 vertices')
    """
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def figure(number: float) -> str:
    """A number for people to read: whole from 1,000 up, and otherwise to four digits.

    >>> figure(1234567.8), figure(0.123456)
    ('1,234,568', '0.1235')
    """
    return f"{number:,.0f}" if abs(number) >= 1000 else f"{number:.4g}"


def span(first: object, last: object) -> str:
    return f"{first}" if first == last else f"{first} to {last}"


def output_in_words(output: object, width: int) -> str:
    """A vertex's answer in one round, which may be a row.

    >>> output_in_words([0.1 + 0.2, 4], 20), output_in_words(list(range(100)), 20)
    ('[0.3, 4]', '[0, 1, 2, 3, 4, 5...')
    """
    if isinstance(output, list):
        entries = (output_in_words(entry, width) for entry in output[:width])
        return shortened(f"[{', '.join(entries)}]", width)
    if isinstance(output, float):
        return f"{output:.6g}"
    return shortened(printable(str(output)[: width + 1]), width)


def place_of_label(label: object, labels: Sequence[str], holder: str) -> int:
    """A vertex's number. `holder` says whose labels they are, for the error."""
    try:
        return labels.index(str(label))
    except ValueError:
        # One number is no misspelling of another.
        near = "" if is_number(str(label)) else did_you_mean(label, labels)
        examples = f" Its labels go from {quoted(labels[0])} to {quoted(labels[-1])}."
        raise InputError(f"The {holder} has no vertex {quoted(label)}.{near or examples}") from None


def describe_call(name: str, parameters: Mapping[str, object]) -> str:
    listed = ", ".join(f"{key}={value}" for key, value in parameters.items())
    return printable(f"{name}({listed})")
