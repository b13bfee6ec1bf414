"""Wide tables, as surveys give them: each row has a vertex, and then its neighbours.

The neighbours stand in columns of their own, or as a list in one cell.
"""

import re
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from ledp_sim.reading.cells import is_integer
from ledp_sim.reading.tables import names
from ledp_sim.reading.tables.evidence import MOST_COLUMNS, Column

_PUNCTUATION = (";", "|", ",", "\n", " and ", " & ")
_FEW = 8  # So few cells say nothing about how a column's numbers are spread.


class Wide(NamedTuple):
    key: Column  # Each row's own vertex.
    lists: tuple[Column, ...]
    sure: bool = True
    perhaps: tuple[Column, ...] = ()  # More columns whose small numbers could be vertices.

    @property
    def ends(self) -> tuple[int, ...]:
        return tuple(column.place for column in (self.key, *self.lists))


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
    """As a pattern, if the column's cells are lists of vertices."""
    in_labels, in_cells = ("\0".join(each.labels) for each in (key, column))
    for marks in (_PUNCTUATION, (" ",) if _is_key(key) else ()):
        usable = [mark for mark in marks if mark not in in_labels]
        if not any(mark in in_cells for mark in usable):
            continue
        separator = "|".join(map(re.escape, usable))
        lists = (pieces(cell, separator) for cell in column.labels)
        listed = [piece for each in lists if len(each) > 1 for piece in each if piece]
        if sum(piece in key.labels for piece in listed) > max(1, len(listed) / 2):
            return separator
        if marks is _PUNCTUATION and names.is_relation(column.name, plural=True):
            return separator
    return None


def find_wide(columns: Sequence[Column]) -> Wide | None:
    """The table as a wide one, if more than two of its columns hold vertices, or one has lists."""
    header = [column.name for column in columns]
    usable = [column for column in columns if column.labels and not column.flaw]
    if any(header):
        usable = [c for c in usable if not (names.is_index(c.name) and c.numbers)]
    keys = [column for column in usable[:MOST_COLUMNS] if not _is_a_fact(column)]
    tables = [Wide(key, _lists_beside(key, usable)) for key in keys]
    tables = [t for t in tables if len(t.lists) > 1 or any(separator_in(c, t.key) for c in t.lists)]
    if not tables:
        return None
    sources = [columns[tail] for tail, _ in names.plain_ends(header)]
    key, found, *_ = max(tables, key=lambda table: (table.key in sources, _likelihood(table)))
    lists = found
    if _may_meet_by_chance(key) and any(_is_plural(c, key, found) for c in found):
        lists = tuple(c for c in found if _is_plural(c, key, found) or names.is_relation(c.name))
    perhaps = tuple(c for c in found if c not in lists and len(c.labels) > _FEW)
    sure = _is_sure(key, lists, header)
    if not sure and sources and sources[0] in lists:
        key, lists = sources[0], tuple(c for c in (key, *lists) if c is not sources[0])
    return None if sure is None else Wide(key, lists, sure, perhaps)


def _likelihood(table: Wide) -> tuple[object, ...]:
    key = table.key
    is_own = not names.is_relation(key.name) and not _siblings(key, table.lists)
    named = sum(len(_members(column, key) & key.labels) for column in table.lists)
    return _is_key(key), is_own, named, names.is_person(key.name), -key.place


def _is_sure(key: Column, lists: Sequence[Column], header: Sequence[str]) -> bool | None:
    """None if the table is no more likely to be wide than any list of edges."""
    by_name = all(names.is_relation(c.name) for c in lists) and not names.is_relation(key.name)
    by_chance = _may_meet_by_chance(key)
    if len(lists) == 1:
        return by_name or len(header) == 2 or _is_key(key)
    # The first two may be the ends of an edge, beside its number. The last may be a weight.
    are_ends = names.are_ends(lists[0].name, lists[1].name) and not _siblings(lists[0], lists[2:])
    if by_chance and are_ends:
        return None
    if len(lists) == 2:
        named = _members(lists[0], key) | _members(lists[1], key)
        if not _are_vertices(named, key, len(key.cells)) or (
            by_chance and _has_repeats(key, lists)
        ):
            return None
        if by_chance and not (by_name or names.is_person(key.name)):
            is_like_a_survey = _is_key(key) and len(key.cells) > _FEW and not lists[0].distinct
            return False if is_like_a_survey else None
    if by_name:
        return names.names_vertices(key.name) or any(c.labels & key.labels for c in lists)
    if not _is_key(key):
        return None if by_chance else False
    if names.plain_ends(header):
        return False
    is_plain = len(key.cells) > _FEW and not _has_repeats(key, lists)
    return is_plain or not by_chance or bool(_siblings(lists[0], lists))


def _lists_beside(key: Column, columns: Sequence[Column]) -> tuple[Column, ...]:
    """The columns that hold vertices of the kind that `key` has."""
    others = [c for c in columns if 2 * sum(map(str.__eq__, key.cells, c.cells)) <= len(key.cells)]
    members = {column: _members(column, key) for column in others}
    numbered = _are_numbers(key.labels)
    alike = [c for c in others if members[c] and _are_numbers(members[c]) == numbered]
    plural = [column for column in alike if _is_plural(column, key, alike)]

    def holds_vertices(column: Column) -> bool:
        if column in plural and names.is_relation(column.name):
            return True
        is_a_key = column.distinct and (column.ascending or names.names_vertices(column.name))
        if numbered and (_is_a_fact(column) or (is_a_key and column not in plural)):
            return False
        return _are_vertices(members[column], key, _filled(column))

    found = list(filter(holds_vertices, alike))
    named = key.labels.union(*map(members.__getitem__, found))

    def completes_a_series(column: Column) -> bool:
        """Its later columns have few cells, which may all name people who have no row."""
        varies = len(column.labels) >= min(_filled(column), len(key.labels)) / 2
        fits = _filled(column) < _FEW or (column.labels & named and (varies or not numbered))
        return bool(fits and _siblings(column, found))

    return tuple(column for column in alike if column in found or completes_a_series(column))


def _is_plural(column: Column, key: Column, among: Sequence[Column]) -> bool:
    """Whether it is meant for several of something: as a list, or as friend1 and friend2 are."""
    return bool(_siblings(column, among) or separator_in(column, key))


def _filled(column: Column) -> int:
    return sum(map(bool, column.cells))


def _siblings(column: Column, among: Sequence[Column]) -> list[Column]:
    stem = names.stem(column.name)
    return [each for each in among if stem and each is not column and names.stem(each.name) == stem]


def _members(column: Column, key: Column) -> frozenset[str]:
    if (separator := separator_in(column, key)) is None:
        return column.labels
    return frozenset(piece for cell in column.labels for piece in pieces(cell, separator) if piece)


def _are_vertices(labels: frozenset[str], key: Column, filled: int) -> bool:
    """Not all who are named have a row. Ages and ratings are ids too, but not spread like them."""
    known = labels & key.labels
    if not _are_numbers(labels):
        return len(known) >= max(len(labels) / 4, min(2, len(labels)))
    if len(known) < len(labels) / (2 if _may_meet_by_chance(key) else 4):
        return False
    if filled < min(_FEW, len(key.cells)):
        return True
    middle = statistics.median(_integers(key.labels))
    above = sum(number > middle for number in _integers(labels)) / len(labels)
    return 0.15 <= above <= 0.85 and len(labels) >= min(filled, len(key.labels)) / 4


def _integers(labels: frozenset[str]) -> list[int]:
    return [int(label) for label in labels if is_integer(label) and len(label) < 40]


def _are_numbers(labels: frozenset[str]) -> bool:
    """Most of them, since a second header or a total may be among them."""
    return 2 * len(_integers(labels)) > len(labels)


def _may_meet_by_chance(key: Column) -> bool:
    """Small numbers do, in columns that have nothing to do with each other."""
    return _are_numbers(key.labels) and min(_integers(key.labels)) <= max(_FEW, len(key.labels))


def _is_key(column: Column) -> bool:
    """Each row has a label of its own, though a few people may have answered twice."""
    return len(column.labels) >= 0.9 * len(column.cells)


def _is_a_fact(column: Column) -> bool:
    name = column.name
    return bool(name) and names.is_fact(name) and not names.names_vertices(name)


def _has_repeats(key: Column, lists: Sequence[Column]) -> bool:
    """Nobody names themselves, or one friend twice. Unrelated columns do, about once each."""
    rows = zip(*(column.cells for column in (key, *lists)), strict=True)
    known = ([cell for cell in row if cell in key.labels] for row in rows)
    return any(len(set(row)) < len(row) for row in known)
