"""One power-law graph, written in each of the forms that the benchmarks read."""

import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import compute, csv, parquet

from ledp_sim.graph.generators import power_law_edges

_SPACED = csv.WriteOptions(include_header=False, delimiter=" ", quoting_style="none")


def columns(name: str, edges: int) -> Iterable[object]:
    if name == "tenth":
        return columns("integers", edges // 10)
    ends = power_law_edges(edges // 10, edges, seed=0)
    if name == "sorted":
        order = np.lexsort(ends[::-1])
        return [end[order] for end in ends]
    if name == "ids":
        ids = np.random.default_rng(0).integers(10**18, 2**63, edges // 10)
        return [ids[end] for end in ends]
    if name == "names":
        texts = (pa.array(end).cast(pa.string()) for end in ends)
        return [compute.binary_join_element_wise("user", text, "_") for text in texts]
    return ends


def write(path: Path, edges: int) -> None:
    """The file's name says which labels it has, and its suffix says the format."""
    table = pa.table(list(columns(path.stem, edges)), names=["source", "target"])
    if path.suffix == ".parquet":
        parquet.write_table(table, path)
    else:
        csv.write_csv(table, path, _SPACED if path.suffix == ".txt" else None)


if __name__ == "__main__":
    for file in sys.argv[2:]:
        write(Path(file), int(sys.argv[1]))
