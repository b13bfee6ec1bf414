"""A file that lists vertices: one label on each line, or a table with one row for each."""

from collections.abc import Sequence
from contextlib import suppress

from ledp_sim.errors import InputError
from ledp_sim.files.source import PathLike, open_source
from ledp_sim.reading.doubts import Doubt
from ledp_sim.reading.formats.input import Input
from ledp_sim.reading.formats.splitting import BLANKS
from ledp_sim.reading.options import ReadOptions
from ledp_sim.reading.tables import names
from ledp_sim.reading.tables.cells import is_quantity
from ledp_sim.reading.tables.evidence import SAMPLE_ROWS, columns_of


def read_vertex_list(path: PathLike, encoding: str | None, notes: list[str]) -> list[str]:
    """The labels are public, so nothing but this file decides how it is read."""
    with open_source(path) as source:
        file = Input(source, ReadOptions(encoding=encoding), notes)
        if _is_table(file):
            rows = [row.cells for row in file.table_rows()]
        else:
            lines = (line.strip() for _, line in file.lines())
            rows = [[_unquoted(line)] for line in lines if line[:2] not in ("", "# ")]
        if labels := vertices_in(rows, notes):
            return labels
        raise InputError("the vertex list is empty. Put one label on each line.")


def _is_table(file: Input) -> bool:
    """A label may hold blanks and commas, so it takes a header, a tab or a column of numbers."""
    with suppress(InputError):
        sample = file.sample
        rows = [row.cells for row in sample.rows]
        if rows and len(rows[0]) > 1:
            blanks = sample.delimiter == BLANKS
            if any(map(names.names_vertices, rows[0][:1] if blanks else rows[0])):
                return all(len(row) >= len(rows[0]) for row in rows)
            columns = columns_of(None, rows[1:] or rows)
            numbers = any(column.numbers for column in (columns[:1] if blanks else columns))
            even = len(set(map(len, rows))) == 1
            return even and columns[0].distinct and (numbers or sample.delimiter == "\t")
    return False


def vertices_in(rows: Sequence[Sequence[str]], notes: list[str]) -> list[str]:
    """Those of the column that is named as their key, or else of the first."""
    if not rows:
        return []
    columns = columns_of(rows[0], rows[1:SAMPLE_ROWS])
    named = [column for column in columns if names.names_vertices(column.name)]
    # An id comes before a name, and an index last.
    ranked = sorted(named, key=lambda c: (names.is_index(c.name), names.is_fact(c.name)))
    key = next(column for column in (*ranked, *columns) if column.name or column is columns[-1])
    if named:
        notes.append(f"vertices from the column {key}")
        rows = rows[1:]
    elif any(column.numbers and not is_quantity(column.name or "0") for column in columns):
        notes.append(Doubt(f"{key} was taken for the vertex list's header"))
        rows = rows[1:]
    return [row[key.place] for row in rows if any(row[key.place : key.place + 1])]


def _unquoted(label: str) -> str:
    if len(label) > 1 and label[0] == label[-1] == '"':
        return label[1:-1].replace('""', '"').strip()
    return label
