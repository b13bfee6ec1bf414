"""Cells that hold a list of vertices, such as "Ann; Bo and Cy"."""

import re

from ledp_sim.reading.tables import names
from ledp_sim.reading.tables.evidence import Column

_MARKS = (";", r"\|", "\n", ",")
# Titles and the names of firms have these too, so they count only where a list is to be expected.
_WEAKER_MARKS = ("/", "[、\uff0c\uff1b]", " (?:&|and|et|und|y|e|en|och|и) ")


def pieces(cell: str, separator: str | None) -> list[str]:
    """
    >>> pieces("['Ann', 'Bo']", ","), pieces("Li, Bo", None)
    (['Ann', 'Bo'], ['Li, Bo'])
    """
    if separator is None:
        return [cell]
    if cell[:1] + cell[-1:] in ("[]", "()", "{}"):
        return [piece.strip(" '\"") for piece in re.split(separator, cell[1:-1])]
    return [piece.strip() for piece in re.split(separator, cell)]


def separator_in(column: Column, key: Column) -> str | None:
    """As a pattern, if the column's cells are lists of such labels as `key` has."""
    is_plural = names.is_relation(column.name, plural=True)
    is_expected = is_plural or (key.is_key and not names.plain_ends([key.name, column.name]))
    marks = (*_MARKS, *_WEAKER_MARKS) if is_expected else _MARKS
    usable = [mark for mark in marks if not re.search(mark, key.text)]
    separator = "|".join(usable)
    if not (usable and re.search(separator, column.text)):
        if not is_expected or " " in key.text or " " not in column.text:
            return None
        separator, is_plural = " ", False
    lists = (pieces(cell, separator) for cell in column.labels)
    listed = [piece for each in lists if len(each) > 1 for piece in each if piece]
    known = sum(piece in key.labels for piece in listed)
    is_by_name = is_plural and (known or ";" in column.text)
    return separator if is_by_name or known > max(1, len(listed) / 2) else None
