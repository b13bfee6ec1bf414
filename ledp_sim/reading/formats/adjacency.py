"""One vertex and its neighbours on each line: adjacency lists, SIF and METIS."""

import itertools
from array import array
from collections.abc import Iterator

import numpy as np

from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError
from ledp_sim.reading.building import Batch, check_declared
from ledp_sim.reading.formats import splitting
from ledp_sim.reading.formats.declared import natural, vertex_in_range
from ledp_sim.reading.formats.input import Input
from ledp_sim.reading.formats.splitting import BLANKS

_LISTS_AT_A_TIME = 10_000


def read_adjacency_list(file: Input) -> Iterator[Batch]:
    # As in NetworkX, "#" starts a comment, but only at the start of a line or after a blank.
    marks = file.options.comments or "#"
    filled = filter(None, map(str.strip, file.start.split("\n")))
    lines = [line for line in filled if not splitting.is_plain_comment(line, marks)]
    delimiter = _delimiter(file, lines)
    file.notes.append(f"{splitting.delimiter_name(delimiter)}-separated")
    colons = all(": " in line + " " or ":\t" in line for line in lines)  # As in "a: b, c".
    return _batches(file, _neighbour_lists(file, delimiter, colons))


def _neighbour_lists(file: Input, delimiter: str, colons: bool) -> Iterator[list[str]]:
    comments = file.options.comments
    hashtags = False
    for first, block in file.blocks():
        text = block.decode()
        if colons:
            text = "\n".join(line.replace(":", delimiter, 1) for line in text.split("\n"))
        tags_here = comments is None and "#" in text
        hashtags = hashtags or "\t#" in text
        for line, cells in splitting.split_rows(text, first, delimiter, comments):
            if tags_here and "#" in cells:
                cells = cells[: cells.index("#")]
            if not (tags_here and cells and cells[0].startswith("#")):
                hashtags = hashtags or (tags_here and any(cell[:1] == "#" for cell in cells))
                yield list(filter(None, cells))
            elif hashtags:
                raise splitting.comment_or_label(line, cells[0])


def _delimiter(file: Input, lines: list[str]) -> str:
    if file.options.delimiter:
        return splitting.named_delimiter(file.options.delimiter)
    if any("\t" in line for line in lines):
        return "\t"
    divided = [line.rpartition(": ")[2] for line in lines]
    for mark in ";,":
        having = sum(mark in line for line in divided)
        if having and having >= sum(BLANKS in line and mark not in line for line in divided):
            return mark
    return BLANKS


def read_sif(file: Input) -> Iterator[Batch]:
    """Cytoscape's format has a relation between the vertex and its neighbours."""
    # The format's own rule: one tab anywhere makes tabs the delimiter, and blanks part of labels.
    tabs = any(b"\t" in block for _, block in file.blocks())
    delimiter = splitting.named_delimiter(file.options.delimiter or ("tab" if tabs else "space"))

    def without_relation(row: splitting.TextRow) -> list[str]:
        vertex, *rest = filter(None, row.cells)
        if len(rest) == 1 or not row.cells[0]:
            raise InputError(
                f"line {row.line} should have a vertex, a relation and a second vertex. If this "
                "is not SIF, name its --format."
            )
        return [vertex, *rest[1:]]

    return _batches(file, map(without_relation, file.rows(delimiter)))


def _batches(file: Input, lists: Iterator[list[str]]) -> Iterator[Batch]:
    if file.options.header:
        next(lists, None)
    while some := list(itertools.islice(lists, _LISTS_AT_A_TIME)):
        yield Batch([labels[0] for labels in some if labels])
        tails = [labels[0] for labels in some for _ in labels[1:]]
        yield Batch(tails, [head for labels in some for head in labels[1:]])


def read_metis(file: Input) -> Iterator[Batch]:
    """An empty line is a vertex without neighbours, so only comments are skipped."""
    lines = ((i, line.split()) for i, line in file.lines() if not line.lstrip().startswith("%"))
    top, header = next(((i, fields) for i, fields in lines if fields), (1, []))
    if not 2 <= len(header) <= 4:
        raise InputError(f"line {top} should be a METIS header: vertices, edges, and maybe flags.")

    n, m, *_ = (natural(word, top, "a count") for word in header)
    check_declared(n)
    flags = [*header, "0"][2].zfill(3)
    if len(flags) > 3 or flags.strip("01"):
        raise InputError(f"line {top} has the flags {quoted(header[2])}, which METIS lacks.")

    sizes, vertex_weights, edge_weights = (flag == "1" for flag in flags)
    lead = int(sizes) + (int(header[3] if len(header) > 3 else 1) if vertex_weights else 0)

    degrees = array("q")
    heads = array("q")
    for line, fields in itertools.islice(lines, n):
        if len(fields) < lead or (edge_weights and (len(fields) - lead) % 2):
            raise InputError(f"line {line} lacks a weight that the header announces.")
        neighbours = fields[lead::2] if edge_weights else fields[lead:]
        heads.extend(vertex_in_range(word, line, n) for word in neighbours)
        degrees.append(len(neighbours))

    hint = "If it is not a METIS file, name its --format."
    if surplus := next((line for line, fields in lines if fields), None):
        raise InputError(f"line {surplus} is past the {n:,} vertices declared. {hint}")
    if len(heads) != 2 * m:
        raise InputError(f"{m:,} edges declared, {len(heads) / 2:,.10g} found. {hint}")

    # Editors strip the empty lines of the last vertices. If more is missing, the lists disagree.
    check_declared(n, len(degrees))
    tails = np.repeat(np.arange(1, len(degrees) + 1), degrees)
    ends = np.array(heads)
    if not np.array_equal(np.sort(tails << 32 | ends), np.sort(ends << 32 | tails)):
        raise InputError(
            "an edge is listed at only one of its ends. In METIS, line i lists the neighbours of "
            f"vertex i, and an empty line counts. {hint}"
        )
    yield Batch(np.arange(1, n + 1))
    yield Batch(tails, ends)
