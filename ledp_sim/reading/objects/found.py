"""What is found in an object: edges and vertices, still under the caller's own names."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ledp_sim.datatypes.text_arrays import Texts
from ledp_sim.errors import InputError


class Found(NamedTuple):
    """Each field is a list of the caller's own nodes, an array of integers, or `Texts`."""

    kind: str
    tails: Any
    heads: Any
    declared: Any = None
    declared_heads: Any = None  # A matrix's columns, which --bipartite sets apart from its rows.
    are_all: bool = True  # False if a plan has gone through the rows, and set any sides apart.


def nodes_in(values: Any) -> Any:
    if isinstance(values, Texts):
        return values
    if not isinstance(values, np.ndarray):
        return [value.item() if isinstance(value, np.generic) else value for value in values]
    if values.dtype.kind == "f":
        if not ((np.abs(values) < 2**53) & (values == values.round())).all():
            raise InputError("an endpoint is missing, or is a number that is not whole.")
        values = values.astype(np.int64)
    return values if values.dtype.kind in "iu" else values.tolist()


def from_pairs(kind: str, pairs: Iterable[Any], declared: Any = None) -> Found:
    listed = list(pairs)
    tails, heads = (nodes_in([pair[end] for pair in listed]) for end in (0, 1))
    return Found(kind, tails, heads, declared)


def is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)
