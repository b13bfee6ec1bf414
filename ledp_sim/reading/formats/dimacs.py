"""DIMACS and PACE: "p KIND VERTICES EDGES", then "e U V", "a U V WEIGHT" or "U V" on each line."""

from array import array
from collections.abc import Iterator

import numpy as np

from ledp_sim.errors import InputError
from ledp_sim.reading.building import Batch, check_declared
from ledp_sim.reading.doubts import miscounted
from ledp_sim.reading.formats.declared import declared_graph, edge_in, natural
from ledp_sim.reading.formats.input import Input


def read_dimacs(file: Input) -> Iterator[Batch]:
    lines = file.fields(comment_marks="cndvx#%")  # Vertex data goes by as comments do.
    top, problem = next(lines, (1, []))
    if len(problem) < 4 or problem[0] != "p":
        raise InputError(f"line {top} should be a DIMACS problem line, such as: p edge 5 6")

    n, declared = (natural(word, top, "a count") for word in problem[2:4])
    check_declared(n)
    ends = array("q")
    for line, fields in lines:
        ends.extend(edge_in(fields[1:] if fields[0] in ("e", "a") else fields, line, n, n))

    check_declared(n, len(ends))
    found = len(ends) // 2
    # Some collections count each edge twice, and some list it twice.
    if found < declared != 2 * found:
        raise InputError(f"{declared:,} edges declared, {found:,} found. Is the file whole?")
    if found != declared:
        file.notes.append(miscounted(declared, found))
    yield from declared_graph(np.arange(1, n + 1), np.array(ends))
