"""A sweep as people use it: its rows, and the files that are made from them."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from contextlib import nullcontext
from numbers import Real
from typing import Any

from ledp_sim.curator.settings import ProtocolLike, files_of
from ledp_sim.datatypes.words import count
from ledp_sim.errors import InputError
from ledp_sim.files.output import reserved
from ledp_sim.files.source import PathLike
from ledp_sim.graph.graph import Graph
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.reading import load_graph
from ledp_sim.sweeps.csv_file import RunIds, SweepFile
from ledp_sim.sweeps.figure import SweepPlot
from ledp_sim.sweeps.means import Means, check_measures, means_of, measures_in, short_names, shown
from ledp_sim.sweeps.plan import Row, Trial, plan_trials, sweep_columns
from ledp_sim.sweeps.plots import check_plottable
from ledp_sim.sweeps.processes import with_its_place
from ledp_sim.sweeps.tables import check_table, write_means
from ledp_sim.sweeps.trials import run_trials
from ledp_sim.usercode.arguments import checks_arguments
from ledp_sim.usercode.blame import warn_caller
from ledp_sim.vertex.noise import checked_seed

_EPSILONS = (0.25, 0.5, 1, 2, 4, 8)


class Sweep:
    """A checked plan, and after `run` its `rows`, in the order of the plan."""

    def __init__(
        self,
        graphs: dict[str, Graph],
        protocols: Sequence[ProtocolLike],
        grid: Mapping[str, Sequence[object]],
        trials: int,
        seed: int | None,
        against: str | None,
        measures: Sequence[str] | None,
    ) -> None:
        # The columns that vary, apart from the protocol and the trial.
        self._axes = [key for key, values in {"graph": graphs, **grid}.items() if len(values) > 1]
        if "epsilon" not in grid and (against == "epsilon" or not (self._axes or against)):
            grid = {**grid, "epsilon": _EPSILONS}
            self._axes.append("epsilon")
        self._graphs = graphs
        self._seed = checked_seed(seed)
        self._measures = measures
        self.trials: list[Trial] = plan_trials(graphs, protocols, grid, trials, self._seed)
        self._plot = SweepPlot(graphs, self.trials, self._axes, against)
        # The names of a protocol's own scores are known only after it has run.
        if all(type(t.protocol).score_outcome is Protocol.score_outcome for t in self.trials):
            check_measures(measures or (), (), self.trials[0])
        self.rows: list[Row] = []

    def open_file(self, path: PathLike, *, resume: bool, redo: bool) -> SweepFile:
        ids = RunIds(self._graphs, self.trials, self._seed)
        return SweepFile(path, ids, resume=resume, redo=redo)

    def run(
        self,
        jobs: int,
        file: SweepFile | None = None,
        on_row: Callable[[int], object] = lambda finished: None,
    ) -> None:
        """A run that fails gets a row with its cause. Only if all of them do is it an error."""
        kept = file.kept if file else {}
        rows = {place: self._row(place, figures) for place, figures in kept.items()}
        missing = [place for place in range(len(self.trials)) if place not in kept]
        first_error = None  # Only one is held, as its traceback holds its run.
        trials = [self.trials[place] for place in missing]
        with file or nullcontext(), run_trials(self._graphs, trials, jobs) as finished:
            if file:
                file.add(rows)
            for number, found in finished:
                place = missing[number]
                if isinstance(found, BaseException):
                    first_error = found if place == 0 else first_error
                    found = {"failed_because": str(with_its_place(found)) or "Out of memory."}
                rows[place] = self._row(place, found)
                if file:
                    file.add({place: rows[place]})
                on_row(len(rows))
            if first_error and all(row["failed_because"] for row in rows.values()):
                raise first_error
        columns = sweep_columns(rows.values(), self.trials[0].swept)
        self.rows = [{name: rows[place].get(name) for name in columns} for place in sorted(rows)]

    def _row(self, place: int, figures: Row) -> Row:
        return {"failed_because": None} | figures | self.trials[place].settings()

    def cells(self) -> list[list[Row]]:
        """The trials of each combination of graph, protocol and settings."""
        size = len(self.rows) // self.trials[-1].number
        return [self.rows[first::size] for first in range(size)]

    def failures(self) -> list[str]:
        """A sentence for each cause of failure, with the first setting that it hit."""
        by_cause: dict[str, list[Row]] = {}
        for row in self.rows:
            if row["failed_because"]:
                by_cause.setdefault(row["failed_because"], []).append(row)
        return [
            f"{count(len(rows), 'run')} failed, first {self._setting_of(rows[0])}. {cause}"
            for cause, rows in by_cause.items()
        ]

    def _setting_of(self, row: Row) -> str:
        varied = (key for key in self._axes if key != "graph" and row[key] is not None)
        settings = "".join(f", {shown(key)} {shown(row[key])}" for key in varied)
        return f"{shown(row['setting'])} on {short_names(self._graphs)[row['graph']]}{settings}"

    def means(self) -> Means:
        measures = measures_in(self.rows, self.trials[0], self._measures)
        return means_of(self.cells(), self._axes, measures)

    def save(self, tables: Iterable[PathLike | None], plots: Iterable[PathLike | None]) -> None:
        for path in filter(None, tables):
            write_means(self.means(), path)
        for path in filter(None, plots):
            measures = measures_in(self.rows, self.trials[0], self._measures)
            self._plot.draw(self.cells(), measures, path)


def files_read(protocols: Iterable[ProtocolLike]) -> list[object]:
    return [file for each in protocols for file in files_of(each)]


@checks_arguments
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
    table: PathLike | None = None,
    measures: str | Sequence[str] | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    redo: bool = False,
) -> list[Row]:
    """Run and score each protocol on each graph, at every combination of settings.

    The scores read the true graphs, so nothing that a sweep returns or writes is private.
    docs/how-to/compare-protocols.md shows how to use it.

    Args:
        graphs: one graph, a list of graphs, or a dictionary from names to graphs. Each is anything
            that `load_graph` takes. A list or a dictionary is always taken as several graphs, so
            pass a list of edges through `load_graph` first.
        protocols: one protocol or a list of them, each as `simulate` takes it. Default: "peel" and
            "levels".
        settings: a dictionary from the name of a parameter or a network option to its value, or
            to a list of values. A parameter applies to the protocols that have it. If you give no
            epsilon, and neither the graph nor a setting varies, epsilon doubles from 0.25 to 8.
        trials: how many times to run each combination. Default: 5.
        seed: an integer that makes the sweep repeatable. No two runs share noise, even with it.
        jobs: how many processes to use. Default: 1.
        plot: the path of a .png, .pdf or .svg file for a figure. It needs the extra "plot".
        against: the figure's x axis: "epsilon", "vertices", "rounds" or a parameter's name. By
            default it is chosen from what varies.
        table: the path of a .md or .tex file for the means and standard deviations.
        measures: the name of a column, or a list of names, to show in the figure and the table.
            By default they show the main scores, the rounds and the bytes.
        out: the path of a CSV file that receives each row as its run ends.
        resume: True keeps the rows that `out` has already, and runs only what is missing or has
            failed. Default: False.
        redo: True resumes, and also runs again the rows that were edited, or whose code or seed
            has changed. Default: False.

    Returns:
        A list with a dictionary for each run, ready for `pandas.DataFrame`. The keys are the
        columns in docs/reference/columns.md.

    Raises:
        InputError: a graph, a setting or a path cannot be used, another sweep is writing to that
            path, or resuming would lose rows.
        AbortedError: a file could not be written.

    If every run fails, the first one's error is raised.

    Warns:
        UserWarning: some runs failed, and their rows have the cause under "failed_because". It
            also warns if kept rows are outdated, or if the rows are ready, but the table or the
            figure cannot be made from them.

    Example:
        The error falls as epsilon grows.

        >>> from ledp_sim import sweep
        >>> rows = sweep("karate", "peel", {"epsilon": [1, 4, 16]}, trials=1, seed=1)
        >>> [(row["epsilon"], round(row["mean_error"], 2)) for row in rows]
        [(1.0, 0.91), (4.0, 0.35), (16.0, 0.0)]
    """
    protocols = _listed(protocols)
    if plot is not None:
        check_plottable(plot)
    if table is not None:
        check_table(table)
    if not isinstance(settings, Mapping | None):
        raise InputError('settings must be a dictionary, such as {"epsilon": [1, 2]}.')
    if (resume or redo) and out is None:
        raise InputError("To resume a sweep, give its file as out.")
    if not isinstance(graphs, Mapping):
        listed = graphs if isinstance(graphs, list | tuple) else [graphs]
        graphs = {
            os.fspath(each) if isinstance(each, str | os.PathLike) else f"graph {place}": each
            for place, each in enumerate(listed, start=1)
        }
    with reserved([out, plot, table], [*graphs.values(), *files_read(protocols)]):
        loaded = {str(name): load_graph(graph) for name, graph in graphs.items()}
        grid = {key: _listed(values) for key, values in (settings or {}).items()}
        chosen = None if measures is None else _listed(measures)
        plan = Sweep(loaded, protocols, grid, trials, seed, against, chosen)
        file = None if out is None else plan.open_file(out, resume=resume, redo=redo)
        if file and file.doubt:
            warn_caller(f"{file.doubt.in_python}.")
        plan.run(jobs, file)
        for failure in plan.failures():
            warn_caller(failure)
        try:
            plan.save([table], [plot])
        except InputError as error:  # To raise it would lose the rows.
            warn_caller(f"No table or plot was made. {error}")
    return [row for cell in plan.cells() for row in cell]


def _listed(values: Any) -> list[Any]:
    if isinstance(values, Set):
        return sorted(values, key=lambda each: each if isinstance(each, Real) else str(each))
    is_one = isinstance(values, str | bytes | Protocol) or not isinstance(values, Iterable)
    return [values] if is_one else list(values)
