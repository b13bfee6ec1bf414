"""Keeping users' text as text, wherever it is shown."""

import difflib
import itertools
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ledp_sim.errors import InputError

MOST_LISTED = 8
_LONGEST_LABEL = 20
_MOST_COMPARED = 100_000  # A suggestion is not worth a long wait.
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def printable(text: str) -> str:
    r"""Spell out the characters that a terminal would obey instead of showing.

    >>> print(printable("Zoë\x1b[2J"))
    Zoë\x1b[2J
    """
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def quoted(text: object, width: int = 60) -> str:
    """A label or a line of input, fit to stand inside an error message."""
    shown = str(text)
    return f"'{printable(shown if len(shown) <= width else shown[:width] + '...')}'"


def shortened(text: str, width: int) -> str:
    """
    >>> shortened("abcdef", 5), shortened("abcde", 5)
    ('ab...', 'abcde')
    """
    return text if len(text) <= width else text[: width - len("...")] + "..."


def label_in_a_cell(label: object) -> str:
    return shortened(printable(str(label)), _LONGEST_LABEL)


def first_few(
    items: Sequence[Any], word: Callable[[Any], str] = label_in_a_cell, most: int = MOST_LISTED
) -> str:
    """
    >>> first_few(range(10)), first_few([])
    ('0, 1, 2, 3, 4, 5, 6, 7 and 2 more', 'none')
    """
    shown = ", ".join(map(word, items[:most])) or "none"
    more = len(items) - most
    return f"{shown} and {more:,} more" if more > 0 else shown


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


def quoted_path(path: object) -> str:
    return quoted(path, width=200)


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def count(number: int, noun: str, plural: str | None = None) -> str:
    """A number with its noun, in the singular or the plural.

    >>> count(1, "edge"), count(1200, "vertex", "vertices")
    ('1 edge', '1,200 vertices')
    """
    plural = plural or noun + "s"
    return f"{number:,} {noun if number == 1 else plural}"


def figure(number: float) -> str:
    """A number for people to read: whole from 1,000 up, and otherwise to four digits.

    >>> figure(1234567.8), figure(0.123456)
    ('1,234,568', '0.1235')
    """
    return f"{number:,.0f}" if abs(number) >= 1000 else f"{number:.4g}"


def did_you_mean(word: object, known: Iterable[str]) -> str:
    """A question to add to an error message, or nothing if no known word is near.

    >>> did_you_mean("Karat", ["kite", "karate"]), did_you_mean("x", ["kite"])
    (" Did you mean 'karate'?", '')
    """
    near = nearest(word, known)
    return "" if near is None else f" Did you mean {quoted_path(near)}?"


def nearest(word: object, known: Iterable[str]) -> str | None:
    spelling = {each.casefold(): each for each in itertools.islice(known, _MOST_COMPARED)}
    near = difflib.get_close_matches(str(word)[:200].casefold(), spelling, n=1, cutoff=0.7)
    return spelling[near[0]] if near else None


def place_of_label(label: object, labels: Sequence[str], holder: str) -> int:
    """A vertex's number. `holder` says whose labels they are, for the error."""
    try:
        return labels.index(str(label))
    except ValueError:
        # One number is no misspelling of another.
        near = "" if is_number(str(label)) else did_you_mean(label, labels)
        examples = f" Its labels go from {quoted(labels[0])} to {quoted(labels[-1])}."
        raise InputError(f"The {holder} has no vertex {quoted(label)}.{near or examples}") from None
