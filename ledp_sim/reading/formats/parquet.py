"""Edge tables in Parquet."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ledp_sim.datatypes.text import printable, quoted
from ledp_sim.datatypes.text_arrays import Texts
from ledp_sim.errors import InputError
from ledp_sim.files.source import TOO_LARGE, allowance
from ledp_sim.reading.building import Batch, sided_batch
from ledp_sim.reading.formats.input import Input
from ledp_sim.reading.labels import Column, column_of
from ledp_sim.reading.objects.conversion import batches_of
from ledp_sim.reading.objects.tables import frame_as_matrix
from ledp_sim.reading.tables.endpoints import choose_endpoints
from ledp_sim.reading.tables.evidence import SAMPLE_ROWS, as_cells
from ledp_sim.reading.tables.names import named_endpoints
from ledp_sim.runtime.threads import map_ahead

_ROWS = 1 << 17


def read_parquet(file: Input) -> Iterator[Batch]:
    import pyarrow as pa
    from pyarrow import parquet

    data = b"".join(file.source.chunks())
    try:
        table = parquet.ParquetFile(pa.BufferReader(data))
        index = [name for name in table.schema_arrow.names if name.startswith("__index_level")]
        names = [name for name in table.schema_arrow.names if name not in index]
        # A partitioned table keeps some columns in its folders' names.
        fixed = {key: value for key, value in file.source.partitions if key not in names}
        needed = not named_endpoints(names) and named_endpoints([*names, *fixed])
        fixed = fixed if needed or file.options.columns else {}
        first = next(table.iter_batches(SAMPLE_ROWS, columns=names), None)
        square = table.metadata.num_rows in (len(names), len(names) - 1)
        if square and not fixed and file.options.columns is None:
            whole = table.read([*index[:1], *names])
            titles = whole.column_names
            columns = [np.asarray(c) for c in whole.columns]
            if found := frame_as_matrix(titles, columns, None, file.options):
                yield from batches_of(found, file.options, file.notes)
                return
        cells = [as_cells(_printable(first[name])) if first else [] for name in names]
        rows = [(*row, *fixed.values()) for row in zip(*cells, strict=True)]
        names += fixed
        chosen = [names[end] for end in choose_endpoints(names, rows, file.options, file.notes)]
        file.notes.append(f"columns {quoted(chosen[0])} and {quoted(chosen[1])}")

        def edges(numbered: tuple[int, Any]) -> Batch:
            row, batch = numbered
            tails, heads = (
                [fixed[name]] * batch.num_rows if name in fixed else _labels(batch[name], name, row)
                for name in chosen
            )
            return sided_batch(tails, heads) if file.options.bipartite else Batch(tails, heads)

        batches = table.iter_batches(_ROWS, columns=[name for name in chosen if name not in fixed])
        yield from map_ahead(edges, _numbered(batches, len(data)))
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        raise InputError(f"it is not a whole Parquet file ({printable(str(error))}).") from None


def _numbered(batches: Iterator[Any], size: int) -> Iterator[tuple[int, Any]]:
    """Each batch with its first row, up to the limit for a file of this size."""
    row = 1
    left = allowance(size)
    for batch in batches:
        left -= max(batch.nbytes, 8 * batch.num_rows)
        if left < 0:
            raise InputError(TOO_LARGE)
        yield row, batch
        row += batch.num_rows


def _printable(column: Any) -> list[object]:
    import pyarrow as pa

    if pa.types.is_temporal(column.type):
        column = column.cast(pa.string())
    return list(column.to_pylist())


def _labels(column: Any, name: str, first_row: int) -> Column:
    import pyarrow as pa

    if column.null_count:
        row = first_row + column.to_pylist().index(None)
        raise InputError(f"row {row} has no endpoint in the column {quoted(name)}.")
    try:
        if pa.types.is_floating(column.type):
            column = column.cast(pa.int64())  # Fails unless every value is whole.
        if pa.types.is_integer(column.type):
            numbers: Column = column.to_numpy()
            return numbers
        column.validate(full=True)  # Parquet's reader lets broken UTF-8 through.
        return column_of(Texts.from_arrow(column))
    except pa.ArrowException:
        raise InputError(
            f"the column {quoted(name)} holds {column.type} values, which are not labels. "
            "Choose others with --columns A,B."
        ) from None
