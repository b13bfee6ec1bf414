"""Notes on a graph that may have been read wrongly. Python's users get them as warnings."""

import inspect
import shlex
import traceback
import warnings
from collections.abc import Iterable
from typing import Self

from ledp_sim.datatypes.text import printable
from ledp_sim.errors import InputWarning


class Doubt(str):
    """A note that the user should not miss. It ends with the flag that settles it, if one does.

    >>> doubt = Doubt("if so, say", without=["Total", "Page 2"])
    >>> print(doubt, doubt.in_python, sep="\\n")
    if so, say --without Total --without 'Page 2'
    if so, say without=['Total', 'Page 2']
    """

    in_python: str

    def __new__(cls, text: str, **remedy: object) -> Self:
        flags = [flag for name, value in remedy.items() for flag in _flags(name, value)]
        doubt = super().__new__(cls, " ".join([text, *flags]))
        doubt.in_python = " ".join([text, *(f"{name}={value!r}" for name, value in remedy.items())])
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
        here = traceback.walk_stack(inspect.currentframe())
        callers = (frame.f_globals.get("__name__", "") for frame, _ in here)
        outside = (not name.startswith(("ledp_sim", "asyncio", "contextlib")) for name in callers)
        level = next((level for level, found in enumerate(outside, start=1) if found), 1)
        warnings.warn(f"Check the graph: {doubt.in_python}.", InputWarning, stacklevel=level)
