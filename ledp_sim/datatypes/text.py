"""Keeping users' text as text, wherever it is shown."""

import difflib
import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import Any

MOST_LISTED = 8
_LONGEST_LABEL = 20
_MOST_COMPARED = 100_000  # A suggestion is not worth a long wait.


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


def quoted_path(path: object) -> str:
    return quoted(path, width=200)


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
