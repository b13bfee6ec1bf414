"""Names for the NumPy arrays that the project passes around, and sparse-row lookups on them."""

from itertools import pairwise, starmap
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.signedinteger[Any]]
Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]
Numbers: TypeAlias = NDArray[Any]

_LONG_RANGE = 100  # Longer ones are copied whole, which is quicker than entry by entry.


def gather_rows(starts: Ints, entries: Ints, rows: Ints) -> Ints:
    """Concatenate the given rows of a compressed sparse row structure.

    >>> gather_rows(np.array([0, 2, 3, 3]), np.array([7, 8, 9]), np.array([1, 0])).tolist()
    [9, 7, 8]
    """
    return gather_ranges(entries, starts[rows], starts[rows + 1])


def gather_ranges(entries: Ints, first: Ints, beyond: Ints) -> Ints:
    """Concatenate `entries[first[i] : beyond[i]]` for each i."""
    lengths = beyond - first
    if lengths.sum() > _LONG_RANGE * len(lengths):
        ranges = zip(first.tolist(), beyond.tolist(), strict=True)
        return np.concatenate([entries[start:end] for start, end in ranges])
    filled = np.flatnonzero(lengths)
    first, beyond, lengths = first[filled], beyond[filled], lengths[filled]
    # Each position is one after the last, except where a range begins.
    steps = np.ones(lengths.sum(), dtype=np.intp)
    steps[np.cumsum(lengths) - lengths] = first - np.append(1, beyond[:-1]) + 1
    return entries.take(np.cumsum(steps, out=steps))


def parts_of(sizes: Ints, limit: int) -> list[slice]:
    """Cut a sequence of items with these sizes into parts whose sizes add up to about `limit`.

    >>> parts_of(np.array([3, 1, 4, 1, 1]), 5)
    [slice(0, 2, None), slice(2, 4, None), slice(4, 5, None)]
    """
    return runs_of(np.cumsum(sizes) // limit)


def runs_of(values: Numbers) -> list[slice]:
    """The stretches of equal values."""
    cuts = (values[1:] != values[:-1]).nonzero()[0] + 1
    return list(starmap(slice, pairwise([0, *cuts.tolist(), len(values)]))) if len(values) else []


def row_of_each_entry(starts: Ints) -> Ints:
    """The row that each entry of a compressed sparse row structure lies in."""
    return np.repeat(np.arange(len(starts) - 1, dtype=np.int32), np.diff(starts))


def row_sums(array: Numbers) -> Numbers:
    """The sum over all axes but the first.

    >>> row_sums(np.ones((2, 3, 2), dtype=int)).tolist(), row_sums(np.array([4, 5])).tolist()
    ([6, 6], [4, 5])
    """
    return array if array.ndim == 1 else array.sum(axis=tuple(range(1, array.ndim)))


def distinct(values: Numbers) -> Numbers:
    """The sorted distinct values. Sorts `values` in place: `np.unique` copies, and is slower."""
    values.sort()
    fresh = np.ones(len(values), dtype=bool)
    np.not_equal(values[1:], values[:-1], out=fresh[1:])
    return values if fresh.all() else values[fresh]
