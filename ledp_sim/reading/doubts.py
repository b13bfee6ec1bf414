"""Notes on a graph that may have been read wrongly. Python's users get them as warnings."""

import inspect
import re
import traceback
import warnings
from collections.abc import Iterable, Sequence
from unicodedata import normalize

from ledp_sim.datatypes.arrays import Ints
from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputWarning
from ledp_sim.reading.cells import MISSING

# What R, pandas, Excel and databases write for an empty cell, on any side of a bipartite graph.
_MISSING = {
    side + word
    for word in (*MISSING, *map(str.upper, MISSING), "NaN", "NaT", "None", "#N/A", "#REF!")
    for side in ("", "left:", "right:")
    if word
}
# A spreadsheet shows a number of 12 digits or more by its first few.
_ROUNDED = re.compile(r"(?:left:|right:)?\d(?:[.,]\d{1,10})?[Ee]\+(?:1[1-9]|[2-9]\d)")
_FLOAT_TAIL = re.compile(r"(?<=\d)(\.0+|(\.0+)?[eE]\+0+)$")
_NATURAL = re.compile(r"0|[1-9][0-9]{0,17}")


class Doubt(str):
    """A note that the user should not miss."""

    __slots__ = ()


def miscounted(declared: int, found: int) -> Doubt:
    return Doubt(f"the header declares {declared:,} edges but {found:,} follow")


def doubts_about(words: Sequence[str], numbers: Ints) -> list[str]:
    """About a graph's labels: the plain natural `numbers`, ascending, and all other `words`."""
    doubts = []
    everything = "".join(words)
    if missing := _MISSING.intersection(words):
        doubts.append(f"{quoted(min(missing))} may mark a missing endpoint, but is a vertex here")
    if "+" in everything and (rounded := min(filter(_ROUNDED.fullmatch, words), default=None)):
        doubts.append(f"a spreadsheet may have rounded ids, such as {quoted(rounded)}")
    may_differ_in_form = not everything.isascii() or ".0" in everything or "+0" in everything
    if may_differ_in_form and (alike := _lookalikes(words, numbers)):
        doubts.append(f"{' and '.join(map(ascii, alike))[:100]} look alike but were kept apart")
    return list(map(Doubt, doubts))


def _lookalikes(words: Sequence[str], numbers: Ints) -> tuple[str, str] | None:
    """Two labels that probably mean one vertex, such as "1" and "1.0", or two forms of "é"."""
    simplified = ((word, _FLOAT_TAIL.sub("", normalize("NFKC", word))) for word in words)
    odd = sorted((word, plain) for word, plain in simplified if word != plain)
    spelling = {word: word for word in words} if odd else {}
    for word, plain in odd:
        if plain in spelling:
            return spelling[plain], word
        if _NATURAL.fullmatch(plain):
            place = numbers.searchsorted(int(plain))
            if int(plain) in numbers[place : place + 1]:
                return plain, word
        spelling[plain] = word
    return None


def warn_of(notes: Iterable[str]) -> None:
    for doubt in dict.fromkeys(note for note in notes if isinstance(note, Doubt)):
        here = traceback.walk_stack(inspect.currentframe())
        callers = (frame.f_globals.get("__name__", "") for frame, _ in here)
        outside = (not name.startswith(("ledp_sim", "asyncio", "contextlib")) for name in callers)
        level = next((level for level, found in enumerate(outside, start=1) if found), 1)
        warnings.warn(f"Check the graph: {doubt}.", InputWarning, stacklevel=level)
