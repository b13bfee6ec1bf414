"""Edge tables in Parquet."""

from collections.abc import Iterator
from typing import Any

from ledp_sim import limits
from ledp_sim.errors import InputError
from ledp_sim.graph.building import Batch
from ledp_sim.graph.formats.columns import endpoint_columns
from ledp_sim.graph.formats.input import Input
from ledp_sim.graph.labels import Column, integer_column
from ledp_sim.text import printable, quoted


def read_parquet(file: Input) -> Iterator[Batch]:
    import pyarrow as pa
    from pyarrow import parquet

    data = b"".join(file.source.chunks())
    allowance = max(limits.DECOMPRESSED_BYTES, limits.COMPRESSION_RATIO * len(data))
    try:
        table = parquet.ParquetFile(pa.BufferReader(data))
        names = [name for name in table.schema_arrow.names if not name.startswith("__index_level")]
        chosen = [names[end] for end in endpoint_columns(names, file.options.columns)]
        file.notes.append(f"columns {quoted(chosen[0])} and {quoted(chosen[1])}")
        row = 1
        for batch in table.iter_batches(columns=chosen):
            allowance -= max(batch.nbytes, 8 * batch.num_rows)
            if allowance < 0:
                raise InputError("it unpacks to more than the limit for a file of its size.")
            yield Batch(*(_labels(batch[name], name, row) for name in chosen))
            row += batch.num_rows
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        raise InputError(f"it is not a whole Parquet file ({printable(str(error))}).") from None


def _labels(column: Any, name: str, first_row: int) -> Column:
    import pyarrow as pa

    if column.null_count:
        row = first_row + column.to_pylist().index(None)
        raise InputError(f"row {row} has no endpoint in the column {quoted(name)}.")
    try:
        if pa.types.is_floating(column.type):
            column = column.cast(pa.int64())  # Fails unless every value is whole.
        if pa.types.is_integer(column.type):
            return integer_column(column.to_numpy())
        labels: list[str] = column.cast(pa.string()).to_pylist()
    except pa.ArrowException:
        raise InputError(
            f"the column {quoted(name)} holds {column.type} values, which are not labels. "
            "Choose others with --columns A,B."
        ) from None
    return labels
