"""Adjacency lists, labelled or in METIS form: one vertex and its neighbours on each line."""

import itertools
from array import array
from collections.abc import Iterator

import numpy as np

from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError
from ledp_sim.reading.building import Batch, check_declared
from ledp_sim.reading.formats.input import Input, natural, vertex_in_range
from ledp_sim.reading.formats.splitting import BLANKS, is_plain_comment, named_delimiter, split_rows


def read_adjacency_list(file: Input) -> Iterator[Batch]:
    # As in NetworkX, "#" starts a comment, but only at the start of a line or after a blank.
    comments = file.options.comments
    lines = [line.strip() for line in file.start.split("\n")]
    lines = [line for line in lines if line and not is_plain_comment(line, comments or "#")]
    delimiter = _delimiter(file, lines)
    separator = {"\t": "tab", BLANKS: "space"}.get(delimiter) or quoted(delimiter)
    file.notes.append(f"{separator}-separated")
    colons = bool(lines) and all(": " in line + " " or ":\t" in line for line in lines)
    skip = bool(file.options.header)
    for first, block in file.blocks():
        vertices: list[str] = []
        tails: list[str] = []
        heads: list[str] = []
        text = block.decode()
        if colons:  # "a: b, c"
            parts = (line.partition(":") for line in text.split("\n"))
            text = "\n".join(vertex + delimiter * bool(mark) + rest for vertex, mark, rest in parts)
        for line, cells in split_rows(text, first, delimiter, comments):
            if skip:
                skip = False
                continue
            if comments is None and "#" in cells:
                cells = cells[: cells.index("#")]
            if comments is None and cells and cells[0].startswith("#"):
                if "\t#" in text or any(label.startswith("#") for label in heads):
                    raise InputError(
                        f"line {line} starts with {quoted(cells[0])}, which may be a comment or a "
                        "label. Say which with --comments '#' or --comments none."
                    )
                continue
            labels = [cell for cell in cells if cell]
            vertices += labels[:1]
            tails += labels[:1] * (len(labels) - 1)
            heads += labels[1:]
        yield Batch(vertices)
        yield Batch(tails, heads)


def _delimiter(file: Input, lines: list[str]) -> str:
    if file.options.delimiter:
        return named_delimiter(file.options.delimiter)
    if any("\t" in line for line in lines):
        return "\t"
    divided = [line.rpartition(": ")[2] for line in lines]
    for mark in ";,":
        having = sum(mark in line for line in divided)
        if having and having >= sum(BLANKS in line and mark not in line for line in divided):
            return mark
    return BLANKS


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
        raise InputError(
            f"line {top} has the flags {quoted(header[2])}, which METIS does not have."
        )
    sizes, vertex_weights, edge_weights = (flag == "1" for flag in flags)
    lead = sizes + vertex_weights * (int(header[3]) if len(header) > 3 else 1)

    degrees, heads = array("q"), array("q")
    for line, fields in itertools.islice(lines, n):
        if len(fields) < lead or (edge_weights and (len(fields) - lead) % 2):
            raise InputError(f"line {line} lacks a weight that the header announces.")
        neighbours = fields[lead :: 1 + edge_weights]
        heads.extend(vertex_in_range(word, line, n) for word in neighbours)
        degrees.append(len(neighbours))
    hint = "If it is not a METIS file, name its --format."
    if surplus := next((line for line, fields in lines if fields), None):
        raise InputError(f"line {surplus} is past the {n:,} vertices declared. {hint}")
    if len(heads) != 2 * m:
        raise InputError(f"{m:,} edges declared, {len(heads) / 2:,.10g} found. {hint}")
    # Editors strip the empty lines of the last vertices. If more is missing, the lists disagree.
    check_declared(n, len(degrees))
    tails, ends = np.repeat(np.arange(1, len(degrees) + 1), degrees), np.array(heads)
    if not np.array_equal(np.sort(tails << 32 | ends), np.sort(ends << 32 | tails)):
        raise InputError(
            "an edge is listed at only one of its ends. In METIS, line i lists the neighbours of "
            f"vertex i, and an empty line counts. {hint}"
        )
    yield Batch(np.arange(1, n + 1))
    yield Batch(tails, ends)
