"""Working out a text table's layout from its first rows: title, header and endpoint columns."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ledp_sim.errors import InputError
from ledp_sim.graph.formats import columns
from ledp_sim.graph.formats.cells import (
    BLANKS,
    DELIMITERS,
    Row,
    detect_delimiter,
    is_integer,
    is_plain_comment,
    is_quantity,
    named_delimiter,
    split_rows,
)
from ledp_sim.graph.formats.input import Input
from ledp_sim.text import quoted

_SAMPLE_ROWS = 2000
_TITLE_ROWS = 20
_MISSING = {"", "na", "n/a", "nan", "null", "none", "-", "inf"}
_ARROWS = {"-", "--", "->", "-->", "<->", "<-", "=>", "→"}
MARKERS = ("#", "%")


@dataclass(frozen=True)
class Layout:
    delimiter: str
    first_line: int  # Where the edges start.
    ends: tuple[int, int]
    header: list[str] | None
    width: int
    # Whether a row such as "#python,#java" is an edge. None when there is no telling.
    marked_rows_are_edges: bool | None


def detect_layout(file: Input, *, spreadsheet: bool) -> Layout:
    options = file.options
    delimiter, rows = sample_rows(file, spreadsheet=spreadsheet)
    marked = [row for row in rows if row.cells[0].startswith(MARKERS)]
    if options.comments is None:
        # "#source,target" is a header; other such rows must not sway the detection.
        headers = [row for row in marked[:_TITLE_ROWS] if columns.named_endpoints(row.cells)]
        rows = [row for row in rows if row in headers or not row.cells[0].startswith(MARKERS)]
    width = Counter(len(row.cells) for row in reversed(rows or marked)).most_common(1)
    top = _header_row(file, rows, delimiter)
    header = None if top is None else rows[top].cells
    body = rows[_title_rows(rows) if top is None else top + 1 :]
    skipped = rows[: len(rows) - len(body)]

    ends = _ends(file, header, body, delimiter)
    labels = [row.cells[end] for row in body for end in ends if end < len(row.cells)]
    marked_are_edges: bool | None = None
    if labels and all(map(is_integer, labels)) and 0 in ends:
        marked_are_edges = False
    elif header or any(c.startswith(MARKERS) for row in body + marked for c in row.cells[1:2]):
        marked_are_edges = True

    if delimiter != BLANKS:
        name = next((name for name, mark in DELIMITERS.items() if mark == delimiter), None)
        file.notes.append(f"{name or quoted(delimiter)}-separated")
    if len(skipped) > (header is not None):
        file.notes.append(f"title {quoted(' '.join(skipped[0].cells).strip(), 30)} skipped")
    names = [quoted(header[end], 30) if header and end < len(header) else end + 1 for end in ends]
    file.notes.append(f"{'header' if header else 'no header'}, columns {names[0]} and {names[1]}")
    first_line = skipped[-1].line + 1 if skipped else _excel_hint(file)[1]
    return Layout(
        delimiter, first_line, ends, header, width[0][0] if width else 2, marked_are_edges
    )


def _excel_hint(file: Input) -> tuple[str | None, int]:
    """The delimiter that a first line such as "sep=;" names, and the line after it."""
    hint = re.match(r'"?sep=([^"\n])"?[,;\t]*\n', file.start, re.IGNORECASE)
    return hint[1] if hint else None, file.options.skip_lines + 1 + bool(hint)


def sample_rows(file: Input, *, spreadsheet: bool) -> tuple[str, list[Row]]:
    """The delimiter, and the first rows."""
    hinted, first = _excel_hint(file)
    comments = file.options.comments
    lines: list[str] = []
    content: list[str] = []
    quotes = 0
    for number, line in file.lines():
        if number < first:
            continue
        lines.append(line)
        if line.strip(' \t,;"') and not is_plain_comment(line, comments):
            if quotes % 2 == 0:  # Not the rest of a cell that spans lines.
                content.append(line)
            quotes += line.count('"')
        if len(content) >= _SAMPLE_ROWS * (1 + quotes % 2) or len(lines) > 100 * _SAMPLE_ROWS:
            break
    if quotes % 2:
        content = [line for line in lines if line.strip() and not is_plain_comment(line, comments)]
    named = file.options.delimiter or hinted
    delimiter = (
        named_delimiter(named) if named else detect_delimiter(content, spreadsheet=spreadsheet)
    )
    return delimiter, split_rows("\n".join([*lines, ""]), first, delimiter, comments)


def _filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell]


def _numbered(rows: Sequence[Row]) -> bool:
    return bool(rows) and all(all(map(is_integer, _filled(row)[:2])) for row in rows)


def _title_rows(rows: Sequence[Row]) -> int:
    """How many rows of words stand above a table of numbered vertices."""
    top = 0
    while top < min(len(rows), _TITLE_ROWS) and len(_filled(rows[top])) == 1:
        if is_quantity(_filled(rows[top])[0]):
            return 0
        top += 1
    return top if _numbered(rows[top:]) else 0


def _header_row(file: Input, rows: Sequence[Row], delimiter: str) -> int | None:
    options = file.options
    wide = [i for i, row in enumerate(rows[:_TITLE_ROWS]) if len(_filled(row)) > 1]
    if options.header is False or not wide:
        return None
    asked = {str(name).strip().casefold() for name in options.columns or ()}
    for top in wide:
        cells, below = rows[top].cells, [r for r in rows[top + 1 :] if r.cells != rows[top].cells]
        known = {cell for row in below for cell in row.cells if cell}
        if not all(map(is_integer, asked)) and asked <= {cell.casefold() for cell in cells}:
            return top
        if any(_is_edge(row, known) for row in rows[:top]):
            break
        if _names_its_columns(cells, below, known, alone=top == wide[0]):
            return top
        # Under a title, a row of words that appear nowhere else is a header.
        titled = (
            top == wide[0] > 0 and " " in _filled(rows[0])[0] and _filled(rows[0])[0] not in known
        )
        if titled and below and not any(cell in known or is_quantity(cell) for cell in cells):
            return top
    if options.header:
        return wide[0]
    _check_first_row_is_an_edge(file, rows[wide[0] :], delimiter)
    return None


def _is_edge(row: Row, known: set[str]) -> bool:
    """A title such as "Friends 2024" may share one word with the table, but not a leading one."""
    first = _filled(row)[:2]
    return len(first) == 2 and (first[0] in known or all(map(is_integer, first)))


def _names_its_columns(
    cells: list[str], below: Sequence[Row], known: set[str], *, alone: bool
) -> bool:
    if pair := columns.named_endpoints(cells):
        if known.intersection(cells[end] for end in pair):
            return False
        if columns.named_endpoints(cells, numbered=False):
            return True
        # "node1,node2" is an edge if "node3" follows.
        stem = columns.stem(cells[pair[0]])
        return (alone or bool(below)) and all(columns.stem(label) != stem for label in known)
    if not below or known.intersection(cells[:2]) or any(map(is_quantity, cells[:2])):
        return False
    # A word above a column of numbers.
    for place, name in enumerate(cells):
        values = [row.cells[place] for row in below if place < len(row.cells) and row.cells[place]]
        numbers = bool(values) and all(map(is_quantity, values))
        if numbers and not is_quantity(name) and name.lower() not in _MISSING:
            return True
    return False


def _check_first_row_is_an_edge(file: Input, rows: Sequence[Row], delimiter: str) -> None:
    first = rows[0].cells[:2]
    uses = Counter(cell for row in rows for cell in row.cells[:2])
    if len(rows) == 1 or any(uses[cell] > 1 or is_quantity(cell) for cell in first):
        return
    doubt = f"line {rows[0].line}, {quoted(', '.join(first))}, may be a header"
    lone = sum(all(uses[cell] == 1 for cell in row.cells[:2]) for row in rows)
    if lone == 1 and delimiter != BLANKS and len(rows) < _SAMPLE_ROWS:
        raise InputError(
            f"{doubt} or an edge: it is the only row whose labels appear nowhere else. "
            "Say which with --header or --no-header."
        )
    file.notes.append(f"{doubt} but was read as an edge (--header overrides)")


def _ends(
    file: Input, header: list[str] | None, body: Sequence[Row], delimiter: str
) -> tuple[int, int]:
    wanted = file.options.columns
    if wanted is None and file.options.format is None:
        _check_not_a_matrix(body)
    widths = {len(row.cells) for row in body}
    if header is None:
        if wanted is not None:
            return columns.chosen_columns([], wanted)
        if file.options.format is None:
            _check_first_two(body, widths)
        return _after_empty_columns(body)
    counted = [row.cells[0] for row in body] == [str(i + 1) for i in range(len(body))]
    if widths == {len(header) + 1} and counted and all(row.cells[-1] for row in body):
        header.insert(0, "")  # R writes row names without a name for their column.
    if wanted is None and delimiter == BLANKS and not columns.named_endpoints(header):
        return 0, 1  # The names may hold blanks, so their positions mean little.
    return columns.endpoint_columns(header, wanted)


def _after_empty_columns(body: Sequence[Row]) -> tuple[int, int]:
    first = min((row.cells.index(_filled(row)[0]) for row in body), default=0)
    return first, first + 1


def _check_not_a_matrix(body: Sequence[Row]) -> None:
    square = len(body) > 2 and {len(row.cells) for row in body} in ({len(body)}, {len(body) + 1})
    if square:
        values = [row.cells[-len(body) :] for row in body]
        numbers = all(is_quantity(cell) for row in values for cell in row)
        if numbers and all(not values[i][i].strip("0.,") for i in range(len(body))):
            raise InputError(
                "it looks like an adjacency matrix, which is read only in Matrix Market form or "
                "from Python. If it is a list of edges, say so with --columns 1,2."
            )


def _check_first_two(body: Sequence[Row], widths: set[int]) -> None:
    """Refuse to take the first two columns where the rows suggest something else."""
    first, second, third = ({c for row in body for c in row.cells[i : i + 1]} for i in range(3))
    lengths = {len(_filled(row)) for row in body}
    further = {cell for row in body for cell in _filled(row)[2:]}
    relation = not first & second and not any(map(is_quantity, second))
    if relation and third and (second <= _ARROWS or (first & third) - {""}):
        raise InputError(
            "its second column looks like a relation between the first and the third. "
            "Say which hold the endpoints with --columns 1,3 or --columns 1,2."
        )
    ragged = len(lengths) > 1 and len(widths) > 1
    if ragged and further and 2 * len(further & (first | second)) >= len(further):
        raise InputError(
            "its rows differ in length, so it is unclear whether the later columns are more "
            "neighbours or attributes. Say which with --format adjlist, metis or edgelist."
        )
    if (
        first != {""}
        and not first & second
        and (second & third) - {""}
        and len(first) == len(body) > 2
    ):
        raise InputError(
            "its first column looks like a row number, so it is unclear which columns hold the "
            "endpoints. Say which with --columns 2,3 or --columns 1,2."
        )
