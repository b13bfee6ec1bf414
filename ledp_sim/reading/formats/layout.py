"""Working out a text table's layout from its first rows: title, header and endpoint columns."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError
from ledp_sim.reading.cells import MISSING, is_date, is_integer, is_quantity
from ledp_sim.reading.doubts import Doubt
from ledp_sim.reading.formats import shapes
from ledp_sim.reading.formats.input import Input
from ledp_sim.reading.formats.splitting import BLANKS, TextRow, delimiter_name
from ledp_sim.reading.tables import names
from ledp_sim.reading.tables.evidence import columns_of
from ledp_sim.reading.tables.plan import Plan, plan_table
from ledp_sim.reading.tables.wide import find_wide

_TITLE_ROWS = 20
MARKERS = ("#", "%")


@dataclass(frozen=True)
class TableLayout:
    delimiter: str
    first_line: int  # Where the edges start.
    plan: Plan
    header: list[str] | None
    width: int
    # Whether a row such as "#python,#java" is an edge. None when there is no telling.
    marked_rows_are_edges: bool | None
    # The header as files that were joined end to end repeat it, unless it could be an edge.
    repeated: list[str] | None


def split_sample(file: Input) -> tuple[list[TextRow], list[str] | None, list[TextRow]]:
    """The rows above the table's body, the header among them, and the body."""
    rows = file.sample.rows
    if file.options.comments is None:
        # "#source,target" is a header; other such rows must not sway the detection.
        headers = [row for row in _marked(rows)[:_TITLE_ROWS] if names.named_endpoints(row.cells)]
        rows = [row for row in rows if row in headers or not row.cells[0].startswith(MARKERS)]
    top = _header_row(file, rows)
    start = _title_rows(rows) if top is None else top + 1
    return rows[:start], None if top is None else list(rows[top].cells), rows[start:]


def detect_layout(file: Input) -> TableLayout:
    skipped, header, body = split_sample(file)
    delimiter = file.sample.delimiter
    marked = _marked(file.sample.rows)
    widths = Counter(len(row.cells) for row in reversed(skipped + body or marked))
    width = widths.most_common(1)[0][0] if widths else 2
    written = header
    body = [row for row in body if row.cells != header]
    if header is None and file.lead and len(file.lead.header) == width:
        header, plan = file.lead
    else:
        if header is None:
            shapes.check_one_edge_a_row(file, body)
        else:
            header = shapes.with_missing_name(file, header, body)
        # Between blanks, a name may be two words, so the positions of names mean little.
        loose = delimiter == BLANKS
        rows = [shapes.before_remarks(row.cells) if loose else row.cells for row in body]
        fitting = header and (not loose or len(header) == width or names.named_endpoints(header))
        titles = header if fitting or file.options.columns else None
        plan = plan_table(titles, rows, file.options, file.notes, first_two=loose)
        if header is None and file.options.header is None:
            _check_first_row_is_an_edge(file, body, plan.ends)

    ends = plan.ends
    labels = {row.cells[end] for row in body for end in ends if end < len(row.cells)}
    marked_are_edges: bool | None = None
    if labels and all(map(is_integer, labels)) and 0 in ends:
        marked_are_edges = False
    elif header or any(c.startswith(MARKERS) for row in body + marked for c in row.cells[1:2]):
        marked_are_edges = True

    own = [header[end] for end in ends if end < len(header)] if header else []
    like_an_edge = all(own) and any(name in labels or is_quantity(name) for name in own)
    repeated = None if like_an_edge and header and header[0] else written

    if delimiter not in (BLANKS, ",", "\t"):
        file.notes.append(f"{delimiter_name(delimiter)}-separated")
    if title := skipped[:-1] if written else skipped:
        file.notes.append(Doubt(f"title {quoted(' '.join(title[0].cells).strip(), 30)} skipped"))
    columns = plan.describe(header, len(header or ()) or width)
    file.notes.append(columns if header else f"no header, {columns}")
    first_line = skipped[-1].line + 1 if skipped else file.sample.first_line
    return TableLayout(delimiter, first_line, plan, header, width, marked_are_edges, repeated)


def _marked(rows: Sequence[TextRow]) -> list[TextRow]:
    return [row for row in rows if row.cells[0].startswith(MARKERS)]


def _filled(row: TextRow) -> list[str]:
    return [cell for cell in row.cells if cell]


def _title_rows(rows: Sequence[TextRow]) -> int:
    """How many rows of words stand above a table of numbered vertices."""
    top = 0
    while top < min(len(rows), _TITLE_ROWS) and len(_filled(rows[top])) == 1:
        if all(map(is_quantity, _filled(rows[top])[0].split()[:2])):
            return 0
        top += 1
    ends = [cell for row in rows[top:] for cell in _filled(row)[:2]]
    return top if ends and all(map(is_integer, ends)) else 0


def _header_row(file: Input, rows: Sequence[TextRow]) -> int | None:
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
        if _is_header(cells, below, known, top == wide[0]):
            return top
        # Under a title, a row of words that appear nowhere else is a header.
        titled = top == wide[0] > 0 and " " in _filled(rows[0])[0]
        if titled and below and not any(cell in known or is_quantity(cell) for cell in cells):
            return top

    first = rows[wide[0]].cells
    if options.header and file.lead and first != file.lead.header:
        # --header spoke of the first part. In a later one, a row of data stays.
        others = {cell for row in rows[wide[0] + 1 :] for cell in row.cells}
        return None if any(cell in others or is_quantity(cell) for cell in first) else wide[0]
    return wide[0] if options.header or (file.lead and first == file.lead.header) else None


def _is_edge(row: TextRow, known: set[str]) -> bool:
    """A title such as "Friends 2024" may share one word with the table, but not a leading one."""
    cells = _filled(row)
    first = cells[:2] if len(cells) > 1 or cells[0] in known else cells[0].split()[:2]
    return first[0] in known or (len(first) == 2 and all(map(is_integer, first)))


def _is_header(cells: list[str], below: Sequence[TextRow], known: set[str], alone: bool) -> bool:
    """`known` are the cells `below`, and `alone` says that no other row could be the header."""
    if pair := names.named_endpoints(cells):
        ends = {cell for row in below for end in pair for cell in row.cells[end : end + 1]}
        if ends.intersection(cells[end] for end in pair):
            return False
        # "node1,node2" is an edge if "node3" follows.
        stem = names.words_of(cells[pair[0]])[:-1]
        new = (alone or below) and all(names.words_of(label)[:-1] != stem for label in known)
        if new or names.plain_ends(cells):
            return True
    if not below:
        return False

    columns = columns_of(cells, [row.cells for row in below])
    if not cells[0] and all(columns[0].cells) and len(cells) > 2 and all(cells[1:]):
        return True  # pandas and R leave the corner above their index empty.
    if cells == list(map(str, range(len(cells)))):
        # pandas numbers columns that have no names. Above whole numbers, that may be an edge.
        judged = columns if len(below) > 1 else columns[:2]
        return not all(is_integer(cell or "0") for column in judged for cell in column.cells)
    if known.intersection(cells[:2]) or any(map(is_quantity, cells[:2])):
        return False
    of_a_survey = any(names.is_person(cell) or names.is_relation(cell) for cell in cells)
    if of_a_survey and known.isdisjoint(cells) and find_wide(columns):
        return True

    letters = (0, 1) in names.named_pairs(cells) and len(cells[0]) == 1
    # Letters such as u and v above longer labels, or a word above numbers or dates.
    return (letters and all(len(label) > 1 for label in known)) or any(
        column.labels and all(map(fits, column.labels)) and not fits(column.name)
        for column in columns
        if column.name.lower() not in MISSING
        for fits in (is_quantity, is_date)
    )


def _check_first_row_is_an_edge(file: Input, body: Sequence[TextRow], ends: Sequence[int]) -> None:
    rows = [row for row in body if len(_filled(row)) > 1]
    edges = [[cell for end in ends for cell in row.cells[end : end + 1]] for row in rows]
    uses = Counter(cell for edge in edges for cell in edge)
    if len(rows) < 2:
        return

    doubt = f"line {rows[0].line}, {quoted(', '.join(edges[0]))}, may be a header"
    numbered = edges[0] == ["0", "1"] and uses["0"] == 1 and edges[1][0] != "1"
    from_pandas = numbered and file.sample.delimiter == ","
    if not from_pandas and any(uses[cell] > 1 or is_quantity(cell) for cell in edges[0]):
        return

    lone = sum(all(uses[cell] == 1 for cell in edge) for edge in edges)
    if lone == 1 and file.sample.delimiter != BLANKS and file.sample.whole and not from_pandas:
        raise InputError(
            f"{doubt} or an edge: it is the only row whose labels appear nowhere else. "
            "Say which with --header or --no-header."
        )
    file.notes.append(Doubt(f"{doubt} but was read as an edge (--header overrides)"))
