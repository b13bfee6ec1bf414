"""Users' data of any shape, as the plain values that JSON holds exactly."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from ledp_sim import limits
from ledp_sim.datatypes.text import quoted


def as_json(data: object, depth: int = 0) -> Any:
    """A copy with lists for arrays and tuples, and text for keys. Raises ValueError otherwise.

    >>> as_json({"edges": np.array([[0, 1]]), 2: (np.float32(0.5), None)})
    {'edges': [[0, 1]], '2': [0.5, None]}
    """
    if depth > limits.NESTING:
        raise ValueError(f"is nested more than {limits.NESTING} deep")
    if isinstance(data, np.ndarray) and data.dtype.kind in "biuf" and data.dtype.itemsize <= 8:
        # If its extremes fit, then all its entries do.
        as_json([data.min(initial=0), data.max(initial=0)], depth + data.ndim - 1)
        return data.tolist()
    if isinstance(data, np.ndarray | np.generic):
        data = data.tolist()
    if data is None or isinstance(data, bool):
        return data
    if isinstance(data, int):
        if abs(data) > limits.RECORDED_NUMBER:
            raise ValueError(f"holds an integer beyond {limits.RECORDED_NUMBER:.0e}. Use a float")
        return int(data)
    if isinstance(data, float | Fraction):
        if not math.isfinite(data):
            raise ValueError("holds NaN or infinity, which JSON cannot. Use None")
        return float(data)
    if isinstance(data, str):
        return data.encode().decode()  # Refuses half of a surrogate pair.
    if isinstance(data, list | tuple):
        return [as_json(each, depth + 1) for each in data]
    if isinstance(data, Mapping):
        copy = {_as_key(key): as_json(each, depth + 1) for key, each in data.items()}
        if len(copy) < len(data):
            raise ValueError("has two keys that are the same as text")
        return copy
    raise ValueError(
        f"holds a {type(data).__name__}. Use dictionaries, lists, arrays, numbers, strings or None"
    )


def _as_key(key: object) -> str:
    if not isinstance(key, str | int | np.integer):
        raise ValueError(f"has the key {quoted(key)}, which is no string or integer")
    return str(as_json(key))
