"""Files that hold an object: node-link JSON, and NumPy's and SciPy's arrays."""

import io
import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from ledp_sim.datatypes.text import printable, quoted
from ledp_sim.errors import InputError
from ledp_sim.reading.building import Batch
from ledp_sim.reading.formats.input import Input
from ledp_sim.reading.objects.conversion import batches_of
from ledp_sim.reading.objects.mappings import is_node_link


def read_json(file: Input) -> Iterator[Batch]:
    text = b"".join(block for _, block in file.blocks())
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not one JSON value ({error}). Give an edge list.") from None
    if not is_node_link(data):
        raise InputError(
            "it is JSON, but not node-link JSON, with 'nodes' and 'links' or 'edges'. Convert it "
            "to an edge list."
        )
    yield from batches_of(data, file.options, file.notes)


def read_numpy(file: Input) -> Iterator[Batch]:
    data = io.BytesIO(b"".join(file.source.chunks()))
    try:
        found = _archive(data) if file.source.magic.startswith(b"PK\x03\x04") else _array(data)
    except InputError:
        raise
    except Exception as error:  # NumPy, SciPy and zipfile each fail in their own ways.
        raise InputError(printable(f"NumPy cannot read it as plain arrays ({error}).")) from None
    if isinstance(found, np.ndarray) and found.shape == (2, 3) and file.options.columns is None:
        raise InputError(
            "it is unclear which two rows or columns of its 2 x 3 array hold the endpoints. For "
            "two weighted edges, say --columns 1,2. For an edge index, save its transpose."
        )
    yield from batches_of(found, file.options, file.notes)


def _array(data: io.BytesIO) -> Any:
    return np.lib.format.read_array(data, allow_pickle=False)  # A pickle could run code.


def _archive(data: io.BytesIO) -> Any:
    """Its unpacked size was checked when the file was opened, as that of any zip archive is."""
    from scipy import sparse

    with np.load(data, allow_pickle=False) as arrays:
        keys = list(arrays)
        if "format" in keys and "shape" in keys:
            data.seek(0)
            return _checked(sparse.load_npz(data))
        if "adj_indptr" in keys:  # The citation and co-purchase benchmarks.
            layout = tuple(arrays[f"adj_{part}"] for part in ("data", "indices", "indptr"))
            return _checked(sparse.csr_array(layout, shape=tuple(arrays["adj_shape"])))
        edges = [key for key in keys if key in ("edge_index", "edges", "adj", "adjacency")]
        if len(edges) == 1 or len(keys) == 1:
            return arrays[(edges or keys)[0]]
        columns = {key: arrays[key] for key in keys}
    if len({column.shape for column in columns.values()}) != 1 or columns[keys[0]].ndim != 1:
        listed = ", ".join(map(quoted, keys[:8]))
        raise InputError(f"it is unclear which of the arrays {listed} is edges. Save it alone.")
    return np.rec.fromarrays(list(columns.values()), [(k, c.dtype) for k, c in columns.items()])


def _checked(matrix: Any) -> Any:
    if hasattr(matrix, "check_format"):
        matrix.check_format()  # SciPy's compiled code trusts the indices.
    return matrix
