"""Tables that could pass for edges: matrices, and tables of vertices."""

import itertools
from collections.abc import Sequence

import numpy as np

from ledp_sim.datatypes.arrays import Floats
from ledp_sim.errors import InputError
from ledp_sim.reading.cells import entry, is_quantity, quantity
from ledp_sim.reading.doubts import Doubt
from ledp_sim.reading.options import ReadOptions
from ledp_sim.reading.tables import names
from ledp_sim.reading.tables.evidence import MOST_COLUMNS, Column, Pair, pairs_of
from ledp_sim.reading.tables.matrices import is_adjacency

_ESCAPE = "Only if each row is an edge, name its ends with --columns A,B."


def refuse_matrix(columns: Sequence[Column]) -> None:
    if len(columns) > 2 and (_has_labels_on_two_sides(columns) or _has_a_matrix_inside(columns)):
        raise InputError(
            "it looks like an adjacency matrix with a title, a total or another column. "
            f"Remove that. {_ESCAPE}"
        )


def check_not_vertices(columns: Sequence[Column], notes: list[str]) -> None:
    key, second = columns[:2]
    if not key.distinct or names.is_id(second.name):
        return
    facts = [bool(column.name) and names.is_fact(column.name) for column in columns[1:]]
    if names.is_id(key.name) and all(facts):
        raise InputError(f"it looks like a table of vertices. Give the edges' table. {_ESCAPE}")

    described = names.names_vertices(key.name) and facts[0]
    numbered = key.counts_rows and not second.numbers and not second.name
    keyed = numbered or names.is_key(key.name)
    if described or (keyed and not any(pair.meets for pair in pairs_of(columns))):
        notes.append(Doubt("it may be a table of vertices, but was read as edges"))


def _has_labels_on_two_sides(columns: Sequence[Column]) -> bool:
    """Most of the first column stands along the top too, above numbers."""
    side = columns[0]
    header = [column.name for column in columns]
    if not side.cells or (side.numbers and (not any(header) or names.are_positions(header))):
        return False
    top = {
        column.name or column.cells[0]
        for column in columns[1:]
        if 2 * sum(entry(cell) is not None for cell in column.cells if cell) >= column.filled
    }
    return len(top & side.labels) > max(1, min(len(side.cells), len(columns)) / 2)


def _has_a_matrix_inside(columns: Sequence[Column]) -> bool:
    """A nearly square table whose numbers, without a first or last row or column, are a matrix."""
    height = len(columns[0].cells)
    if height > len(columns) + 2 and len(columns) < MOST_COLUMNS:
        return False
    for down, right, spare in itertools.product((0, 1), repeat=3):
        size = min(height - down, len(columns) - right, MOST_COLUMNS) - spare
        block = [column.cells[down : down + size] for column in columns[right : right + size]]
        numbers = size > 2 and all(is_quantity(cell) for cells in block for cell in cells)
        if numbers and _is_plainly_a_matrix(np.vectorize(quantity)(block)):
            return True
    return False


def _is_plainly_a_matrix(values: Floats) -> bool:
    """Zeros and ones are not enough here, since attributes are often that."""
    return is_adjacency(values) is True and not np.diagonal(values).any()


def check_pair(pair: Pair, options: ReadOptions, notes: list[str]) -> None:
    """Refuse two columns that are not an edge's two ends in one graph."""
    odd = pair.odd_column
    if odd and odd.flaw:
        notes.append(Doubt(f"column {odd} {odd.flaw}, but was read as labels"))
    if options.bipartite:
        return
    if pair.one.numbers and pair.meets and names.are_two_kinds(pair.one.name, pair.other.name):
        raise InputError(
            f"{pair} use the same numbers, and seem to name different things. If they do, say "
            f"--bipartite. If not, say {pair.flag}."
        )
