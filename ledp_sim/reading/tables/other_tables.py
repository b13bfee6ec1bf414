"""Tables that could pass for edges: matrices, tables of vertices, and lists of neighbours."""

import re
from collections.abc import Sequence

from ledp_sim.errors import InputError
from ledp_sim.reading.doubts import Doubt
from ledp_sim.reading.tables import names
from ledp_sim.reading.tables.cells import is_quantity
from ledp_sim.reading.tables.evidence import Column, Pair, pairs_of

_SEPARATORS = re.compile(r"[,;|\s]+")


def flag_for(pair: Pair) -> str:
    return f"--columns {pair.one.place + 1},{pair.other.place + 1}"


def check_columns(columns: Sequence[Column]) -> None:
    """Refuse a table, in which no two names make a pair, if it holds something else than edges."""
    if len(columns) > 2 and (_has_labels_on_two_sides(columns) or _holds_entries(columns)):
        raise InputError(
            "it looks like an adjacency matrix with a title, a total or another column. Remove "
            "that from it. Only if each row is an edge, name its ends with --columns A,B."
        )
    if is_keyed(columns) and all(names.is_fact(column.name) for column in columns[1:]):
        raise InputError(
            "it looks like a table of vertices. Give the table that has the edges, and this one "
            "as --vertices. If its rows are edges, name the ends with --columns A,B."
        )


def _has_labels_on_two_sides(columns: Sequence[Column]) -> bool:
    """Most of the first column stands along the top too, above numbers."""
    side, header = columns[0], [column.name for column in columns]
    if not side.cells or (side.numbers and (not any(header) or names.are_positions(header))):
        return False
    top = {
        column.name or column.cells[0]
        for column in columns[1:]
        if 2 * sum(map(is_quantity, column.cells)) >= sum(map(bool, column.cells))
    }
    return len(top & side.labels) > max(1, min(len(side.cells), len(columns)) / 2)


def _holds_entries(columns: Sequence[Column]) -> bool:
    """The first two hold only zeros and ones, or mostly zeros. As edges they would be loops."""
    first = 1 if any(column.name for column in columns) and names.is_index(columns[0].name) else 0
    rows = list(zip(columns[first].numbers, columns[first + 1].numbers, strict=False))
    above_total = rows[:-1] if len(rows) > 3 else rows
    binary = {entry for row in above_total for entry in row} <= {0, 1}
    return len(rows) > 2 and (binary or rows.count((0, 0)) > max(1, len(rows) / 3))


def is_keyed(columns: Sequence[Column]) -> bool:
    """Under a header such as id,age,town, each row has a first cell of its own."""
    return bool(columns) and names.is_key(columns[0].name) and columns[0].distinct


def doubt_vertices(pair: Pair, columns: Sequence[Column], notes: list[str]) -> None:
    numbered = columns[0] is pair.one and pair.one.counts_rows and not pair.alike
    if (is_keyed(columns) or numbered) and not any(each.meets for each in pairs_of(columns)):
        notes.append(Doubt("it may be a table of vertices, but was read as edges"))


def check_pair(pair: Pair) -> None:
    """Refuse two columns that are not an edge's two ends in one graph."""
    one, other = pair.columns
    if one.numbers and pair.meets and names.are_two_kinds(one.name, other.name):
        raise InputError(
            f"{one} and {other} use the same numbers, and seem to name different things. If they "
            f"do, say --bipartite. If not, say {flag_for(pair)}."
        )
    if one.distinct and not any(map(_SEPARATORS.search, one.labels)):
        lists = [_SEPARATORS.split(label.strip("[](){}")) for label in other.labels]
        pieces = [piece.strip("'\"") for each in lists if len(each) > 1 for piece in each]
        if sum(piece in one.labels for piece in pieces) > max(1, len(pieces) / 2):
            raise InputError(
                f"{other} holds lists of neighbours. Give each neighbour a row of its own."
            )
