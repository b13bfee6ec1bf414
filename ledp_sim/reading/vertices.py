"""A file that lists vertices: one label on each line, or a table with one row for each."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError
from ledp_sim.files.source import PathLike, open_source
from ledp_sim.reading.building import ListedInAFile
from ledp_sim.reading.cells import MISSING, is_quantity
from ledp_sim.reading.doubts import Doubt
from ledp_sim.reading.formats.input import Input
from ledp_sim.reading.formats.splitting import BLANKS, TextRow
from ledp_sim.reading.options import ReadOptions
from ledp_sim.reading.tables import names
from ledp_sim.reading.tables.evidence import SAMPLE_ROWS, Column, columns_of

_TITLE_ROWS = 6
_COMMENTS = ("# ", "% ", "// ")


def read_vertex_list(path: PathLike, encoding: str | None, notes: list[str]) -> list[str]:
    """The labels are public, so nothing but this file decides how it is read."""
    with open_source(path) as source:
        file = Input(source, ReadOptions(encoding=encoding), notes)
        if labels := vertices_in(_rows(_below_any_title(file)), notes):
            return labels
        raise InputError("the vertex list is empty. Put one label on each line.")


def _below_any_title(file: Input) -> Input:
    """A title has fewer cells than a header such as id,name below it, or is a phrase above id."""
    with suppress(InputError):
        rows = file.sample.rows[:_TITLE_ROWS]
        for place, (line, cells) in enumerate(rows[1:], start=1):
            widest = max(sum(map(bool, row.cells)) for row in rows[:place])
            if file.sample.delimiter == BLANKS:
                is_header = cells[0].lower() in ("id", "name") and widest > len(cells) == place == 1
            else:
                is_header = widest < sum(map(bool, cells)) and any(map(names.names_vertices, cells))
            if is_header:
                file.notes.append(Doubt(f"the vertex list's title, above line {line}, was skipped"))
                return replace(file, options=replace(file.options, skip_lines=line - 1))
    return file


def _rows(file: Input) -> list[list[str]]:
    if _is_table(file):
        return _without_comments(file.table_rows())
    lines = (line.strip() for _, line in file.lines())
    return [[_unquoted(line)] for line in lines if line and not line.startswith(_COMMENTS)]


def _without_comments(rows: Iterable[TextRow]) -> list[list[str]]:
    return [row.cells for row in rows if not f"{row.cells[0]} ".startswith(_COMMENTS)]


def _is_table(file: Input) -> bool:
    """A label may hold blanks and commas, as "Wu, Al" does, so splitting evenly is not enough."""
    try:
        delimiter, _, sample, _ = file.sample
    except InputError:
        return False

    rows = _without_comments(sample)
    if not rows or len(rows[0]) < 2:
        return False
    if any(map(names.names_vertices, rows[0][:1] if delimiter == BLANKS else rows[0])):
        return all(len(row) >= len(rows[0]) for row in rows)

    columns = columns_of(None, rows[1:] or rows)
    if len(set(map(len, rows))) > 1 or not columns[0].distinct:
        return False
    in_prose = delimiter == BLANKS or f"{delimiter} " in file.start
    repeats = len({row[-1] for row in rows}) < len(rows)
    described = (repeats or any(column.numbers for column in columns)) and not in_prose
    if not (columns[0].numbers or described or delimiter == "\t"):
        return False
    file.notes.append(Doubt("the vertex list was read as a table (quotes keep a label whole)"))
    return True


def vertices_in(rows: Sequence[Sequence[str]], notes: list[str]) -> list[str]:
    """Those of the column that is named as their key, or else of the first."""
    if not rows:
        return []
    columns = columns_of(rows[0], rows[1:SAMPLE_ROWS])
    numbered = is_quantity(rows[0][0]) and bool(columns[0].numbers)
    has_header = not rows[0][0] or (not numbered and any(map(_is_headed, columns)))
    key = min(columns, key=_unlikeliness) if has_header else columns[0]
    if has_header:
        note = f"{key} was taken for the vertex list's header"
        notes.append(note if names.is_key(key.name) else Doubt(note))
    body = rows[1:] if has_header else rows
    labels = ListedInAFile(row[key.place] for row in body if any(row[key.place : key.place + 1]))
    if has_header and labels and " " in labels[0] and names.names_vertices(labels[0]):
        notes.append(Doubt(f"{quoted(labels.pop(0))} was taken for the list's second header"))
    labels.lacks_header = not has_header
    return labels


def _is_headed(column: Column) -> bool:
    is_word = not is_quantity(column.name) and column.name.lower() not in MISSING
    return (is_word and len(column.numbers) > 1) or names.names_vertices(column.name)


def _unlikeliness(column: Column) -> int:
    """Of being the vertices' own column."""
    if names.is_index(column.name):
        return 3
    if names.is_id(column.name):
        return 0
    if names.names_vertices(column.name) and column.distinct:
        return 1
    return 4 if names.is_fact(column.name) else 2


def _unquoted(label: str) -> str:
    if len(label) > 1 and label[0] == label[-1] == '"':
        return label[1:-1].replace('""', '"').strip()
    return label
