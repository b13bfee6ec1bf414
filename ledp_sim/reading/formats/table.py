"""Edge lists and spreadsheets: SNAP, KONECT, CSV, TSV. Each row is one edge, or a vertex's list."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from ledp_sim import limits
from ledp_sim.datatypes.text import quoted
from ledp_sim.datatypes.words import count
from ledp_sim.errors import InputError
from ledp_sim.reading.building import Batch, edge_batch
from ledp_sim.reading.cells import is_integer, is_quantity
from ledp_sim.reading.doubts import Doubt, miscounted
from ledp_sim.reading.formats import splitting
from ledp_sim.reading.formats.columnar import columns_in
from ledp_sim.reading.formats.input import Input
from ledp_sim.reading.formats.layout import MARKERS, TableLayout, detect_layout
from ledp_sim.reading.formats.splitting import BLANKS, TextRow, split_rows
from ledp_sim.reading.options import ReadOptions
from ledp_sim.reading.tables.unused import doubts_about_unused
from ledp_sim.runtime.threads import map_ahead

_SPLIT_WHOLE = 1 << 19
_RIM_BYTES = 1 << 16
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NAME\?|[A-Z/0]+!)")
_LEADING_COMMENTS = re.compile(r"(?:[#%][ \t][^\n]*\n)+")


def read_table(file: Input) -> Iterator[Batch]:
    if re.match(r"\s*%\s*bip\b", file.start):  # As KONECT says it.
        file.options = replace(file.options, bipartite=True)
    layout = detect_layout(file)
    bipartite = file.options.bipartite
    if bipartite:
        file.notes.append("bipartite, so labels start with 'left:' or 'right:'")

    # Under a spreadsheet's header, even "# 1" can be a label, so `_is_comment` must see it.
    suspect = layout.header and layout.delimiter != BLANKS and layout.marked_rows_are_edges
    comments = file.options.comments or ("none" if suspect else None)
    rows = 0
    rims: list[bytes] = []
    for first, block, ends in map_ahead(
        lambda each: (*each, columns_in(each[1], layout, file.options.comments)),
        _blocks_of_edges(file, layout),
    ):
        rims[1:] = [block]
        if ends is None:
            found = split_rows(block.decode(), first, layout.delimiter, comments)
            table = list(_cells(found, layout, file.options))
            if not layout.plan.is_plain:
                rows += len(table)
                yield from layout.plan.batches(table, bipartite=bipartite)
                continue
            ends = [[cells[end] for cells in table] for end in layout.plan.ends]
        rows += len(ends[0])
        yield edge_batch(ends, bipartite=bipartite)
    _note_counts(file, rows)
    header = layout.header or []
    titles = header if len(header) >= layout.width else [""] * layout.width
    cells = partial(_cells_at_the_rims, rims, layout.delimiter)
    file.notes += doubts_about_unused(layout.plan, titles, file.options, cells)


def _cells_at_the_rims(
    blocks: Sequence[bytes], delimiter: str, places: list[int], _: int
) -> list[list[str]]:
    """`blocks` are the first and the last. Splitting all of a large file would take too long."""
    if sum(map(len, blocks)) > _SPLIT_WHOLE:
        blocks = [blocks[0][:_RIM_BYTES], blocks[-1][-_RIM_BYTES:].partition(b"\n")[2]]
    rows = []
    for text in blocks:
        with suppress(InputError):  # The cut may fall inside a quoted cell.
            rows += split_rows(text.decode(errors="ignore"), 1, delimiter, None)
    return [[cells[place] for place in places] for _, cells in rows if len(cells) > places[-1]]


def _blocks_of_edges(file: Input, layout: TableLayout) -> Iterator[tuple[int, bytes]]:
    """Blocks from the first edge on, never cut inside a quoted cell."""
    start = layout.first_line
    top = _LEADING_COMMENTS.match(file.start)
    if top and file.options.comments is None and not file.options.skip_lines:
        start = max(start, top[0].count("\n") + 1)  # They would keep a block off the fast path.
    blocks = file.blocks(first_line=start)
    for first, block in blocks:
        while _ends_in_quotes(block, layout) and (following := next(blocks, None)):
            block += following[1]
        yield first, block


def _ends_in_quotes(block: bytes, layout: TableLayout) -> bool:
    """A quote that stays open for longer than any line may be is a stray one."""
    may_span_lines = layout.delimiter != BLANKS and len(block) < limits.GRAPH_LINE_BYTES
    return may_span_lines and b'"' in block and block.count(b'"') % 2 == 1


def _cells(rows: list[TextRow], layout: TableLayout, options: ReadOptions) -> Iterator[list[str]]:
    """Of each row that is neither a comment nor the header again."""
    settled = options.comments is not None
    is_wide = layout.plan.is_wide
    left, right, *_ = layout.plan.ends
    last = max(left, right)
    width = max(layout.width, max(layout.plan.ends) + 1)
    for row in rows:
        cells = row.cells
        marked = not settled and cells[0].startswith(MARKERS)
        if cells == layout.repeated or (marked and _is_comment(row, layout)):
            continue
        if layout.delimiter == BLANKS and not settled and "#" in cells:
            cells = cells[: cells.index("#")]
        if len(cells) <= last and layout.delimiter == "\t" and last == 1:
            # Spaces in place of the tab are unmistakable between numbers.
            spaced = cells[0].split()
            if all(map(is_integer, spaced[:2])) and all(map(is_quantity, spaced)):
                cells = spaced
        if not is_wide and (len(cells) <= last or not cells[left] or not cells[right]):
            if not set(cells).isdisjoint(options.without):
                continue
            if "" not in options.missing:
                raise _missing_endpoint(TextRow(row.line, cells), layout)
            cells = cells + [""] * last
        if layout.header and layout.delimiter != BLANKS and any(cells[len(layout.header) :]):
            raise InputError(
                f"line {row.line} has more cells than the header. "
                "Put quotes around a label that contains the delimiter."
            )
        if is_wide and not layout.header and any(cells[width:]):
            raise InputError(f"line {row.line} is longer than the others. See --format adjlist.")
        yield cells


def _is_comment(row: TextRow, layout: TableLayout) -> bool:
    if _SPREADSHEET_ERROR.fullmatch(row.cells[0]) and layout.marked_rows_are_edges is False:
        raise InputError(f"line {row.line} has the spreadsheet error {quoted(row.cells[0])}.")
    if layout.marked_rows_are_edges is False or len(row.cells) < 2:
        return True
    if layout.marked_rows_are_edges and not splitting.is_plain_comment(row.cells[0], None):
        return False
    if len(row.cells) != layout.width:
        return True
    raise splitting.comment_or_label(row.line, row.cells[0])


def _missing_endpoint(row: TextRow, layout: TableLayout) -> InputError:
    present = sum(end < len(row.cells) and row.cells[end] != "" for end in layout.plan.ends)
    advice = "say --format adjlist if each line lists a vertex's neighbours"
    if layout.header:
        label = [next(filter(None, row.cells), "")]
        advice = Doubt(
            "say --missing '' if a blank means nobody. To leave it out, say", without=label
        )
    elif row.line == layout.first_line:
        advice = f"pass over it with --skip-lines {row.line}"
    return InputError(
        f"line {row.line} has {'one' if present else 'no'} endpoint "
        f"({quoted(layout.delimiter.join(row.cells))}), and an edge needs two. Mend the line, or "
        f"{advice}{'' if layout.header else '.'}"
    )


def _note_counts(file: Input, rows: int) -> None:
    """Point out a first line that counts the edges, or fails to."""
    konect = re.match(r"\s*%\s*(?:a?sym|bip)\b.*\n%\s*(\d{1,18})\b", file.start)
    if konect and int(konect[1]) != rows:
        file.notes.append(miscounted(int(konect[1]), rows))
    sizes = re.match(r"\s*(\d{1,18})[ \t]+(\d{1,18})[ \t]*\n", file.start)
    if sizes and file.options.header is None and int(sizes[2]) == rows - 1 > 3:
        doubt = f"line 1 may count the vertices and the {count(rows - 1, 'edge')} below it"
        file.notes.append(Doubt(f"{doubt}, but was read as an edge (--header overrides)"))
