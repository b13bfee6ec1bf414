"""Edge tables in Parquet."""

import uuid
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ledp_sim.datatypes.text import quoted
from ledp_sim.datatypes.text_arrays import Texts
from ledp_sim.errors import InputError
from ledp_sim.files.source import check_unpacked, refusing
from ledp_sim.reading.building import Batch, edge_batch
from ledp_sim.reading.formats.input import Input
from ledp_sim.reading.labels import LabelColumn, column_of
from ledp_sim.reading.objects.conversion import batches_of
from ledp_sim.reading.objects.tables import frame_as_matrix
from ledp_sim.reading.tables.endpoints import index_holds_an_endpoint
from ledp_sim.reading.tables.evidence import SAMPLE_ROWS, as_cells, columns_of
from ledp_sim.reading.tables.names import named_endpoints
from ledp_sim.reading.tables.plan import plan_table
from ledp_sim.reading.tables.unused import doubts_about_unused
from ledp_sim.runtime.threads import map_ahead

_ROWS = 1 << 17
_UNNAMED_INDEX = "__index_level"


class _Table:
    """A Parquet file with the columns that it does not store: partitions, and a range of pandas."""

    def __init__(self, data: bytes, partitions: Sequence[tuple[str, ...]]) -> None:
        import pyarrow as pa
        from pyarrow import parquet

        self.file = parquet.ParquetFile(pa.BufferReader(data))
        self._size = len(data)
        self._stored: list[str] = self.file.schema_arrow.names
        self.names = [name for name in self._stored if not name.startswith(_UNNAMED_INDEX)]
        self.fixed = {key: value for key, value in partitions if key not in self._stored}
        index = (self.file.schema_arrow.pandas_metadata or {}).get("index_columns", ())
        self._ranges: dict[str, range] = {}
        for each in index:
            if isinstance(each, dict) and each["name"] not in (None, *self._stored):
                rows = range(each["start"], each["stop"], each["step"])
                # Another program may have kept the note, and changed the rows.
                if len(rows) == self.file.metadata.num_rows:
                    self._ranges[str(each["name"])] = rows
        self.levels = [*(name for name in self._stored if name not in self.names), *self._ranges]

    def batches(self, names: Sequence[str], size: int) -> Iterator[tuple[int, list[Any]]]:
        """These columns, a lot at a time, with the number of rows before each lot."""
        stored = [name for name in names if name in self._stored] or self._stored[:1]
        row = 0
        unpacked = 0
        for batch in self.file.iter_batches(size, columns=stored):
            unpacked += max(batch.nbytes, 8 * batch.num_rows)
            check_unpacked(unpacked, self._size)
            rows = slice(row, row + batch.num_rows)
            yield row, [self._column(name, batch, rows) for name in names]
            row = rows.stop

    def _column(self, name: str, batch: Any, rows: slice) -> Any:
        import pyarrow as pa

        if name in self.fixed:
            return pa.repeat(self.fixed[name], batch.num_rows)
        return pa.array(self._ranges[name][rows]) if name in self._ranges else batch[name]

    def first_rows(self, names: Sequence[str], size: int) -> list[Sequence[str]]:
        return _as_rows(next(self.batches(names, size), (0, []))[1])

    def rims(self, names: Sequence[str], size: int) -> list[Sequence[str]]:
        """The first rows, and the last ones."""
        if self.file.metadata.num_rows <= size or not set(names) <= set(self._stored):
            return self.first_rows(names, size)
        last = self.file.read_row_group(self.file.num_row_groups - 1, names)
        return self.first_rows(names, size) + _as_rows([last[name][-size:] for name in names])


def read_parquet(file: Input) -> Iterator[Batch]:
    import pyarrow as pa

    data = b"".join(file.source.chunks())
    failures = (pa.ArrowException, OSError, ValueError, KeyError, TypeError)
    with refusing("it is not a whole Parquet file ({}).", *failures):
        yield from _read(_Table(data, file.source.partitions), file)


def _read(table: _Table, file: Input) -> Iterator[Batch]:
    options = file.options
    names = list(table.names)
    needed = not named_endpoints(names) and named_endpoints([*names, *table.fixed])
    if needed or options.columns or options.where:
        names += table.fixed
    square = table.file.metadata.num_rows in (len(names), len(names) - 1)
    if square and names == table.names and options.columns is None:
        whole = table.file.read([*table.levels[:1], *names])
        columns = [np.asarray(column) for column in whole.columns]
        if found := frame_as_matrix(whole.column_names, columns, None, options):
            yield from batches_of(found, options, file.notes)
            return

    header = [*names, *("" if name.startswith(_UNNAMED_INDEX) else name for name in table.levels)]
    rows = table.first_rows([*names, *table.levels], SAMPLE_ROWS)
    seen = columns_of(header, rows)
    kinds = [str(field.type) for field in table.file.schema_arrow if field.name in table.levels]
    counts_rows = len(kinds) == len(table.levels) == 1 and kinds[0].startswith(("int", "time"))
    stored, index = seen[: len(names)], seen[len(names) :]
    if index and not counts_rows and index_holds_an_endpoint(index, stored, options):
        names += table.levels
    header = [name or f"level_{place}" for place, name in enumerate(header[: len(names)])]
    plan = plan_table(header, [row[: len(names)] for row in rows], options, file.notes)
    file.notes.append(plan.describe(header, len(names)))
    file.notes += doubts_about_unused(
        plan, header, options, lambda places, size: table.rims([names[i] for i in places], size)
    )
    if not plan.is_plain:
        for _, columns in table.batches(names, _ROWS):
            yield from plan.batches(_as_rows(columns), bipartite=options.bipartite)
        return

    chosen = [names[end] for end in plan.ends]

    def edges(numbered: tuple[int, list[Any]]) -> Batch:
        row, columns = numbered
        return edge_batch(map(_labels, columns, chosen, (row, row)), bipartite=options.bipartite)

    yield from map_ahead(edges, table.batches(chosen, _ROWS))


def _as_rows(columns: Sequence[Any]) -> list[Sequence[str]]:
    return list(zip(*map(_as_cells, columns), strict=True))


def _as_cells(column: Any) -> list[str]:
    import pyarrow as pa

    values = (column.cast(pa.string()) if pa.types.is_temporal(column.type) else column).to_pylist()
    if _holds_uuids(column):
        values = [uuid.UUID(bytes=each) if isinstance(each, bytes) else each for each in values]
    return as_cells(values)


def _holds_uuids(column: Any) -> bool:
    return str(getattr(column.type, "storage_type", column.type)) == "fixed_size_binary[16]"


def _labels(column: Any, name: str, rows_before: int) -> LabelColumn:
    import pyarrow as pa

    if column.null_count:
        row = rows_before + column.to_pylist().index(None) + 1
        raise InputError(f"row {row} has no endpoint in the column {quoted(name)}.")
    problem = f"the column {quoted(name)} holds {column.type} values, which are not labels."
    with refusing(f"{problem} Choose others with --columns A,B.", pa.ArrowException):
        if pa.types.is_floating(column.type):
            column = column.cast(pa.int64())  # Fails unless every value is whole.
        if pa.types.is_integer(column.type):
            return np.asarray(column)
        if _holds_uuids(column):
            return _as_cells(column)
        column.validate(full=True)  # Parquet's reader lets broken UTF-8 through.
        return column_of(Texts.from_arrow(column))
