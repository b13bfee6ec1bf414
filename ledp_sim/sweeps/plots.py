"""Rows of panels, with lines or bars, for a sweep or a benchmark."""

import io
import itertools
import math
import textwrap
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ledp_sim.datatypes.text import quoted_path
from ledp_sim.errors import InputError
from ledp_sim.files.output import write_file
from ledp_sim.files.source import PathLike
from ledp_sim.pictures.look import COLOURS, STYLE, import_matplotlib

# Each line has its own marker, as well as its own colour.
_MARKERS = "os^DvPX<>h*"
_DASHES = ("-", "--", "-.")
_FORMATS = ("png", "pdf", "svg")
_MOST_COLUMNS = 6
_MOST_LEGEND_COLUMNS = 6
# In characters on one line:
_LONGEST_NAME = 44
_LONGEST_TITLE = 20
# As ratios of an axis's greatest value to its least:
_LOG_SCALE_ABOVE = 8  # For the y axis.
_ONLY_POWERS_OF_TEN_ABOVE = 300
_EVEN_TICKS_BELOW = 5  # For the x axis.


class Panel(NamedTuple):
    """`lines` maps each line's name to its points: an x value, and the trials' y values."""

    title: str
    x_label: str
    y_label: str
    lines: Mapping[str, Sequence[tuple[float, Sequence[float]]]]
    guides: Mapping[str, Mapping[float, float]] = {}


def check_plottable(path: PathLike) -> None:
    import_matplotlib()
    if Path(path).suffix[1:].lower() not in _FORMATS:
        raise InputError(
            f"Cannot plot to {quoted_path(path)}. Use a name ending in .png, .pdf or .svg."
        )


def plot(rows: Mapping[str, Sequence[Panel]], caption: str, path: PathLike) -> None:
    """Draw rows of panels, each under its title. All panels name the same lines.

    A line is the mean of its trials, in a band from the least to the greatest. If nothing varies
    along x, there are bars.
    """
    check_plottable(path)
    from matplotlib import rc_context

    data = io.BytesIO()
    with rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        _figure(rows, caption).savefig(data, format=Path(path).suffix[1:].lower(), dpi=150)
    write_file(path, data.getvalue())


def _figure(rows: Mapping[str, Sequence[Panel]], caption: str) -> Any:
    from matplotlib.figure import Figure

    panels = [panel for row in rows.values() for panel in row]
    names = list(map(_wrapped, panels[0].lines))
    lines = [points for panel in panels for points in panel.lines.values()]
    has_bars = len({x for points in lines for x, _ in points}) <= 1 and max(map(len, lines)) <= 1
    size = len(panels) // len(rows)
    down = math.ceil(size / _MOST_COLUMNS)  # A long row is folded.
    across = math.ceil(size / down)
    width = max(across * (3.2 if across < 4 else 2.1), 6)
    height = 2.8 if len(rows) * down == 1 else 2.1
    if has_bars:
        longest = max(len(line) for name in names for line in name.split("\n"))
        width += 0.08 * longest
        height = 0.8 + 0.28 * len(names) * max(name.count("\n") + 1 for name in names)
    figure = Figure(figsize=(width, len(rows) * (down * height + 0.25) + 0.3), layout="constrained")
    parts = figure.subfigures(len(rows), 1, squeeze=False)[:, 0]
    for part, (title, row) in zip(parts, rows.items(), strict=True):
        if title:
            part.suptitle(textwrap.fill(title, int(8 * width)), x=0.005, ha="left", weight="bold")
        for place, panel in enumerate(row):
            axes = part.add_subplot(down, across, place + 1)
            if not any(panel.lines.values()):
                axes.set_axis_off()
                continue
            axes.set_title(textwrap.fill(panel.title, _LONGEST_TITLE))
            if has_bars:
                _draw_bars(axes, panel, named=place % across == 0)
            else:
                _draw_lines(axes, panel, [other[place] for other in rows.values()])
    figure.suptitle(textwrap.fill(caption, int(11 * width)), fontsize=11, color="#444444")
    if not has_bars:
        _add_legend(figure, names)
    _slant_crowded_numbers(figure)
    return figure


def _slant_crowded_numbers(figure: Any) -> None:
    figure.draw_without_rendering()
    for axes in figure.axes:
        low, high = axes.get_xlim()
        drawn = [each for each in axes.get_xticklabels() if low <= each.get_position()[0] <= high]
        boxes = itertools.pairwise(label.get_window_extent() for label in drawn)
        if any(other.x0 < one.x1 + one.height / 4 for one, other in boxes):
            for label in axes.get_xticklabels():
                label.set(rotation=45, ha="right", rotation_mode="anchor")


def _wrapped(name: str) -> str:
    return textwrap.fill(name, _LONGEST_NAME, max_lines=3, placeholder="...")


def _look(place: int) -> dict[str, Any]:
    # Open markers and dashes keep a line visible where another lies on top of it.
    return {
        "color": COLOURS[place % len(COLOURS)],
        "marker": _MARKERS[place % len(_MARKERS)],
        "linestyle": _DASHES[place % len(_DASHES)],
        "markerfacecolor": "none",
        "markersize": 6,
    }


def _add_legend(figure: Any, names: Sequence[str]) -> None:
    """It gets as many columns as fit, and the figure grows by its height."""
    from matplotlib.lines import Line2D

    handles = [Line2D([], [], **_look(place)) for place in range(len(names))]
    width, height = figure.get_size_inches()
    for columns in range(min(len(names), _MOST_LEGEND_COLUMNS), 0, -1):
        legend = figure.legend(handles, names, loc="outside lower center", ncols=columns)
        box = legend.get_window_extent()
        if box.width / figure.dpi <= width or columns == 1:
            break
        legend.remove()
    legend.set_frame_on(False)
    figure.set_size_inches(max(width, box.width / figure.dpi), height + box.height / figure.dpi)


def _draw_bars(axes: Any, panel: Panel, *, named: bool) -> None:
    from matplotlib import ticker

    for place, points in enumerate(panel.lines.values()):
        for _, trials in points:
            mean = float(np.mean(trials))
            axes.barh(place, mean, color=_look(place)["color"], alpha=0.8, height=0.7)
            if len(trials) > 1:
                axes.plot([min(trials), max(trials)], [place, place], color="black", linewidth=1)
            text = f"{mean:,.0f}" if abs(mean) >= 100 else f"{mean:.3g}"
            end = (max(0, *trials), place)
            axes.annotate(text, end, (4, 0), textcoords="offset points", va="center", fontsize=9)
    labels = [_wrapped(name) if named else "" for name in panel.lines]
    axes.set_yticks(range(len(labels)), labels)
    # The margin makes room for the numbers.
    axes.set(ylim=(len(labels) - 0.5, -0.5), xmargin=0.3, xlabel=panel.y_label)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(3))
    axes.xaxis.set_major_formatter(ticker.FuncFormatter(_plain))


def _plain(value: float, _: object) -> str:
    return f"{value:,.10g}"


def _log_ticks(values: Sequence[float]) -> Any:
    from matplotlib import ticker

    is_wide = max(values) > _ONLY_POWERS_OF_TEN_ABOVE * min(values)
    return ticker.LogLocator(subs=(1,) if is_wide else (1, 2, 5))


def _values_in(panel: Panel) -> list[float]:
    return [y for points in panel.lines.values() for _, trials in points for y in trials]


def _draw_lines(axes: Any, panel: Panel, column: Sequence[Panel]) -> None:
    """The panels of one `column` are compared, so all or none of them have a log scale."""
    from matplotlib import ticker

    for place, points in enumerate(panel.lines.values()):
        xs = [x for x, _ in sorted(points)]
        low, mean, high = ([of(ys) for _, ys in sorted(points)] for of in (min, np.mean, max))
        axes.plot(xs, mean, **_look(place))
        shade = {"color": _look(place)["color"], "alpha": 0.2}
        if len(set(xs)) == 1:  # A band would have no width.
            axes.vlines(xs, low, high, linewidth=5, **shade)
        else:
            axes.fill_between(xs, low, high, linewidth=0, **shade)
    for name, guide in panel.guides.items():
        axes.plot(list(guide), list(guide.values()), color="#777777", linestyle=":", zorder=0)
        at = sorted(guide.items())[len(guide) // 2]
        axes.annotate(name, at, (-5, 5), textcoords="offset points", ha="right", color="#555555")

    values = _values_in(panel)
    ranges = [(min(ys), max(ys)) for ys in map(_values_in, column) if ys]
    xs = sorted({x for points in panel.lines.values() for x, _ in points})
    if xs[0] > 0:
        axes.set_xscale("log")
    if min(ranges)[0] > 0 and any(high > _LOG_SCALE_ABOVE * low for low, high in ranges):
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(_log_ticks(values))
    elif min(values) == max(values) > 0:
        axes.set_ylim(0, 2 * max(values))
    elif min(values) == 0:
        axes.set_ylim(bottom=0)
    gaps = np.diff(np.log(xs) if xs[0] > 0 else xs)
    few_and_apart = len(xs) <= 8 and (gaps > gaps.sum() / 8).all()
    if few_and_apart:
        axes.set_xticks(xs)
    elif xs[0] > 0:
        near = xs[-1] < _EVEN_TICKS_BELOW * xs[0]
        axes.xaxis.set_major_locator(ticker.MaxNLocator(5) if near else _log_ticks(xs))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(ticker.FuncFormatter(_plain))
        axis.set_minor_locator(ticker.NullLocator())
    axes.set(xlabel=panel.x_label, ylabel=panel.y_label)
    axes.grid(axis="y", color="#e3e3e3")
