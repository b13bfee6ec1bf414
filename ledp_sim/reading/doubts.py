"""Notes on a graph that may have been read wrongly. Python's users get them as warnings."""

import shlex
from collections.abc import Iterable
from typing import Self

from ledp_sim.datatypes.text import printable
from ledp_sim.errors import InputWarning
from ledp_sim.usercode.blame import warn_caller


class Doubt(str):
    """A note that the user should not miss. It ends with the flag that settles it, if one does.

    >>> doubt = Doubt("if so, say", without=["Total", "Page 2"])
    >>> print(doubt, doubt.in_python, sep="\\n")
    if so, say --without Total --without 'Page 2'
    if so, say without=['Total', 'Page 2']
    """

    in_python: str
    has_flag: bool

    def __new__(cls, text: str, **remedy: object) -> Self:
        flags = [flag for name, value in remedy.items() for flag in _flags(name, value)]
        doubt = super().__new__(cls, " ".join([text, *flags]))
        doubt.in_python = " ".join([text, *(f"{name}={value!r}" for name, value in remedy.items())])
        doubt.has_flag = bool(flags)
        return doubt


def _flags(name: str, value: object) -> list[str]:
    flag = "--" + name.replace("_", "-")
    if value is True:
        return [flag]
    if isinstance(value, tuple):
        value = ",".join(map(str, value))
    values = value if isinstance(value, list) else [value]
    return [f"{flag} {shlex.quote(printable(str(each)))}" for each in values]


def miscounted(declared: int, found: int) -> Doubt:
    return Doubt(f"the header declares {declared:,} edges but {found:,} follow")


def warn_of(notes: Iterable[str]) -> None:
    for doubt in dict.fromkeys(note for note in notes if isinstance(note, Doubt)):
        warn_caller(f"Check the graph: {doubt.in_python}.", InputWarning)
