"""Writing tables, as JSON or as CSV in which users' labels stay text."""

import functools
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from ledp_sim.datatypes.text import is_number
from ledp_sim.files.output import Output, write_file
from ledp_sim.files.source import PathLike

Columns: TypeAlias = Mapping[str, Sequence[object]]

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


def is_json(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".json"


def write_table(path: PathLike, columns: Columns) -> None:
    """The first column holds the labels. A name that ends in .json gets a list of records.

    The csv module would take a quarter of a large run's time. Here the other columns, which have
    few distinct rows, are formatted once for each.
    """
    if is_json(path):
        write_in_parts(path, [columns])
        return
    first, *others = columns.values()
    ending = functools.cache(lambda *row: csv_line(["", *row]))
    # The header, and then each row in two pieces, which saves making a string for the row.
    pieces = [csv_line(columns), *["\n"] * (2 * len(first))]
    pieces[1::2] = _cells(first)
    if others:
        pieces[2::2] = map(ending, *others)
    write_file(path, "".join(pieces).encode())


def write_in_parts(path: PathLike, parts: Iterable[Columns]) -> None:
    """As `write_table`, for a table that is too long to hold as text. Each part has some rows."""
    with Output(path) as output:
        for place, columns in enumerate(parts):
            if is_json(path):
                rows = (dict(zip(columns, row, strict=True)) for row in _finite_rows(columns))
                text = (",\n" if place else "[\n") + ",\n".join(map(json.dumps, rows))
            else:
                cells = zip(*map(_cells, columns.values()), strict=True)
                text = ("" if place else csv_line(columns)) + "\n".join(map(",".join, cells)) + "\n"
            output.write(text.encode())
        if is_json(path):
            output.write(b"\n]\n")


def _finite_rows(columns: Columns) -> Iterator[list[object]]:
    """JSON has no infinity, so that becomes null."""
    for row in zip(*columns.values(), strict=True):
        yield [None if cell in (math.inf, -math.inf) else cell for cell in row]


def _cells(column: Sequence[object]) -> Sequence[str]:
    """`csv_cell` of each. One look at the whole column mostly shows that none needs it."""
    kinds = set(map(type, column))
    texts: Sequence[Any] = column
    if kinds != {str}:
        texts = ["" if cell is None else str(cell) for cell in column]
    if kinds <= {int, float, bool, type(None)}:
        return texts
    joined = "\0" + "\0".join(texts)
    starts = (f"\0{start}" for start in (" ", *_FORMULA_STARTS) if start in joined)
    if any(mark in joined for mark in (*starts, *_QUOTED)):
        return list(map(csv_cell, texts))
    return texts
