"""Tables that could pass for edges: matrices, tables of vertices, and lists of neighbours."""

import re
from collections.abc import Sequence

from ledp_sim.errors import InputError
from ledp_sim.reading.doubts import Doubt
from ledp_sim.reading.options import ReadOptions
from ledp_sim.reading.tables import names
from ledp_sim.reading.tables.cells import is_quantity
from ledp_sim.reading.tables.evidence import Column, Pair, pairs_of

_SEPARATORS = re.compile(r"[,;|\s]+")
_ESCAPE = "Only if each row is an edge, name its ends with --columns A,B."


def refuse_matrix(columns: Sequence[Column]) -> None:
    if len(columns) > 2 and (_has_labels_on_two_sides(columns) or _holds_entries(columns)):
        raise InputError(
            "it looks like an adjacency matrix with a title, a total or another column. "
            f"Remove that. {_ESCAPE}"
        )


def check_not_vertices(columns: Sequence[Column], notes: list[str]) -> None:
    key, second = columns[:2]
    if key.is_key and all(names.is_fact(column.name) for column in columns[1:]):
        raise InputError(f"it looks like a table of vertices. Give the edges' table. {_ESCAPE}")
    numbered = key.counts_rows and not second.numbers and not second.name
    if (key.is_key or numbered) and not any(pair.meets for pair in pairs_of(columns)):
        notes.append(Doubt("it may be a table of vertices, but was read as edges"))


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
    indexed = columns[1].name and names.is_index(columns[0].name)
    one, other = columns[1:3] if indexed or not columns[0].numbers else columns[:2]
    rows = list(zip(one.numbers, other.numbers, strict=False))
    above_total = rows[:-1] if len(rows) > 3 else rows
    binary = {entry for row in above_total for entry in row} <= {0, 1}
    return len(rows) > 2 and (binary or rows.count((0, 0)) > max(1, len(rows) / 3))


def check_pair(pair: Pair, options: ReadOptions, notes: list[str]) -> None:
    """Refuse two columns that are not an edge's two ends in one graph."""
    one, other, odd = pair.one, pair.other, pair.odd_column
    if odd and odd.flaw:
        notes.append(Doubt(f"column {odd} {odd.flaw}, but was read as labels"))
    if options.bipartite:
        return
    if one.numbers and pair.meets and names.are_two_kinds(one.name, other.name):
        raise InputError(
            f"{pair} use the same numbers, and seem to name different things. If they do, say "
            f"--bipartite. If not, say {pair.flag}."
        )
    if one.distinct and not any(map(_SEPARATORS.search, one.labels)):
        lists = [_SEPARATORS.split(label.strip("[](){}")) for label in other.labels]
        pieces = [piece.strip("'\"") for each in lists if len(each) > 1 for piece in each]
        if sum(piece in one.labels for piece in pieces) > max(1, len(pieces) / 2):
            raise InputError(f"column {other} holds lists of neighbours. Give each its own row.")
