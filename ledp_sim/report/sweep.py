"""A sweep as people use it: its rows, their means, and a plot along one axis."""

import os
from collections.abc import Iterable, Mapping, Sequence
from operator import itemgetter
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np

from ledp_sim.curator.settings import ProtocolLike
from ledp_sim.datatypes.text import count, printable, quoted
from ledp_sim.errors import InputError
from ledp_sim.experiments.sweep import Row, Trial, plan_trials, run_trials
from ledp_sim.files.output import check_outputs
from ledp_sim.files.source import PathLike
from ledp_sim.graph.graph import Graph
from ledp_sim.reading import load_graph
from ledp_sim.report import plots

_EPSILONS = (0.25, 0.5, 1, 2, 4, 8)
_LONGEST_NAMES = 70  # Characters in a caption. Beyond that, it only counts the graphs.
# For each column that is plotted: the panel's title, and its axis.
MEASURES = {
    "mean_factor": ("Multiplicative error", "mean factor"),
    "mean_error": ("Additive error", "mean error"),
    "relative_error": ("Relative error", "relative error"),
    "rounds": ("Rounds", "rounds"),
    "simulated_seconds": ("Simulated time", "seconds"),
}


class Sweep:
    """A checked plan. `axes` are the columns that vary, apart from the protocol and the trial."""

    def __init__(
        self,
        graphs: Mapping[str, Graph],
        protocols: Sequence[ProtocolLike],
        grid: Mapping[str, Sequence[object]],
        trials: int,
        seed: int | None,
        against: str | None,
    ) -> None:
        varied = len(graphs) > 1 or any(len(values) > 1 for values in grid.values())
        if "epsilon" not in grid and (against == "epsilon" or not (varied or against)):
            grid = {**grid, "epsilon": _EPSILONS}
        self.graphs = graphs
        self._repeats = trials
        self.trials: list[Trial] = plan_trials(graphs, protocols, grid, trials, seed)
        self.axes = [key for key in grid if len(grid[key]) > 1]
        if len(graphs) > 1:
            self.axes.insert(0, "graph")
        numeric = [key for key in grid if all(map(_is_number, self._values_of(key)))]
        sizes_differ = len({graph.n for graph in graphs.values()}) == len(graphs)
        # The axes that can change along a line of the plot. By default the first one does.
        moving = [key for key in self.axes if key in numeric or (key == "graph" and sizes_differ)]
        known = dict.fromkeys(["epsilon", "vertices", "rounds", *numeric])
        if against is not None and against not in known:
            raise InputError(f"Cannot plot against {quoted(against)}. Choose {', '.join(known)}.")
        first = moving[0] if moving else "epsilon"
        if against is None or against == "rounds":
            self._along = first
        elif against == "vertices":
            self._along = "graph"
        else:
            self._along = against
        self._x = against or ("vertices" if first == "graph" else first)  # The column plotted.

    def _values_of(self, key: str) -> list[object]:
        return [trial.swept[key] for trial in self.trials if trial.swept[key] is not None]

    def cells(self, rows: Iterable[Row]) -> list[list[Row]]:
        """The rows of each combination of protocol and axes, in the order of the plan."""
        keys = ("setting", *self.axes)
        planned = ({"setting": t.setting, "graph": t.graph} | t.swept for t in self.trials)
        cells: dict[tuple[object, ...], list[Row]] = {
            tuple(row[key] for key in keys): [] for row in planned
        }
        for row in rows:
            cells[tuple(row[key] for key in keys)].append(row)
        return list(cells.values())

    def plot(self, rows: Sequence[Row], path: PathLike) -> None:
        panels = []
        for column in measured(rows):
            lines: dict[str, dict[float, list[float]]] = {}
            for cell in self.cells(rows):
                points = lines.setdefault(self._line_name(cell[0]), {})
                values = [row[column] for row in cell if row[column] is not None]
                if values:
                    for x in self._x_values(cell):
                        points.setdefault(x, []).extend(values)
            if column != self._x or len(measured(rows)) == 1:
                title, name = MEASURES[column]
                x_label = "ε" if self._x == "epsilon" else self._x
                panels.append(plots.Panel(title, x_label, name, lines))
        names = ", ".join(Path(name).name for name in self.graphs)
        fits = len(names) <= _LONGEST_NAMES
        subject = printable(names) if fits else count(len(self.graphs), "graph")
        plots.plot(panels, f"{subject}: mean and range of {count(self._repeats, 'trial')}", path)

    def _x_values(self, cell: Sequence[Row]) -> Iterable[float]:
        if cell[0][self._x] is None:  # A protocol without the parameter gets a horizontal line.
            return {x for x in self._values_of(self._x) if isinstance(x, int | float)} or {0}
        return [mean(row[self._x] for row in cell)]

    def _line_name(self, row: Row) -> str:
        fixed = [key for key in self.axes if key != self._along and row[key] is not None]
        words = [Path(row[k]).name if k == "graph" else f"{k} {shown(row[k])}" for k in fixed]
        return printable(", ".join([Path(row["setting"]).name, *words]))


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def shown(value: object) -> str:
    if value is None:
        return ""
    return f"{value:g}" if _is_number(value) else printable(str(value))


def measured(rows: Sequence[Row]) -> list[str]:
    return [column for column in MEASURES if any(row[column] is not None for row in rows)]


def sweep(
    graphs: Any,
    protocols: ProtocolLike | Sequence[ProtocolLike] = ("peel", "levels"),
    settings: Mapping[str, Any] | None = None,
    *,
    trials: int = 5,
    seed: int | None = None,
    jobs: int = 1,
    plot: PathLike | None = None,
    against: str | None = None,
) -> list[Row]:
    """Run and score each protocol on each graph, at every combination of settings. Not private.

    Args:
        graphs: one graph, a list of graphs, or a dictionary from names to graphs.
        protocols: each as `simulate` takes it, or "NAME:paper".
        settings: for each parameter or network option, its value or its values. If nothing else
            varies, epsilon goes from 0.25 to 8.
        trials: the runs of each combination.
        seed: makes the sweep repeatable. No two runs share noise.
        jobs: how many processes to use.
        plot: a .png, .pdf or .svg file to draw.
        against: the plot's x axis: "epsilon", "vertices", "rounds" or a parameter.

    Returns:
        One dictionary for each run, ready for `pandas.DataFrame`.

    >>> rows = sweep(["path:10", "path:20"], "peel", {"noise": False}, trials=1)
    >>> [(row["vertices"], row["rounds"]) for row in rows]
    [(10, 7), (20, 12)]
    """
    if plot is not None:
        plots.check_plottable(plot)
        check_outputs([plot])
    if not isinstance(graphs, Mapping):
        listed = graphs if isinstance(graphs, list | tuple) else [graphs]
        graphs = {
            os.fspath(each) if isinstance(each, str | os.PathLike) else f"graph {place}": each
            for place, each in enumerate(listed, start=1)
        }
    loaded = {str(name): load_graph(graph) for name, graph in graphs.items()}
    grid = {key: _listed(values) for key, values in (settings or {}).items()}
    plan = Sweep(loaded, _listed(protocols), grid, trials, seed, against)
    with run_trials(loaded, plan.trials, jobs) as finished:
        rows = [
            row for cell in plan.cells(finished) for row in sorted(cell, key=itemgetter("trial"))
        ]
    if plot is not None:
        plan.plot(rows, plot)
    return rows


def _listed(values: Any) -> list[Any]:
    return list(values) if isinstance(values, list | tuple | range | np.ndarray) else [values]
