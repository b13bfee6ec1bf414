"""Arrays, data frames and lists of rows: each is a matrix, an edge index or a table of edges."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from ledp_sim.datatypes.text import quoted
from ledp_sim.datatypes.text_arrays import Texts
from ledp_sim.errors import InputError
from ledp_sim.files.source import refusing
from ledp_sim.reading.building import check_declared
from ledp_sim.reading.cells import entry, is_integer, is_quantity
from ledp_sim.reading.doubts import Doubt
from ledp_sim.reading.objects.found import Found, from_pairs, is_collection, nodes_in
from ledp_sim.reading.options import ReadOptions
from ledp_sim.reading.tables import matrices, names
from ledp_sim.reading.tables.endpoints import index_holds_an_endpoint
from ledp_sim.reading.tables.evidence import SAMPLE_ROWS, Column, as_cells
from ledp_sim.reading.tables.matrices import CORNER
from ledp_sim.reading.tables.plan import Plan, plan_table
from ledp_sim.reading.tables.unused import doubts_about_unused

_WORTH_IMPORTING = 10_000


def from_columns(
    kind: str,
    titles: Sequence[object] | None,
    columns: Sequence[Any],
    options: ReadOptions,
    notes: list[str],
    first_two: bool = False,
) -> Found:
    header = None if titles is None else list(map(str, titles))
    rows = list(zip(*(as_cells(column[:SAMPLE_ROWS]) for column in columns), strict=True))
    plan = plan_table(header, rows, options, notes, first_two)
    ends = plan.ends
    if max(ends) >= len(columns):
        raise InputError(f"it has no column {max(ends) + 1}, and an edge needs two endpoints.")
    if header and plan.is_plain and any(header.count(header[end]) > 1 for end in ends):
        raise InputError("two of its columns have the same name.")
    if len(columns) > 2 or not plan.is_plain:
        notes.append(plan.describe(header, len(columns)))
    if not plan.is_plain:
        return _by_plan(kind, plan, columns, options)
    header = header or [""] * len(columns)
    notes += doubts_about_unused(plan, header, options, partial(_rims, columns))
    return Found(kind, *(nodes_in(columns[end]) for end in ends))


def _rims(columns: Sequence[Any], places: list[int], size: int) -> list[Sequence[str]]:
    last = max(size, len(columns[0]) - size)
    cells = (as_cells(columns[place][:size]) + as_cells(columns[place][last:]) for place in places)
    return list(zip(*cells, strict=True))


def _by_plan(kind: str, plan: Plan, columns: Sequence[Any], options: ReadOptions) -> Found:
    """The plan works on text, and each label is then given back as the caller wrote it."""
    cells = list(map(as_cells, columns))
    edges, vertices = plan.batches(zip(*cells, strict=True), bipartite=options.bipartite)
    node_of: dict[str, Any] = {}
    for end in reversed(plan.ends):
        node_of |= zip(cells[end], nodes_in(list(columns[end])), strict=True)
    # Blanks make pandas keep whole numbers as floats, and a list in a cell has only text.
    is_numbered = not any(isinstance(node_of[cell], str) for cell in cells[plan.ends[0]])

    def node(label: str) -> Any:
        return int(label) if is_numbered and is_integer(label) else node_of.get(label, label)

    labels: list[Any] = [edges.tails, edges.heads, vertices.tails]
    tails, heads, declared = (list(map(node, each)) for each in labels)
    return Found(kind, tails, heads, declared, are_all=False)


def from_sparse(source: Any, options: ReadOptions) -> Found:
    if source.ndim != 2 or not (options.bipartite or source.shape[0] == source.shape[1]):
        raise matrices.not_square(source.tocoo().data)
    check_declared(max(source.shape), 2 * source.nnz)
    return Found("sparse matrix", *source.nonzero(), *map(np.arange, source.shape))


def from_array(source: Any, options: ReadOptions, notes: list[str]) -> Found:
    array = np.ma.filled(source, 0) if np.ma.isMaskedArray(source) else np.asarray(source)
    if fields := array.dtype.names:
        return from_columns("records", fields, [array[name] for name in fields], options, notes)
    if not array.size:
        return from_pairs("edge array", [])
    if array.ndim != 2:
        raise InputError(f"an array of edges has two dimensions, not the shape {array.shape}.")
    if options.columns is None:
        if _is_matrix(array, options, labelled=False):
            return _from_matrix(array, *map(np.arange, array.shape))
        if len(array) == 2 < array.shape[1] and not (array.dtype.kind == "f" and (array % 1).any()):
            if array.shape[1] == 3:
                notes.append(Doubt("it may be two weighted edges, but was read as an edge index"))
            return Found("edge index", *map(nodes_in, array))
        if len(array) == 3 and array.shape[1] > 5:
            raise InputError("it has three long rows. If they are an edge index, pass array[:2].")
    return from_columns("edge array", None, list(array.T), options, notes)


def _is_matrix(array: Any, options: ReadOptions, *, labelled: bool) -> bool:
    if options.format == "matrix" or array.dtype.kind == "b":
        if array.shape[0] != array.shape[1] and not options.bipartite:
            raise matrices.not_square(array)
        return True
    if array.dtype.kind not in "iuf":
        return False

    corner = np.nan_to_num(array[:CORNER, :CORNER].astype(float))
    if array.shape[0] == array.shape[1]:
        if len(array) == 2 and not labelled:
            return matrices.is_smallest(corner)
        verdict = matrices.is_adjacency(corner, labelled=labelled or len(array) >= CORNER)
        if verdict is None:
            raise matrices.unclear_matrix()
        return verdict
    if matrices.is_two_mode(corner) and not options.bipartite:
        raise matrices.not_square(corner)
    return matrices.is_two_mode(corner)


def _from_matrix(array: Any, rows: Any, columns: Any) -> Found:
    with refusing("an adjacency matrix holds numbers, and this does not.", TypeError, ValueError):
        entries = np.nan_to_num(array.astype(float) if array.dtype.kind in "OU" else array)
        tails, heads = np.nonzero(entries)
    if entries.dtype.kind in "iuf" and entries.size:
        matrices.refuse_totals(entries[-1].astype(float), entries.sum(axis=0))
    return Found("adjacency matrix", *map(nodes_in, (rows[tails], columns[heads], rows, columns)))


def from_frame(frame: Any, options: ReadOptions, notes: list[str]) -> Found:
    """pandas, polars, Arrow and their like."""
    titles = list(getattr(frame, "column_names", None) or frame.columns)
    index = frame.index if hasattr(frame, "iloc") else None
    if index is not None:
        columns = [_values(frame.iloc[:, i], len(titles)) for i in range(len(titles))]
    elif len(set(titles)) == len(titles):
        columns = [_values(frame[title], len(titles)) for title in titles]
    else:
        raise InputError("two of its columns have the same name.")
    if options.columns is None and (found := frame_as_matrix(titles, columns, index, options)):
        return found
    if index is not None and (index.names != [None] or index.dtype.kind not in "iuM"):
        levels = [index.get_level_values(i) for i in range(index.nlevels)]
        own = [_sampled(each.name or "", each) for each in levels]
        if index_holds_an_endpoint(own, list(map(_sampled, titles, columns)), options):
            titles += [each.name or f"level_{i}" for i, each in enumerate(levels)]
            columns += [each.to_numpy() for each in levels]
    return from_columns("data frame", titles, columns, options, notes)


def _sampled(title: object, column: Any) -> Column:
    return Column(0, str(title), as_cells(column[:SAMPLE_ROWS]))


def _values(column: Any, width: int) -> Any:
    """A long column of nothing but strings stays in bulk. A matrix is never that long."""
    rows = getattr(column, "iloc", column)
    if len(column) > max(_WORTH_IMPORTING, width) and type(np.asarray(rows[:1]).tolist()[0]) is str:
        import pyarrow as pa

        with suppress(pa.ArrowException, ValueError, TypeError):
            array = column.to_arrow() if hasattr(column, "to_arrow") else column
            array = array if isinstance(array, pa.Array | pa.ChunkedArray) else pa.array(array)
            array.validate(full=True)
            if not array.null_count and "binary" not in str(array.type):
                return Texts.from_arrow(array)
    return np.asarray(column)


def frame_as_matrix(
    titles: list[Any], columns: list[Any], index: Any, options: ReadOptions
) -> Found | None:
    if columns and len(columns[0]) == len(titles) - 1 and {*map(str, columns[0])} == {*titles[1:]}:
        index, titles, columns = columns[0], titles[1:], columns[1:]  # The labels are a column.
    header = list(map(str, titles))
    if columns and len(columns[0]) == len(titles) > 2:
        columns = list(map(_as_entries, columns))
    if not columns or any(isinstance(c, Texts) or c.dtype.kind not in "biuf" for c in columns):
        return None

    size = len(columns[0])
    across = np.fromiter(titles, dtype=object, count=len(titles))
    down = np.arange(size) if index is None else np.fromiter(index, dtype=object, count=size)
    numbered = size <= len(titles) + 1 and down.tolist() == list(range(size))
    # Reading a file leaves the labels along the top as text.
    by_text = dict(zip(map(str, down), down, strict=True)) if size == len(titles) else {}
    matching = len(by_text) == size and set(by_text) == set(header)
    if matching:
        across = np.fromiter(map(by_text.get, header), dtype=object, count=size)
    elif names.plain_ends(header) or len(titles) < 3:
        return None

    array = np.column_stack(columns if size == len(titles) else [c[:CORNER] for c in columns])
    if not (matching and not numbered) and not _is_matrix(array, options, labelled=matching):
        return None
    if not (matching or options.bipartite):
        if not numbered:
            raise matrices.not_square(array)
        down = across
    return _from_matrix(np.column_stack(columns), down, across)


def _as_entries(column: Any) -> Any:
    """As numbers, if it holds words such as yes and no."""
    if column.dtype.kind not in "OU":
        return column
    cells = as_cells(column)
    entries = list(map(entry, cells))
    return column if None in entries or any(map(is_quantity, cells)) else np.array(entries)


def from_rows(source: Any, options: ReadOptions, notes: list[str]) -> Found:
    """Pairs, longer tuples, named tuples or dictionaries: one for each edge."""
    rows = list(source)
    if rows and all(isinstance(row, Mapping) for row in rows):
        titles = list(dict.fromkeys(key for row in rows[:SAMPLE_ROWS] for key in row))
        columns = [[row.get(title) for row in rows] for title in titles]
        return from_columns("records", titles, columns, options, notes)

    fields = getattr(rows[0], "_fields", None) if rows else None
    if not options.columns and _are_adjacency_lists(rows):
        raise InputError("it looks like adjacency lists. If so, pass dict(enumerate(lists)).")
    for place, row in enumerate(rows):
        rows[place] = tuple(row) if is_collection(row) else ()
        if len(rows[place]) < 2 or isinstance(row, Mapping):
            raise InputError(f"item {place}, {quoted(row)}, is not a pair of vertices.")

    widths = set(map(len, rows))
    if len(widths) > 1 and max(widths) > 3:
        raise InputError("its items differ in length. Give one pair of vertices for each edge.")
    is_unnamed = options.columns is None and not fields
    if len(widths) != 1 or (widths == {2} and is_unnamed and not options.where):
        return from_pairs("list of pairs", rows)
    if is_unnamed:
        if len(rows) == 2 and min(widths) > 3 and not any(map(is_collection, rows[0][2:])):
            return Found("edge index", *map(nodes_in, rows))
        numbers = all(isinstance(x, int | float | np.number) for row in rows[:CORNER] for x in row)
        judged = rows if len(rows) in widths else rows[:CORNER]
        if numbers and _is_matrix(np.array(judged), options, labelled=False):
            return _from_matrix(np.array(rows), np.arange(len(rows)), np.arange(min(widths)))
    columns = [list(column) for column in zip(*rows, strict=True)]
    return from_columns("list of pairs", fields, columns, options, notes, first_two=True)


def _are_adjacency_lists(rows: Sequence[list[Any]]) -> bool:
    """Row u names v exactly when row v names u, which edges hardly do by chance."""
    lists = len(rows) > 3 and all(isinstance(row, list) for row in rows)
    return lists and all(
        type(v) is int and 0 <= v < len(rows) and v != u and u in rows[v]
        for u, row in enumerate(rows)
        for v in row
    )
