"""Line plots with one look: readable in print, in grey, and by colour-blind readers."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ledp_sim.datatypes.text import quoted_path
from ledp_sim.errors import InputError
from ledp_sim.files.output import write_file
from ledp_sim.files.source import PathLike
from ledp_sim.runtime.optional import require

# Okabe and Ito's palette. Each line also has its own marker.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^DvPX<>h*"
_DASHES = ("-", "--", "-.")
_FORMATS = ("png", "pdf", "svg")
# As ratios of an axis's greatest value to its least:
_LOG_SCALE_ABOVE = 8  # For the y axis.
_ONLY_POWERS_OF_TEN_ABOVE = 300
_EVEN_TICKS_BELOW = 5  # For the x axis.


class Panel(NamedTuple):
    """`lines` maps each line's name to its x values, and each of those to the trials' y values."""

    title: str
    x_label: str
    y_label: str
    lines: Mapping[str, Mapping[float, Sequence[float]]]
    guides: Mapping[str, Mapping[float, float]] = {}


def check_plottable(path: PathLike) -> None:
    require("matplotlib", "plot")
    if Path(path).suffix[1:].lower() not in _FORMATS:
        raise InputError(
            f"Cannot plot to {quoted_path(path)}. Use a name ending in .png, .pdf or .svg."
        )


def plot(panels: Sequence[Panel], caption: str, path: PathLike) -> None:
    """Draw each line's mean, with a band from its least to its greatest trial."""
    check_plottable(path)
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    style = {
        "font.size": 11,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "text.parse_math": False,  # A dollar sign in a file name is just that.
        "pdf.fonttype": 42,
    }
    with rc_context(style):  # type: ignore[arg-type, unused-ignore]
        figure = Figure(figsize=(max(4.0 * len(panels), 9), 4.4), layout="constrained")
        for place, panel in enumerate(panels, start=1):
            _draw(figure.add_subplot(1, len(panels), place), panel)
        names = list(panels[0].lines)
        figure.legend(
            figure.axes[0].lines[: len(names)],
            names,
            loc="outside lower center",
            ncols=min(len(names), 6 if len(panels) > 2 else 4),
            frameon=False,
        )
        figure.suptitle(caption, fontsize=11, color="#444444")
        data = io.BytesIO()
        figure.savefig(data, format=Path(path).suffix[1:].lower(), dpi=150)
    write_file(path, data.getvalue())


def _draw(axes: Any, panel: Panel) -> None:
    from matplotlib import ticker

    for i, points in enumerate(panel.lines.values()):
        xs = sorted(points)
        colour = _COLOURS[i % len(_COLOURS)]
        low, mean, high = ([of(points[x]) for x in xs] for of in (min, np.mean, max))
        # Open markers and dashes keep a line visible where another lies on top of it.
        look = {"marker": _MARKERS[i % len(_MARKERS)], "linestyle": _DASHES[i % len(_DASHES)]}
        axes.plot(xs, mean, color=colour, markerfacecolor="none", markersize=7, **look)
        axes.fill_between(xs, low, high, color=colour, alpha=0.2, linewidth=0)
    for name, guide in panel.guides.items():
        axes.plot(list(guide), list(guide.values()), color="#777777", linestyle=":", zorder=0)
        at = sorted(guide.items())[len(guide) // 2]
        axes.annotate(name, at, (-5, 5), textcoords="offset points", ha="right", color="#555555")

    values = [y for points in panel.lines.values() for trials in points.values() for y in trials]
    plain = ticker.FuncFormatter(lambda value, _: f"{value:,.10g}")
    xs = sorted({x for points in panel.lines.values() for x in points})
    if xs[0] > 0:
        axes.set_xscale("log")
    if max(values) > _LOG_SCALE_ABOVE * min(values) > 0:
        axes.set_yscale("log")
        narrow = max(values) < _ONLY_POWERS_OF_TEN_ABOVE * min(values)
        marks: tuple[int, ...] = (1, 2, 5) if narrow else (1,)
        axes.yaxis.set_major_locator(ticker.LogLocator(subs=marks))
    elif min(values) == max(values) > 0:
        axes.set_ylim(0, 2 * max(values))
    elif min(values) <= 0:
        axes.set_ylim(bottom=0)
    gaps = np.diff(np.log(xs) if xs[0] > 0 else xs)
    few_and_apart = len(xs) <= 8 and (gaps > gaps.sum() / 12).all()
    if few_and_apart:
        axes.set_xticks(xs)
    elif xs[0] > 0:
        marks = (1,) if xs[-1] > _ONLY_POWERS_OF_TEN_ABOVE * xs[0] else (1, 2, 5)
        near = xs[-1] < _EVEN_TICKS_BELOW * xs[0]
        axes.xaxis.set_major_locator(
            ticker.MaxNLocator(5) if near else ticker.LogLocator(subs=marks)
        )
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(plain)
        axis.set_minor_locator(ticker.NullLocator())
    axes.set(title=panel.title, xlabel=panel.x_label, ylabel=panel.y_label)
    axes.grid(axis="y", color="#e3e3e3")
