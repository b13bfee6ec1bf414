"""What an object looks like in a notebook: a title, a few facts and small bar charts.

It is plain HTML with no script. All text is escaped here, and takes the notebook's own colour.
"""

from collections.abc import Mapping, Sequence
from html import escape

from ledp_sim.datatypes.text import printable
from ledp_sim.datatypes.words import figure
from ledp_sim.pictures.charts import Bars
from ledp_sim.pictures.look import COLOURS

# In pixels:
_WIDTH, _HEIGHT, _LINE = 280, 80, 16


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
    low, high = min(0, *bars.ys), max(0, *bars.ys)
    across = _WIDTH / (bars.xs[-1] - bars.xs[0] + bars.width)
    down = _HEIGHT / (high - low or 1)
    name, part = bars.marked or ("", [])
    shapes = (
        f'<rect x="{(x - bars.xs[0]) * across:.1f}" y="{(high - max(y, 0)) * down:.1f}" '
        f'width="{0.9 * bars.width * across:.1f}" height="{y and max(1, abs(y) * down):.1f}" '
        f'fill="{colour}"/>'
        for heights, colour in zip((bars.ys, part), COLOURS, strict=False)
        for x, y in zip(bars.xs, heights, strict=False)
    )
    note = f"{bars.note} Orange: {name}." if name else bars.note
    ends = "".join(f"<span>{figure(end)}</span>" for end in dict.fromkeys(bars.ends))
    return (
        f'<div style="font-size:12px;line-height:{_LINE}px;width:{_WIDTH}px">'
        f"<b>{_text(bars.y_name)}, by {_text(bars.x_name)}</b>"
        f"<div>The longest bar is {figure(max(bars.ys, key=abs))}. {_text(note)}</div>"
        f'<svg width="{_WIDTH}" height="{_HEIGHT}" aria-hidden="true" '
        f'style="display:block;border-bottom:1px solid">{"".join(shapes)}</svg>'
        f'<div style="display:flex;justify-content:space-between">{ends}</div></div>'
    )
