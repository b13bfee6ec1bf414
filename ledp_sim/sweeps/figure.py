"""A sweep's figure: what lies along its x axis, and which panels and lines it has."""

import re
from collections.abc import Iterable, Sequence
from statistics import mean
from typing import Any

from ledp_sim.datatypes.text import printable, quoted
from ledp_sim.datatypes.words import count
from ledp_sim.errors import InputError
from ledp_sim.files.source import PathLike
from ledp_sim.graph.generators import GENERATORS
from ledp_sim.graph.graph import Graph
from ledp_sim.sweeps import plots
from ledp_sim.sweeps.means import left_out, measure_title, short_names, shown
from ledp_sim.sweeps.plan import Row, Trial


class SweepPlot:
    """`axes` are the columns that vary, apart from the protocol and the trial."""

    def __init__(
        self,
        graphs: dict[str, Graph],
        trials: Sequence[Trial],
        axes: Sequence[str],
        against: str | None,
    ) -> None:
        self._axes = axes
        self._values = {
            key: {trial.swept[key] for trial in trials} - {None} for key in trials[0].swept
        }
        numeric = [key for key, values in self._values.items() if all(map(_is_number, values))]
        known = dict.fromkeys(["epsilon", "vertices", "rounds", *numeric])
        if against is not None and against not in known:
            raise InputError(f"Cannot plot against {quoted(against)}. Choose {', '.join(known)}.")
        # What can change along a line. By default the first such axis does.
        moving = [*numeric, "graph"] if _is_a_series(graphs) else numeric
        first = next((key for key in axes if key in moving), "epsilon")
        self._x = against or ("vertices" if first == "graph" else first)  # The column plotted.
        self._along = {"rounds": first, "vertices": "graph"}.get(self._x, self._x)
        self._family = {name: _family(short) for name, short in short_names(graphs).items()}
        # Two graphs of one size cannot lie on one line.
        sizes_repeat = len({graph.n for graph in graphs.values()}) < len(graphs)
        self._has_lines_by_family = self._along == "graph" and sizes_repeat

    def draw(self, cells: Sequence[Sequence[Row]], measures: Sequence[str], path: PathLike) -> None:
        graphs, settings = (short_names(c[0][key] for c in cells) for key in ("graph", "setting"))
        measures = [measure for measure in measures if measure != self._x] or measures
        every_family = ", ".join(dict.fromkeys(self._family.values()))
        rows: dict[str, list[Any]] = {}  # Of panels, by their title.
        for cell in cells:
            title = every_family if self._along == "graph" else graphs[cell[0]["graph"]]
            empty = [plots.Panel(measure_title(m), _symbol(self._x), "", {}) for m in measures]
            for measure, panel in zip(measures, rows.setdefault(title, empty), strict=True):
                points = panel.lines.setdefault(self._line_name(cell[0], settings), [])
                if scored := [row for row in cell if row[measure] is not None]:
                    values = [row[measure] for row in scored]
                    points += [(x, values) for x in self._x_values(scored)]
        trials = len(cells[0])
        caption = f"Mean and range of {count(trials, 'trial')}" if trials > 1 else "One trial"
        if "epsilon" not in self._axes and len(epsilons := {c[0]["epsilon"] for c in cells}) == 1:
            caption += f", at ε = {epsilons.pop():g}"
        if self._x == "rounds" and self._along in self._axes:
            caption += f", with a point for each {_symbol(self._along)}"
        plots.plot(rows, " ".join([f"{caption}.", *left_out(cells)]), path)

    def _x_values(self, cell: Sequence[Row]) -> Iterable[float]:
        if cell[0][self._x] is None:  # A protocol without the parameter gets a horizontal line.
            return self._values[self._x] or {0}
        return [mean(row[self._x] for row in cell)]

    def _line_name(self, row: Row, settings: dict[str, str]) -> str:
        fixed = [key for key in self._axes if key not in (self._along, "graph")]
        words = [f"{_symbol(key)} {shown(row[key])}" for key in fixed if row[key] is not None]
        family = [self._family[row["graph"]]] if self._has_lines_by_family else []
        return printable(", ".join([settings[row["setting"]], *family, *words]))


def _symbol(column: str) -> str:
    return "ε" if column == "epsilon" else printable(column)


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _family(name: str) -> str:
    """
    >>> _family("row:100,8"), _family("karate")
    ('row:N,8', 'karate')
    """
    return re.sub(":[^,]*", ":N", name, count=1) if name.partition(":")[0] in GENERATORS else name


def _is_a_series(graphs: dict[str, Graph]) -> bool:
    """Whether one generator made them all, in different sizes. Other graphs are unrelated."""
    families = {name.partition(":")[0] for name in graphs}
    sizes = {graph.n for graph in graphs.values()}
    return len(families) == 1 and families <= GENERATORS.keys() and len(sizes) == len(graphs)
