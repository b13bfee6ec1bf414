"""Adjacency matrices in text, with or without labels, and how to tell one from a list of edges."""

import itertools
from array import array
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ledp_sim.datatypes.arrays import Floats
from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError
from ledp_sim.reading.building import Batch
from ledp_sim.reading.cells import entry, is_quantity
from ledp_sim.reading.formats.input import Input
from ledp_sim.reading.formats.splitting import TextRow
from ledp_sim.reading.labels import sided
from ledp_sim.reading.tables import matrices, names
from ledp_sim.reading.tables.matrices import CORNER


class _Reading(NamedTuple):
    """One way to see the first rows: with or without labels along the top and down the side."""

    top: list[str] | None
    side: list[str] | None
    values: Floats
    width: int

    @property
    def matching(self) -> bool:
        return bool(self.top and self.side and set(self.side) <= set(self.top))


def _readings(rows: Sequence[TextRow]) -> Iterator[_Reading]:
    # Some writers end each line with the delimiter.
    end = None if any(row.cells[-1] for row in rows[: CORNER + 1]) else -1
    table = [row.cells[:end] for row in rows[: CORNER + 1]]
    for down, right in itertools.product((1, 0), repeat=2):  # Where the entries start.
        body = table[down : down + CORNER]
        if len(set(map(len, body))) != 1:
            continue
        width = len(body[0]) - right
        header = table[0]
        if right and len(header) == width + 1 and not is_quantity(header[0]):
            header = header[1:]  # The corner.
        top = header if down else None
        side = [cells[0] for cells in body] if right else None
        if any(each and len({*each} - {""}) < len(each) for each in (top, side)):
            continue
        entries = [list(map(entry, cells[right : right + CORNER])) for cells in body]
        if width and (not down or len(header) == width) and not any(None in row for row in entries):
            yield _Reading(top, side, np.array(entries, dtype=float), width)


def _square(file: Input) -> Iterator[_Reading]:
    sample = file.sample
    height = len(sample.rows)
    if not sample.whole and len(sample.rows[-1].cells) >= height - 1:
        height = sum(1 for _ in file.table_rows())
    for reading in _readings(sample.rows):
        if reading.width == (height - 1 if reading.top else height):
            yield reading


def _judge(file: Input, reading: _Reading) -> bool | None:
    top, side, values, size = reading
    if top and side and not reading.matching and not names.are_positions(top):
        return False
    if reading.matching and not names.are_positions(top or []):
        return True
    if top and names.plain_ends(top):
        return False
    if size < 3 and not reading.matching:
        return not (top or side) and "e+00" in file.start and matrices.is_smallest(values)
    corner = min(values.shape)
    return matrices.is_adjacency(values[:corner, :corner], labelled=reading.matching)


def is_matrix(file: Input, *, doubting: bool) -> bool:
    """Raises InputError where the user must say."""
    verdicts = [_judge(file, reading) for reading in _square(file)]
    if True in verdicts:
        return True
    if None in verdicts and doubting:
        raise matrices.unclear_matrix()
    for top, side, values, width in _readings(file.sample.rows):
        numbered = side and not top and width < 4 and all(map(is_quantity, side))
        if matrices.is_two_mode(values) and not numbered and not names.plain_ends(top or []):
            if file.options.bipartite:
                return True
            raise matrices.not_square(values)
    return False


def _chosen(file: Input) -> _Reading:
    square = list(_square(file))
    if reading := next((each for each in square if _judge(file, each)), None):
        return reading
    # Failing that, the fewest labels that leave a matrix.
    every = list(_readings(file.sample.rows))[::-1]
    cornered = [r for r in every if r.top and r.side and not file.sample.rows[0].cells[0]]
    two_mode = [r for r in every if file.options.bipartite and matrices.is_two_mode(r.values)]
    if reading := next(itertools.chain(cornered, two_mode, square[::-1], every), None):
        if not file.options.bipartite and all(reading[:2] != each[:2] for each in square):
            raise matrices.not_square(reading.values)
        return reading
    raise InputError("it is not a table of numbers with rows of one length, so it is no matrix.")


def read_matrix(file: Input) -> Iterator[Batch]:
    top, side, _, width = _chosen(file)
    labels: list[str] = []
    tails, heads = array("q"), array("q")
    last, sums = np.zeros((2, width))
    for line, cells in itertools.islice(file.table_rows(), 1 if top else 0, None):
        entries = list(map(entry, cells[1:] if side else cells))
        if len(entries) < width or None in entries or any(entries[width:]):
            raise InputError(f"line {line} should have {width:,} numbers, as a row of the matrix.")
        last = np.array(entries[:width])
        sums += last
        joined = np.flatnonzero(last).tolist()
        tails.extend([len(labels)] * len(joined))
        heads.extend(joined)
        labels.append(cells[0] if side else str(len(labels)))

    matrices.refuse_totals(last, sums)
    if len(set(labels)) < len(labels):
        raise InputError("two rows of the matrix have the same label.")
    if file.options.bipartite:
        labels = sided("left", labels)
        across = sided("right", top or range(width))
    elif top and (not side or set(top) == set(labels)):
        labels = labels if side else top
        across = top
    elif top and not names.are_positions(top):
        odd = min(set(top) ^ set(labels))
        raise InputError(f"{quoted(odd)} labels a row or a column, but not both. See --bipartite.")
    else:
        across = labels
    if not (top or side):
        file.notes.append("no labels, so vertices are numbered from 0")
    yield Batch([*labels, *across])
    yield Batch([labels[row] for row in tails], [across[column] for column in heads])


def read_edge_index(file: Input) -> Iterator[Batch]:
    """Two rows, with an edge in each column."""
    rows = [row.cells for row in itertools.islice(file.table_rows(), 3)]
    if len(rows) != 2 or len(rows[0]) != len(rows[1]) or not all(map(all, rows)):
        raise InputError("an edge index is two rows of the same length.")
    yield Batch(rows[0], rows[1])
