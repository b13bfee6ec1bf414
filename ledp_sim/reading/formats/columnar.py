"""The fast path for large tables. It leaves anything odd, and all errors, to the careful one."""

import io
import re
from codecs import BOM_UTF8
from contextlib import suppress
from typing import Any

import numpy as np

from ledp_sim.datatypes.arrays import Numbers
from ledp_sim.datatypes.text_arrays import Texts
from ledp_sim.reading.formats.layout import MARKERS, TableLayout
from ledp_sim.reading.formats.splitting import BLANKS, LONGEST_QUOTED_CELL
from ledp_sim.reading.labels import LabelColumn, column_of

_WORTH_IMPORTING = 1 << 18
_QUOTE, _NEWLINE, _SPACE = b'"\n '
_WHITESPACE = "".join(filter(str.isspace, map(chr, range(0x3001))))
_RARE_BLANKS = (b"\v", b"\f", b"\x1c", b"\x1d", b"\x1e", b"\x1f")


def columns_in(block: bytes, layout: TableLayout, comments: str | None) -> list[LabelColumn] | None:
    """Tails and heads, or None unless it is certain that splitting it as text gives the same."""
    delimiter = layout.delimiter
    quoted = b'"' in block
    if len(block) < _WORTH_IMPORTING or not delimiter.isascii() or len(delimiter) > 1:
        return None
    if (
        not layout.plan.is_plain
        or block.startswith(BOM_UTF8)
        or _is_wider_than_header(block, layout)
    ):
        return None
    if delimiter == BLANKS:
        if any(blank in block for blank in _RARE_BLANKS) or (quoted and b"\t" in block):
            return None
        block = block.replace(b"\t", b" ")
    if quoted and not _quotes_are_plain(block, delimiter):
        return None

    cells = _cells(block, layout)
    if cells is None and delimiter == BLANKS and not quoted:
        cells = _cells(_single_spaced(block), layout)
    if cells is None or _has_comments(block, cells, layout, comments) or _has_header(cells, layout):
        return None
    return [column_of(cells[end]) for end in layout.plan.ends]


def _is_wider_than_header(block: bytes, layout: TableLayout) -> bool:
    """Arrow refuses rows of unequal width, so the first speaks for all."""
    if not layout.header or layout.delimiter == BLANKS:
        return False
    first = io.BytesIO(block.lstrip(b"\n")).readline()
    return re.sub(rb'"[^"]*"', b"", first).count(layout.delimiter.encode()) >= len(layout.header)


def _quotes_are_plain(block: bytes, delimiter: str) -> bool:
    """Each pair encloses a whole cell within one line. Parsers differ on all else."""
    data = np.frombuffer(block, np.uint8)
    quotes = np.flatnonzero(data == _QUOTE)
    lines = np.flatnonzero(data == _NEWLINE)
    if np.diff(lines, prepend=0).max() > LONGEST_QUOTED_CELL:
        return False
    around = np.zeros(256, dtype=bool)
    around[[ord(delimiter), _NEWLINE, _NEWLINE if delimiter == BLANKS else _QUOTE]] = True
    # A block ends in a newline, so that is also what its first byte follows.
    bounded = around[data[quotes[::2] - 1]].all() and around[data[quotes[1::2] + 1]].all()
    return bool(bounded and not (np.searchsorted(quotes, lines) % 2).any())


def _single_spaced(block: bytes) -> bytes:
    data = np.frombuffer(block, np.uint8)
    before = np.roll(data, 1)
    kept: Numbers = data[(data != _SPACE) | ((before != _SPACE) & (before != _NEWLINE))]
    return kept.tobytes().replace(b" \n", b"\n")


def _cells(block: bytes, layout: TableLayout) -> dict[int, Texts] | None:
    """The endpoints and the first column, stripped. Between blanks, all up to the endpoints."""
    import pyarrow as pa
    from pyarrow import csv

    blanks = layout.delimiter == BLANKS
    filled = range(max(layout.plan.ends) + 1) if blanks else layout.plan.ends
    names = {place: f"f{place}" for place in (0, *filled)}
    with suppress(pa.ArrowException):
        table = csv.read_csv(
            pa.py_buffer(block),
            csv.ReadOptions(
                autogenerate_column_names=True, block_size=len(block) + 1, use_threads=False
            ),
            csv.ParseOptions(delimiter=layout.delimiter),
            csv.ConvertOptions(
                include_columns=list(names.values()),
                column_types=dict.fromkeys(names.values(), pa.large_string()),
                check_utf8=False,  # It has been checked.
            ),
        )
        cells = {place: _stripped(table[name]) for place, name in names.items()}
        if all(cells[place].lengths().all() for place in filled):
            return cells
    return None


def _stripped(column: Any) -> Texts:
    from pyarrow import compute

    texts = Texts.from_arrow(column)
    # As signed bytes, those of other alphabets are below the space too.
    if texts.used().view(np.int8).min(initial=127) > _SPACE:
        return texts
    return Texts.from_arrow(compute.utf8_trim(column, _WHITESPACE))


def _has_comments(
    block: bytes, cells: dict[int, Texts], layout: TableLayout, comments: str | None
) -> bool:
    """`comments` are the user's marks, if any were given."""
    settled = comments is not None
    given = "" if comments == "none" else comments
    marks = MARKERS if given is None else given
    present = [mark.encode()[0] for mark in marks if mark.encode() in block]
    if not present:
        return False

    first = cells[0]
    if not first.lengths().all():
        return True  # A tab may stand before the mark.
    if layout.delimiter == BLANKS and any(_is(cell, "#").any() for cell in cells.values()):
        return True

    marked = np.isin(first.byte(0), present)
    # "#python" is a label where the layout says so, and "# python" never.
    second = first.byte(1)
    tags = (first.lengths() > 1) & (second > _SPACE) & (second != first.byte(0))
    return bool((marked & ~tags if layout.marked_rows_are_edges and not settled else marked).any())


def _has_header(cells: dict[int, Texts], layout: TableLayout) -> bool:
    names = layout.repeated or ()
    if max(layout.plan.ends) >= len(names):
        return False
    one, other = (_is(cells[end], names[end]) for end in layout.plan.ends)
    return bool((one & other).any())


def _is(cells: Texts, text: str) -> Numbers:
    found: Numbers = cells.lengths() == len(text.encode())
    for place, byte in enumerate(text.encode()):
        if found.any():
            found &= cells.byte(place) == byte
    return found
