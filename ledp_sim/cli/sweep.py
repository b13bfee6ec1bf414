"""The sweep command."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ledp_sim.cli.options import GraphArgument, Reading, Seed, reads_a_graph
from ledp_sim.cli.printing import print_table, print_text, progress, read_and_tell
from ledp_sim.errors import InputError
from ledp_sim.text import count, printable, quoted

_PANELS = {
    "mean_factor": ("Multiplicative error", "mean factor"),
    "mean_error": ("Additive error", "mean absolute error"),
    "rounds": ("Rounds", "rounds"),
}


def _listed(given: Sequence[str] | None, default: str) -> list[str]:
    return [item.strip() for each in given or [default] for item in each.split(",")]


@reads_a_graph
def sweep(
    graph: GraphArgument,
    *,
    protocols: Annotated[
        list[str] | None,
        Option(
            "--protocols",
            "--protocol",
            metavar="A,B",
            help="Each is NAME, NAME:paper or FILE.toml. Default: peel,levels.",
        ),
    ] = None,
    epsilons: Annotated[
        list[str] | None,
        Option("--epsilons", "--epsilon", metavar="E,F", help="Default: 0.25,0.5,1,2,4,8."),
    ] = None,
    trials: Annotated[int, Option(metavar="N", help="Runs for each protocol and epsilon.")] = 5,
    out: Annotated[str, Option(metavar="FILE.csv", help="One row for each run.")] = "sweep.csv",
    plot: Annotated[
        str | None,
        Option(metavar="FILE", help="A .png, .pdf or .svg. Default: a .png beside --out."),
    ] = None,
    jobs: Annotated[
        int | None, Option(metavar="N", min=1, help="Processes. Default: one for each core.")
    ] = None,
    seed: Seed = None,
    reading: Reading,
) -> None:
    """Compare protocols over epsilons and trials. Not private."""
    from ledp_sim.analysis.sweep import COLUMNS, plan_trials, run_trials
    from ledp_sim.files.output import Output, check_outputs
    from ledp_sim.files.table import csv_line
    from ledp_sim.report import plots

    settings = _listed(protocols, "peel,levels")
    try:
        budgets = list(map(float, _listed(epsilons, "0.25,0.5,1,2,4,8")))
    except ValueError:
        raise InputError("--epsilons takes numbers between commas, such as 0.5,1,2.") from None
    source = reading.locate(graph)
    check_outputs([out])
    picture, unplotted = plot or str(Path(out).with_suffix(".png")), None
    try:
        plots.check_plottable(picture)
    except InputError as error:
        if plot:
            raise
        unplotted = f"No plot. {error}"
    check_outputs([out, None if unplotted else picture], [*reading.inputs(source), *settings])
    loaded = read_and_tell(source, json=False)
    planned = plan_trials(settings, budgets, trials, seed, loaded.n)

    rows: list[dict[str, Any]] = []
    with Output(out, keep_partial=True) as table, progress("Sweep") as show:
        table.write(csv_line(COLUMNS).encode())
        try:
            with run_trials(loaded, planned, jobs or os.cpu_count() or 1) as finished:
                for row in finished:
                    table.write(csv_line(row.values()).encode())
                    rows.append(row)
                    show(len(rows), len(planned), f"{len(rows):,} of {len(planned):,} runs")
        except BaseException as error:
            error.add_note(f"{count(len(rows), 'finished run')} kept in {quoted(table.path, 200)}.")
            raise

    lines = {column: _by_setting(rows, settings, column) for column in _PANELS}
    _print_means(lines)
    total = sum(
        trial.protocol.epsilon if trial.protocol.private else float("inf") for trial in planned
    )
    print()
    print_text(
        f"Publishing all {len(rows):,} runs would cost epsilon {total:g} in total. "
        "The error columns come from the true graph, and are not private at all."
    )
    if not unplotted:
        panels = [plots.Panel(title, "ε", name, lines[c]) for c, (title, name) in _PANELS.items()]
        name = printable(Path(graph[0]).name)
        plots.plot(panels, f"{name}: mean and range of {count(trials, 'trial')}", picture)
    print(
        f"Wrote {quoted(out, 200)}"
        + (f". {unplotted}" if unplotted else f" and {quoted(picture, 200)}.")
    )


_Lines = dict[str, dict[float, list[float]]]


def _by_setting(rows: Sequence[dict[str, Any]], settings: Sequence[str], column: str) -> _Lines:
    lines: _Lines = {printable(setting): {} for setting in settings}
    for row in sorted(rows, key=lambda row: row["epsilon"]):
        lines[printable(row["setting"])].setdefault(row["epsilon"], []).append(row[column])
    return lines


def _print_means(lines: dict[str, _Lines]) -> None:
    from statistics import mean

    print()
    print_table(
        ["protocol", "epsilon", "mean factor", "mean error", "rounds"],
        (
            [name, f"{epsilon:g}"]
            + [
                format(mean(lines[column][name][epsilon]), ",.0f" if column == "rounds" else ".2f")
                for column in _PANELS
            ]
            for name, points in lines["rounds"].items()
            for epsilon in points
        ),
        left=[0],
    )
