"""Writing CSV in which users' labels stay text."""

import functools
import operator
import re
from collections.abc import Iterable, Mapping, Sequence

from ledp_sim.datatypes.text import is_number
from ledp_sim.files.output import write_file
from ledp_sim.files.source import PathLike

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
_QUOTED = '",\r\n'
_NEEDS_QUOTES = re.compile(f"[{_QUOTED}]")


def csv_cell(value: object) -> str:
    """Quoted where CSV needs it, after an apostrophe if a spreadsheet would run it as a formula.

    >>> print(csv_cell("=1+1"), csv_cell("-5"), csv_cell("a,b"))
    '=1+1 -5 "a,b"
    """
    text = "" if value is None else str(value)
    if text.lstrip(" ").startswith(_FORMULA_STARTS) and not is_number(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def csv_line(values: Iterable[object]) -> str:
    return ",".join(map(csv_cell, values)) + "\n"


def write_table(path: PathLike, columns: Mapping[str, Sequence[object]]) -> None:
    """The first column holds the labels.

    The csv module would take a quarter of a large run's time. Here the other columns, which have
    few distinct rows, are formatted once for each.
    """
    first, *others = columns.values()
    labels = list(map(str, first))
    joined = "\0".join(["", *labels])
    starts = (f"\0{start}" for start in (" ", *_FORMULA_STARTS) if start in joined)
    if any(mark in joined for mark in (*starts, *_QUOTED)):
        labels = list(map(csv_cell, labels))
    ending = functools.cache(lambda *row: csv_line(["", *row]))
    endings = map(ending, *others) if others else ["\n"] * len(labels)
    write_file(path, (csv_line(columns) + "".join(map(operator.add, labels, endings))).encode())
