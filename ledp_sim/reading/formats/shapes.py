"""Text tables whose rows are not simply one edge each, under the names above them."""

import re
from collections.abc import Sequence

from ledp_sim.errors import InputError
from ledp_sim.reading.cells import is_integer, is_quantity, quantity
from ledp_sim.reading.doubts import Doubt
from ledp_sim.reading.formats.foreign import blanks_in_labels
from ledp_sim.reading.formats.input import Input
from ledp_sim.reading.formats.splitting import BLANKS, TextRow
from ledp_sim.reading.tables.evidence import Pair, columns_of


def before_remarks(words: list[str]) -> list[str]:
    """A row between blanks, without a trailing comment or NetworkX's dictionary of data."""
    starts = (i for i, word in enumerate(words) if i > 1 and (word == "#" or word.startswith("{")))
    return words[: next(starts, None)]


def with_missing_name(file: Input, header: list[str], body: Sequence[TextRow]) -> list[str]:
    """A name for each cell. R and pandas give row names none, and people forget the last column."""
    rows = [row.cells for row in body]
    if {len(row) for row in rows} != {len(header) + 1} or not all(row[-1] for row in rows):
        return header
    first, second, third, *_ = columns_of(None, rows)
    leading = Pair(first, second)
    following = Pair(second, third)
    lack = "the header has fewer names than the rows have cells"
    if first.distinct and first.numbers:
        # R quotes its row names, and pandas prints blanks above them.
        marked = re.search(rf'(?m)\A  |^"{re.escape(first.cells[0])}"', file.start[:2000])
        if marked or leading.loops > following.loops or (following.alike and not leading.alike):
            return ["", *header]

    likelier = following.overlap >= leading.overlap and bool(first.numbers or following.meets)
    if first.distinct and likelier and not third.flaw:
        file.notes.append(Doubt(f"{lack}, so the first cell was taken for the row's name"))
        return ["", *header]
    if file.options.columns is not None:
        counted = first.counts_rows and not is_integer(str(file.options.columns[0]))
        return ["", *header] if counted else [*header, ""]
    if first.counts_rows or file.sample.delimiter != BLANKS:
        raise InputError(
            f"{lack}. If the first two cells are the endpoints, say --columns 1,2. If the first "
            "names the row, say --columns 2,3. Put quotes around a label that holds the delimiter."
        )
    return header


def check_one_edge_a_row(file: Input, body: Sequence[TextRow]) -> None:
    """Refuse a table without a header whose rows look like something else."""
    if file.options.columns is not None or file.options.format is not None or not body:
        return
    sample = file.sample
    rows = [[cell for cell in row.cells if cell] for row in body]
    if sample.delimiter == BLANKS:
        data = [row for row in rows if row[-1].endswith("}")]
        rows = list(map(before_remarks, rows))
        if any(2 < len(before_remarks(row)) < len(row) and not is_quantity(row[2]) for row in data):
            raise blanks_in_labels()
    if len(rows) == 2 and len(rows[0]) == len(rows[1]) > 4 and _is_edge_index(*rows):
        raise InputError(
            "it has two long rows, like a transposed edge list. If each column is an edge, say "
            "--format edge-index. If each row is, say --columns 1,2."
        )

    _check_size_line(body[0].line, rows, whole=sample.whole)
    first, second = ({cell for row in rows for cell in row[i : i + 1]} for i in (0, 1))
    further = {cell for row in rows for cell in row[2:]}
    ragged = len(set(map(len, rows))) > 1 and len({len(row.cells) for row in body}) > 1
    if ragged and further and 2 * len(further & (first | second)) >= len(further):
        related = not first & second and not further & second and not any(map(is_quantity, second))
        raise InputError(
            "its rows differ in length, so it is unclear whether the later columns are more "
            f"neighbours or attributes. Say which with --format {'sif' if related else 'adjlist'}, "
            "or else metis or edgelist."
        )


def _is_edge_index(one: Sequence[str], other: Sequence[str]) -> bool:
    if any(map(is_quantity, (*one, *other))):
        return all(is_quantity(cell) and quantity(cell) % 1 == 0 for cell in (*one, *other))
    return len(set(one) & set(other)) > 1


def _check_size_line(line: int, rows: Sequence[Sequence[str]], *, whole: bool) -> None:
    sizes = rows[0]
    labels = [cell for row in rows[1:] for cell in row[:2]]
    if len(rows) < 3 or not all(is_integer(cell) and len(cell) < 19 for cell in (*sizes, *labels)):
        return

    largest = max(map(int, labels))
    last = int(sizes[-1])
    counts = last == len(rows) - 1 if whole else last >= len(rows)
    if not counts or largest > max(map(int, sizes[:2])) or len(set(map(len, rows[1:]))) > 1:
        return

    width = len(rows[1])
    of_matrix = len(sizes) == 3 and (width == 2 or (sizes[0] == sizes[1] and len(rows) > 3))
    of_list = len(sizes) == 2 == width and whole and last > int(sizes[0]) >= largest and last > 3
    if of_matrix or of_list:
        raise InputError(
            f"line {line} may be a size line, which counts the vertices and the edges. If it is, "
            f"say {'--format mtx' if of_matrix else '--header'}. If not, say --columns 1,2."
        )
