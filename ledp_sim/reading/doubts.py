"""Notes on a graph that may have been read wrongly. Python's users get them as warnings."""

import inspect
import warnings
from collections.abc import Iterable

from ledp_sim.errors import InputWarning


class Doubt(str):
    """A note that the user should not miss."""

    __slots__ = ()


def warn_of(notes: Iterable[str]) -> None:
    for doubt in dict.fromkeys(note for note in notes if isinstance(note, Doubt)):
        callers = (frame.frame.f_globals.get("__name__", "") for frame in inspect.stack(0))
        outside = (not name.startswith(("ledp_sim", "asyncio", "contextlib")) for name in callers)
        level = next((level for level, found in enumerate(outside, start=1) if found), 1)
        warnings.warn(f"Check the graph: {doubt}.", InputWarning, stacklevel=level)
