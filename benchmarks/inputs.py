"""One power-law graph, written with each kind of label that the speed benchmark reads."""

import sys
from pathlib import Path

FILES = {
    "names such as user_123": "names.txt",
    "quoted CSV with names": "names.csv",
    "19-digit ids": "ids.txt",
    "Parquet with names": "names.parquet",
    "a tenth of the edges": "tenth.txt",
}


def write_all(folder: Path, edges: int, *, every_label: bool) -> None:
    import numpy as np
    import pyarrow as pa
    from pyarrow import compute, csv, parquet

    from ledp_sim.graph.generators import power_law_edges

    def table(columns: object) -> pa.Table:
        return pa.table(list(columns), names=["source", "target"])

    spaced = csv.WriteOptions(include_header=False, delimiter=" ", quoting_style="none")
    ends = power_law_edges(edges // 10, edges, seed=0)
    csv.write_csv(table(ends), folder / "integers.txt", spaced)
    tenth = power_law_edges(edges // 100, edges // 10, seed=0)
    csv.write_csv(table(tenth), folder / "tenth.txt", spaced)
    if not every_label:
        return
    texts = (pa.array(end).cast(pa.string()) for end in ends)
    names = table(compute.binary_join_element_wise("user", text, "_") for text in texts)
    csv.write_csv(names, folder / "names.txt", spaced)
    csv.write_csv(names, folder / "names.csv")
    parquet.write_table(names, folder / "names.parquet")
    ids = np.random.default_rng(0).integers(10**18, 2**63, edges // 10)
    csv.write_csv(table(ids[end] for end in ends), folder / "ids.txt", spaced)


if __name__ == "__main__":
    write_all(Path(sys.argv[1]), int(sys.argv[2]), every_label=sys.argv[3] == "True")
