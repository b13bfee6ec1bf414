"""Wide tables, as surveys give them: each row has a vertex, and then its neighbours.

The neighbours stand in columns of their own, or as a list in one cell. Words do not meet by chance,
but small numbers do, so with those the columns' names and the spread of their numbers count too.
"""

from collections.abc import Sequence
from statistics import median
from typing import Literal, NamedTuple

from ledp_sim.reading.cells import yes_or_no
from ledp_sim.reading.tables import names
from ledp_sim.reading.tables.evidence import Column, Pair
from ledp_sim.reading.tables.lists import pieces, separator_in

_FEW = 8  # So few cells say nothing about how a column's numbers are spread.
_MOST_KEYS = 12


class Wide(NamedTuple):
    key: Column  # Each row's own vertex.
    lists: Sequence[Column]
    perhaps: Sequence[Column] = ()  # More columns that could hold neighbours.
    is_sure: bool = True


def find_wide(columns: Sequence[Column]) -> Wide | None:
    """The table as a wide one, if more than two of its columns hold vertices, or one has lists."""
    has_names = any(column.name for column in columns)
    usable = [
        column
        for column in columns
        if column.labels and not column.flaw and not _is_yes_or_no(column)
        if not (has_names and names.is_index(column.name) and column.counts_rows)
    ]
    plain = [(usable[i], usable[j]) for i, j in names.plain_ends([c.name for c in usable])][:1]
    keys = [c for c in usable if (c.is_key or c in usable[:3]) and not names.is_a_value(c.name)]
    tables = [_beside(key, usable) for key in keys[:_MOST_KEYS]]
    tables = [t for t in tables if len(t.lists) > 1 or any(separator_in(c, t.key) for c in t.lists)]
    if not tables:
        return None
    table = max(tables, key=lambda t: (any(t.key is one for one, _ in plain), _likelihood(t)))
    if plain and not _goes_on_from(table, *plain[0]):
        # The header names two ends, so any more vertices are beside an edge.
        tail, head = plain[0]
        ends = Column(0, "", [*tail.cells, *head.cells])
        others = [c for c in (table.key, *table.lists) if c not in plain[0]]
        others = [c for c in others if _holds_such(_members(c, ends), ends, ends.labels)]
        is_chance = _meets_by_chance(ends) and not any(separator_in(c, ends) for c in others)
        return Wide(tail, [head, *others], is_sure=False) if others and not is_chance else None
    odds = _odds(table)
    return None if odds == "no" else table._replace(is_sure=odds == "sure")


def _is_yes_or_no(column: Column) -> bool:
    is_short = len(column.labels) < 5 and not column.integers
    return is_short and {0, 1} <= set(map(yes_or_no, column.labels))


def _goes_on_from(table: Wide, tail: Column, head: Column) -> bool:
    """As name,friend,friend2 does."""
    return table.key is tail and all(c is head or _siblings(c, [head]) for c in table.lists)


def _likelihood(table: Wide) -> tuple[object, ...]:
    key = table.key
    is_own = not names.is_relation(key.name) and not _siblings(key, table.lists)
    named = sum(len(_members(column, key).labels & key.labels) for column in table.lists)
    return is_own, key.is_key, named, -_selves(table), names.is_person(key.name), -key.place


def _selves(table: Wide) -> int:
    """How often a vertex names itself. People hardly do, and a row's number does by chance."""
    return sum(Pair(table.key, column).loops for column in table.lists)


def _odds(table: Wide) -> Literal["sure", "perhaps", "no"]:
    key, lists = table.key, table.lists
    in_series = any(_siblings(column, lists) for column in lists)
    are_friends = all(names.is_relation(c.name) for c in lists) and not names.is_relation(key.name)
    if len(lists) == 1 or (are_friends and len(lists) > 2):
        return "sure"
    named = Column(0, "", [cell for column in lists for cell in _members(column, key).cells])
    if not _meets_by_chance(key):
        if not named.labels & key.labels:
            return "sure" if are_friends and names.is_person(key.name) else "no"
        return "sure" if key.is_key or are_friends else "perhaps"

    # The first two may be the ends of an edge, beside its number. The last may be a weight.
    if names.are_ends(lists[0].name, lists[1].name) and not _siblings(lists[0], lists[2:]):
        return "no"
    if are_friends:
        if _holds_such(named, key, key.labels):
            return "perhaps" if _selves(table) or lists[0].counts_rows else "sure"
        return "perhaps" if max(named.integers) > max(key.integers) > min(named.integers) else "no"
    if in_series and len(lists) > 2:
        return "sure" if key.is_key else "perhaps"
    if not key.distinct or len(key.cells) <= _FEW or lists[0].is_key:
        return "no"
    if _has_repeats(key, lists):
        return "perhaps" if in_series or len(lists) > 2 else "no"
    return "sure" if len(lists) > 2 or names.is_person(key.name) else "perhaps"


def _beside(key: Column, columns: Sequence[Column]) -> Wide:
    """The table as it would be read if `key` held each row's own vertex."""
    others = [c for c in columns if 2 * Pair(key, c).loops <= len(key.cells)]
    members = {column: _members(column, key) for column in others}
    alike = [column for column in others if members[column].is_numbered == key.is_numbered]
    if key.is_numbered:
        alike = [c for c in alike if not names.is_a_value(c.name)]
    is_of_names = key.is_key and not key.is_numbered
    plural = [c for c in alike if members[c] is not c or _siblings(c, alike)]

    def holds_vertices(column: Column, known: frozenset[str]) -> bool:
        if names.is_relation(column.name) and (column in plural or is_of_names):
            return True
        is_a_key = column.distinct and (column.ascending or names.names_vertices(column.name))
        if key.is_numbered and is_a_key and column not in plural:
            return False
        return _holds_such(members[column], key, known)

    # Many who are named have no row, so a column is also compared with those found before it.
    first = [column for column in alike if holds_vertices(column, key.labels)]
    named = key.labels.union(*(members[column].labels for column in first))
    found = [
        column
        for column in alike
        if column in first
        or (not _meets_by_chance(key) and holds_vertices(column, named))
        or (_siblings(column, first) and _may_end_a_series(column, key, named))
    ]

    # Beside friend1 and friend2, a column of another name may hold enemies, or hours.
    lists = [column for column in found if column in plural] or found
    if any(names.is_relation(column.name) for column in lists) and lists != found:
        lists = [column for column in found if names.is_relation(column.name)]
    perhaps = [c for c in found if len(c.labels) > _FEW or not key.is_numbered]
    perhaps += [] if key.is_numbered else [c for c in alike if c not in found and c.labels & named]
    perhaps += [c for c in others if names.is_relation(c.name) and _siblings(c, lists)]
    return Wide(key, lists, [column for column in dict.fromkeys(perhaps) if column not in lists])


def _members(column: Column, key: Column) -> Column:
    """The column itself, or one with all that its lists hold."""
    if (separator := separator_in(column, key)) is None:
        return column
    return Column(0, "", [piece for cell in column.cells for piece in pieces(cell, separator)])


def _holds_such(column: Column, key: Column, known: frozenset[str]) -> bool:
    """Whether it holds labels like the key's. Ages are ids too, but are spread otherwise."""
    share = len(column.labels & known) / max(1, len(column.labels))
    if not (key.is_numbered and column.is_numbered):
        return share >= 1 / 4 and len(column.labels & known) >= min(2, len(column.labels))
    if share < (1 / 2 if _meets_by_chance(key) else 1 / 4):
        return False
    if column.filled < min(_FEW, len(key.cells)):
        return True
    middle = median(key.integers)
    above = sum(number > middle for number in column.integers) / len(column.integers)
    return 0.15 <= above <= 0.85 and _varies_like(column, key)


def _varies_like(column: Column, key: Column) -> bool:
    own, keys = (max(each.integers) - min(each.integers) for each in (column, key))
    is_wide = own >= keys / 3 or not _meets_by_chance(key)
    return is_wide and len(column.labels) >= min(column.filled, len(key.labels)) / 4


def _may_end_a_series(column: Column, key: Column, named: frozenset[str]) -> bool:
    """Its later columns have few cells, which may all name people who have no row."""
    is_alike = not key.is_numbered or _varies_like(column, key)
    return column.filled < _FEW or (is_alike and not named.isdisjoint(column.labels))


def _siblings(column: Column, among: Sequence[Column]) -> list[Column]:
    stem = names.stem(column.name)
    return [each for each in among if stem and each is not column and names.stem(each.name) == stem]


def _meets_by_chance(key: Column) -> bool:
    return key.is_numbered and min(key.integers) <= max(_FEW, len(key.labels))


def _has_repeats(key: Column, lists: Sequence[Column]) -> bool:
    """Nobody names themselves, or one friend twice. Unrelated columns do, about once each."""
    rows = zip(*(column.cells for column in (key, *lists)), strict=True)
    known = ([cell for cell in row if cell in key.labels] for row in rows)
    return any(len(set(row)) < len(row) for row in known)
