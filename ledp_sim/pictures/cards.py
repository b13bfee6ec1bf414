"""What an object looks like in a notebook: a title, a few facts and small bar charts.

It is plain HTML with no script. All text is escaped here, and takes the notebook's own colour.
"""

from collections.abc import Mapping, Sequence
from html import escape
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ledp_sim.datatypes.text import figure, printable
from ledp_sim.pictures.look import COLOURS

_MOST_BARS = 60
# In pixels:
_WIDTH, _HEIGHT, _LINE = 280, 80, 16


class Bars(NamedTuple):
    title: str
    heights: Sequence[float]
    first: str  # What the first bar stands for,
    last: str  # and the last.


def histogram(title: str, values: ArrayLike) -> Bars:
    """How many of the values lie in each range. Whole numbers get ranges of a whole width."""
    numbers = np.asarray(values, dtype=float).ravel()
    low, high = numbers.min(), numbers.max()
    width = (high - low) / (_MOST_BARS / 2) or 1
    if (numbers == numbers.round()).all():
        width = np.ceil(width)
    heights = np.bincount(((numbers - low) // width).astype(int))
    return Bars(title, heights.tolist(), figure(low), figure(high) if high > low else "")


def by_round(title: str, values: Sequence[float]) -> Bars:
    """Where the rounds are many, a bar is the largest value of several."""
    parts = np.array_split(values, min(len(values), _MOST_BARS))
    last = f"{len(values):,}" if len(values) > 1 else ""
    return Bars(title, [part.max() for part in parts], "round 1", last)


def card(title: str, facts: Mapping[str, object], charts: Sequence[Bars] = ()) -> str:
    """Facts that are None are left out."""
    cell = 'style="text-align:left;vertical-align:top;overflow-wrap:anywhere;min-width:7em"'
    rows = (
        f"<tr><th {cell}>{_text(name)}</th><td {cell}>{_text(fact)}</td></tr>"
        for name, fact in facts.items()
        if fact is not None
    )
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{_text(title)}</b></p>'
        '<div style="display:flex;flex-wrap:wrap;gap:1em 2em;align-items:flex-start">'
        f'<table style="margin:0;max-width:34em">{"".join(rows)}</table>'
        f"{''.join(map(_chart, charts))}</div></div>"
    )


def _text(value: object) -> str:
    # A notebook would read what stands between two dollar signs as mathematics.
    return escape(printable(str(value))).replace("$", "<span>$</span>")


def _chart(bars: Bars) -> str:
    most = max(bars.heights)
    across = _WIDTH / len(bars.heights)
    shapes = []
    for place, value in enumerate(bars.heights):
        height = max(1, _HEIGHT * value / most) if value else 0
        shapes.append(
            f'<rect x="{(place + 0.05) * across:.1f}" y="{_HEIGHT - height:.1f}" '
            f'width="{0.9 * across:.1f}" height="{height:.1f}" fill="{COLOURS[0]}"/>'
        )
    ends = f'style="display:flex;justify-content:space-between;width:{_WIDTH}px"'
    return (
        f'<div style="font-size:12px;line-height:{_LINE}px"><b>{_text(bars.title)}</b>'
        f"<div>tallest bar: {figure(most)}</div>"
        f'<svg width="{_WIDTH}" height="{_HEIGHT}" aria-hidden="true" '
        f'style="display:block;border-bottom:1px solid">{"".join(shapes)}</svg>'
        f"<div {ends}><span>{_text(bars.first)}</span><span>{_text(bars.last)}</span></div></div>"
    )
