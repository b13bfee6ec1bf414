"""Files that hold an object: node-link JSON, and NumPy's and SciPy's arrays."""

import io
import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError
from ledp_sim.files.source import refusing
from ledp_sim.reading.building import Batch
from ledp_sim.reading.formats.input import Input
from ledp_sim.reading.objects.conversion import batches_of
from ledp_sim.reading.objects.mappings import is_node_link


def read_json(file: Input) -> Iterator[Batch]:
    with refusing("it is not one JSON value ({}). Give an edge list.", ValueError, RecursionError):
        data = json.loads(b"".join(block for _, block in file.blocks()))
    if not is_node_link(data):
        raise InputError(
            "it is JSON, but not node-link JSON, with 'nodes' and 'links' or 'edges'. Convert it "
            "to an edge list."
        )
    yield from batches_of(data, file.options, file.notes)


def read_numpy(file: Input) -> Iterator[Batch]:
    data = io.BytesIO(b"".join(file.source.chunks()))
    # NumPy, SciPy and zipfile each fail in their own ways.
    with refusing("NumPy cannot read it as plain arrays ({}).", Exception):
        is_zip = file.source.magic.startswith(b"PK\x03\x04")
        # A pickle could run code.
        found = _archive(data) if is_zip else np.lib.format.read_array(data, allow_pickle=False)
        if hasattr(found, "check_format"):
            found.check_format()  # SciPy's compiled code trusts the indices.
    if isinstance(found, np.ndarray) and found.shape == (2, 3) and file.options.columns is None:
        raise InputError(
            "it is unclear which two rows or columns of its 2 x 3 array hold the endpoints. For "
            "two weighted edges, say --columns 1,2. For an edge index, save its transpose."
        )
    yield from batches_of(found, file.options, file.notes)


def _archive(data: io.BytesIO) -> Any:
    """Its unpacked size was checked when the file was opened, as that of any zip archive is."""
    from scipy import sparse

    with np.load(data, allow_pickle=False) as arrays:
        keys = list(arrays)
        if "format" in keys and "shape" in keys:
            data.seek(0)
            return sparse.load_npz(data)
        if "adj_indptr" in keys:  # The citation and co-purchase benchmarks.
            layout = tuple(arrays[f"adj_{part}"] for part in ("data", "indices", "indptr"))
            return sparse.csr_array(layout, shape=tuple(arrays["adj_shape"]))
        edges = [key for key in keys if key in ("edge_index", "edges", "adj", "adjacency")]
        if len(edges) == 1 or len(keys) == 1:
            return arrays[(edges or keys)[0]]
        columns = {key: arrays[key] for key in keys}
    if len({column.shape for column in columns.values()}) != 1 or columns[keys[0]].ndim != 1:
        listed = ", ".join(map(quoted, keys[:8]))
        raise InputError(f"it is unclear which of the arrays {listed} is edges. Save it alone.")
    return np.rec.fromarrays(list(columns.values()), [(k, c.dtype) for k, c in columns.items()])
