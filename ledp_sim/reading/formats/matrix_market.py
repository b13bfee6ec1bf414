"""Matrix Market. A square matrix is a graph, and any other a bipartite one."""

import itertools
import re
from array import array
from collections.abc import Iterator

import numpy as np

from ledp_sim.datatypes.words import count
from ledp_sim.errors import InputError
from ledp_sim.reading.building import Batch, check_declared, edge_batch
from ledp_sim.reading.formats.declared import declared_graph, edge_in, is_zero, natural
from ledp_sim.reading.formats.input import Input
from ledp_sim.reading.labels import sided

BANNER = re.compile(r"\s*%+\s*MatrixMarket\b(.*)", re.IGNORECASE)


def read_matrix_market(file: Input) -> Iterator[Batch]:
    # SciPy's reader refuses banners that real collections use, and trusts the declared sizes.
    banner = BANNER.match(file.start)
    kind = banner[1].lower().split() if banner else []
    dense = "array" in kind
    lines = file.fields(comment_marks="%")
    top, sizes = next(lines, (1, []))
    if not dense and (commented := _commented_sizes(file, sizes)):
        lines = file.fields(comment_marks="%")
        sizes = commented
        file.notes.append("sizes taken from a comment")
    if len(sizes) != (2 if dense else 3):
        raise InputError(
            f"line {top} should give the numbers of rows, columns and entries. "
            "If this is not a Matrix Market file, name its --format."
        )

    rows, columns, *stated = (natural(word, top, "a size") for word in sizes)
    n = rows if rows == columns else rows + columns
    check_declared(n)
    general = not kind or "general" in kind
    gap = 1 if "skew-symmetric" in kind else 0  # Between the diagonal and the first entry.
    triangle = (rows - gap) * (rows - gap + 1) // 2
    declared = (rows * columns if general else triangle) if dense else stated[0]
    places = (
        (row, column)
        for column in range(1, columns + 1)
        for row in range(1 if general else column + gap, rows + 1)
    )

    ends = array("q")
    found = 0
    for line, fields in itertools.islice(lines, min(declared, 1 << 62)):
        found += 1
        if dense:
            row, column = next(places)
            values = fields
        else:
            row, column = edge_in(fields, line, rows, columns)
            values = [] if "pattern" in kind else fields[2:]
        if not values or not all(is_zero(value, line) for value in values):
            ends.fromlist([row, column])
    found += sum(1 for _ in lines)
    if found != declared:
        raise InputError(f"{declared:,} entries declared, {found:,} found. Is the file whole?")

    check_declared(n, 2 * found)
    if (zeros := found - len(ends) // 2) and not dense:
        file.notes.append(f"{count(zeros, 'stored zero')} not taken as edges")

    if rows == columns and not file.options.bipartite:
        yield from declared_graph(np.arange(1, n + 1), np.array(ends))
    else:
        file.notes.append("rows are 'left:' and columns 'right:' vertices")
        yield Batch(sided("left", range(1, rows + 1)) + sided("right", range(1, columns + 1)))
        yield edge_batch(np.array(ends).reshape(-1, 2).T, bipartite=True)


def _commented_sizes(file: Input, first: list[str]) -> list[str] | None:
    """The last comment, if it has three sizes and the first line does not count the others."""
    comments = re.match(r"(?:[ \t]*(?:%.*)?\n)*", file.start)
    found = comments and re.search(r"%\s*(\d+)[ \t]+(\d+)[ \t]+(\d+)\s*\Z", comments[0])
    if not found or first == list(found.groups()):
        return None
    entries = file.fields(comment_marks="%")
    fits = len(first) != 3 or found[3] == str(sum(1 for _ in entries))
    return list(found.groups()) if fits else None
