"""The fast path for large tables whose endpoints are plain natural numbers."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from ledp_sim.arrays import Ints
from ledp_sim.graph.building import Batch
from ledp_sim.graph.formats.cells import BLANKS
from ledp_sim.graph.formats.layout import Layout
from ledp_sim.graph.labels import NATURAL_LIMIT

_WORTH_IMPORTING = 1 << 18


def numeric_columns(block: bytes, layout: Layout, comments: str | None) -> Batch | None:
    """The block's edges, or None unless it is certain that splitting it as text gives the same."""
    delimiter, ends = layout.delimiter, layout.ends
    if len(block) < _WORTH_IMPORTING or not delimiter.isascii() or len(delimiter) > 1:
        return None
    if comments not in (None, "none") and any(mark.encode() in block for mark in comments or ""):
        return None
    if layout.repeated and f"\n{delimiter}".encode() in b"\n" + block:
        return None  # pandas' header has numbers for names.
    if layout.header and block[: block.index(b"\n")].count(delimiter.encode()) >= len(
        layout.header
    ):
        return None
    if any(mark in block for mark in (b'"', b"#", b"%")) or (delimiter == BLANKS and max(ends) > 1):
        return None
    import pyarrow as pa
    from pyarrow import csv

    if delimiter == BLANKS and b"\t" in block:
        block = block.replace(b"\t", b" ")
    names = [f"f{end}" for end in ends]
    try:
        table = csv.read_csv(
            pa.py_buffer(block),
            csv.ReadOptions(autogenerate_column_names=True, block_size=1 << 19),
            csv.ParseOptions(delimiter=delimiter, quote_char=False),
            csv.ConvertOptions(
                include_columns=names, column_types=dict.fromkeys(names, pa.string())
            ),
        )
        with ThreadPoolExecutor(2) as threads:
            tails, heads = threads.map(_naturals, table.select(names).columns)
    except (pa.ArrowException, ValueError):
        return None
    return Batch(tails, heads)


def _naturals(text: Any) -> Ints:
    parts, length = [], 0
    for chunk in text.chunks:
        # The buffers are read directly, because to_numpy would import pandas.
        parts.append(np.frombuffer(chunk.cast("int64").buffers()[1], np.int64, len(chunk)))
        offsets = np.frombuffer(chunk.buffers()[1], np.int32, len(chunk) + 1)
        if np.frombuffer(chunk.buffers()[2], np.uint8, offsets[-1]).max(initial=0) > ord("9"):
            raise ValueError("hexadecimal")
        length += int(offsets[-1])
    numbers = np.concatenate(parts)
    largest = int(numbers.max())
    digits = sum(np.count_nonzero(numbers >= 10**power) for power in range(1, len(str(largest))))
    # A sign or a leading zero makes the text longer than the number, and is part of the label.
    if len(numbers) + digits != length or largest >= NATURAL_LIMIT:
        raise ValueError("not plain")
    return numbers
