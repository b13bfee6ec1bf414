"""The part of a graph that one shard of its vertices holds, in the form that `Shard` takes."""

from collections.abc import Iterator, Sequence

import numpy as np

from ledp_sim.arrays import Ints, row_of_each_entry
from ledp_sim.graph.building import Batch, number_listed
from ledp_sim.graph.graph import Graph, compress, pair_keys
from ledp_sim.graph.labels import Codes, Column, Numbering, distinct_codes


def labels_in(batches: Iterator[Batch]) -> tuple[Ints, list[str]]:
    """The plain natural numbers and the other labels, sorted so that no edge shows in them."""
    codes, seen = Codes(), [np.empty(0, dtype=np.int64)]
    for batch in batches:
        seen += [codes.of(column) for column in batch if column is not None]
        if sum(map(len, seen)) > 2 * len(seen[0]) + (1 << 22):
            seen = [distinct_codes(seen)]
    present = distinct_codes(seen)
    return present[present >= 0], sorted(map(codes.label, present[present < 0].tolist()))


def number_labels(columns: Sequence[Column]) -> tuple[Codes, Numbering]:
    codes = Codes()
    return codes, Numbering(codes, distinct_codes([codes.of(column) for column in columns]))


def shard_from_batches(
    batches: Iterator[Batch], labels: Sequence[Column], own: range
) -> tuple[Ints, Ints]:
    """Streams all edges past, and keeps only those with an end among the `own` vertices."""
    codes, numbering = number_labels(labels)
    keys = [np.empty(0, dtype=np.int64)]
    for batch in batches:
        ends = [number_listed(numbering, codes, codes.of(end)) for end in batch if end is not None]
        for one, other in (ends, ends[::-1]) if len(ends) == 2 else ():
            kept = (own.start <= other) & (other < own.stop) & (one != other)
            keys.append(pair_keys(one[kept], other[kept] - own.start))
    return compress(np.concatenate(keys), numbering.n)


def shard_from_graph(graph: Graph, own: range) -> tuple[Ints, Ints]:
    starts = graph.starts[own.start : own.stop + 1]
    neighbours = graph.entries[starts[0] : starts[-1]]
    return compress(pair_keys(neighbours, row_of_each_entry(starts)), graph.n)
