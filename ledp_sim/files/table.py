"""Writing tables, as JSON, a workbook or CSV, in which users' labels stay text."""

import functools
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, TypeAlias

from ledp_sim.datatypes.words import is_number
from ledp_sim.files.output import open_output, write_file
from ledp_sim.files.source import PathLike
from ledp_sim.files.workbooks import as_workbook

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


def form_of(path: PathLike) -> str:
    """What a table of this name is written as: "json", "xlsx" or "csv"."""
    suffix = Path(path).suffix.lower()[1:]
    return suffix if suffix in ("json", "xlsx") else "csv"


def write_table(path: PathLike, columns: Columns) -> None:
    """The first column holds the labels. As JSON, the table is a list of records.

    The csv module would take a quarter of a large run's time. Here the other columns, which have
    few distinct rows, are formatted once for each.
    """
    if form_of(path) != "csv":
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
    if form_of(path) == "xlsx":
        first = next(parts := iter(parts))
        rows = (zip(*part.values(), strict=True) for part in chain([first], parts))
        write_file(path, as_workbook(chain([first], chain.from_iterable(rows))))
        return
    is_json = form_of(path) == "json"
    with open_output(path) as output:
        for place, columns in enumerate(parts):
            if is_json:
                records = (dict(zip(columns, row, strict=True)) for row in _finite_rows(columns))
                text = (",\n" if place else "[\n") + ",\n".join(map(json.dumps, records))
            else:
                cells = zip(*map(_cells, columns.values()), strict=True)
                text = ("" if place else csv_line(columns)) + "\n".join([*map(",".join, cells), ""])
            output.write(text.encode())
        if is_json:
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
