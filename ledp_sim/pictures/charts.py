"""Charts as data. A card, a figure and the replay each draw them in their own way."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ledp_sim.datatypes.arrays import Bools, Numbers
from ledp_sim.datatypes.words import figure

_MOST_RANGES = 60
_MOST_PLACES = 200
_SAME: dict[str, Any] = {"rtol": 1e-12, "atol": 1e-300}


class Bars(NamedTuple):
    x_name: str
    y_name: str
    xs: list[float]  # The middle of each bar, in rising order.
    ys: list[float]
    ends: tuple[float, float]  # The least and the greatest x that the bars stand for.
    width: float = 1
    note: str = ""
    labels: list[str] | None = None  # They stand in place of `xs`.
    marked: tuple[str, list[float]] | None = None  # A named part of each bar.
    truths: list[float] | None = None  # Of each bar.
    guide: tuple[str, float] | None = None  # A named height.


class Scatter(NamedTuple):
    name: str  # Of what is estimated.
    discs: list[list[float]]  # A true value, an estimate, and how many vertices have both.
    left_out: int  # Vertices.


def histogram(name: str, values: ArrayLike, marked: tuple[str, Bools] | None = None) -> Bars:
    """How many of the values lie in each of some equal ranges. Whole numbers get whole ranges.

    >>> histogram("x", [7, 3, 7])[2:4], histogram("x", range(100)).note
    (([3.0, 7.0], [1, 2]), 'A bar holds a range 2 wide.')
    """
    numbers = np.ravel(values).astype(float)
    low, high = float(numbers.min()), float(numbers.max())
    # Values that differ only in their last digit would leave the bars no width.
    width = 1 if np.isclose(low, high, **_SAME) else (high - low) / (_MOST_RANGES - 1)
    is_whole = bool((numbers == numbers.round()).all())
    width = float(np.ceil(width)) if is_whole else width
    places, first, bar = np.unique((numbers - low) // width, return_index=True, return_inverse=True)
    xs, note = numbers[first], ""
    # Bars stand at the values themselves, if each has one and none is crowded out.
    if not np.allclose(xs[bar], numbers, **_SAME) or (np.diff(xs) < width / 4).any():
        xs = low + places * width + (width - is_whole) / 2
        note = f"A bar holds a range {figure(width)} wide."
    part = marked and (marked[0], np.bincount(bar, marked[1]).tolist())
    sizes = np.bincount(bar).tolist()
    return Bars(name, "vertices", xs.tolist(), sizes, (low, high), width, note, marked=part)


def in_a_row(
    x_name: str, y_name: str, values: ArrayLike, first: int = 1, truths: Numbers | None = None
) -> Bars:
    """A bar for each value. Of too many, the one farthest from 0 stands for those around it."""
    numbers = np.array(values, dtype=float)
    width = -(-len(numbers) // _MOST_PLACES)
    parts = np.pad(np.abs(numbers), (0, -len(numbers) % width)).reshape(-1, width)
    starts = width * np.arange(len(parts))
    chosen = starts + parts.argmax(axis=1)
    xs, ends = first + starts + (width - 1) / 2, (first, first + len(numbers) - 1)
    note = f"Each bar shows the largest of {width:,} values." if width > 1 else ""
    bars = Bars(x_name, y_name, xs.tolist(), numbers[chosen].tolist(), ends, width, note)
    return bars if truths is None else bars._replace(truths=truths[chosen].tolist())


def scatter(name: str, truths: ArrayLike, estimates: ArrayLike, shown: Bools) -> Scatter:
    pairs = np.column_stack([truths, estimates])[shown]
    discs = np.column_stack(np.unique(pairs, axis=0, return_counts=True))
    return Scatter(name, discs.tolist(), len(shown) - len(pairs))
