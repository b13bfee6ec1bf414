"""A file that lists vertices: one label on each line, or a table with one row for each."""

from collections.abc import Sequence

from ledp_sim.errors import InputError
from ledp_sim.files.source import PathLike, open_source
from ledp_sim.reading.building import ListedInAFile
from ledp_sim.reading.doubts import Doubt
from ledp_sim.reading.formats.input import Input
from ledp_sim.reading.formats.splitting import BLANKS
from ledp_sim.reading.options import ReadOptions
from ledp_sim.reading.tables import names
from ledp_sim.reading.tables.cells import is_quantity
from ledp_sim.reading.tables.evidence import SAMPLE_ROWS, Column, columns_of

_COMMENTS = ("# ", "% ", "// ")


def read_vertex_list(path: PathLike, encoding: str | None, notes: list[str]) -> list[str]:
    """The labels are public, so nothing but this file decides how it is read."""
    with open_source(path) as source:
        file = Input(source, ReadOptions(encoding=encoding), notes)
        if _is_table(file):
            rows = [row.cells for row in file.table_rows()]
        else:
            lines = (line.strip() for _, line in file.lines())
            rows = [[_unquoted(line)] for line in lines if line and not line.startswith(_COMMENTS)]
        if labels := vertices_in(rows, notes):
            return labels
        raise InputError("the vertex list is empty. Put one label on each line.")


def _is_table(file: Input) -> bool:
    """A label may hold blanks and commas, as "Wu, Al" does, so splitting evenly is not enough."""
    try:
        delimiter, _, sample, _ = file.sample
    except InputError:
        return False

    rows = [row.cells for row in sample]
    if not rows or len(rows[0]) < 2:
        return False
    if any(map(names.names_vertices, rows[0][:1] if delimiter == BLANKS else rows[0])):
        return all(len(row) >= len(rows[0]) for row in rows)

    first = columns_of(None, rows[1:] or rows)[0]
    in_prose = delimiter == BLANKS or (delimiter != "\t" and f"{delimiter} " in file.start)
    if len(set(map(len, rows))) > 1 or not first.distinct or (in_prose and not first.numbers):
        return False
    file.notes.append(Doubt("the vertex list was read as a table (quotes keep a label whole)"))
    return True


def vertices_in(rows: Sequence[Sequence[str]], notes: list[str]) -> list[str]:
    """Those of the column that is named as their key, or else of the first."""
    if not rows:
        return []
    columns = columns_of(rows[0], rows[1:SAMPLE_ROWS])
    has_header = not rows[0][0] or any(map(_is_headed, columns))
    key = min(columns, key=_unlikeliness) if has_header else columns[0]
    if has_header:
        note = f"{key} was taken for the vertex list's header"
        notes.append(note if names.is_key(key.name) else Doubt(note))
    body = rows[1:] if has_header else rows
    labels = [row[key.place] for row in body if any(row[key.place : key.place + 1])]
    return labels if has_header else ListedInAFile(labels)


def _is_headed(column: Column) -> bool:
    above_numbers = bool(column.numbers) and not is_quantity(column.name or "0")
    return above_numbers or names.names_vertices(column.name)


def _unlikeliness(column: Column) -> tuple[bool, bool, bool]:
    """An id comes before a name, that before a fact such as age, and an index last."""
    is_fact = names.is_fact(column.name) and not names.names_vertices(column.name)
    return names.is_index(column.name), not names.is_id(column.name), is_fact


def _unquoted(label: str) -> str:
    if len(label) > 1 and label[0] == label[-1] == '"':
        return label[1:-1].replace('""', '"').strip()
    return label
