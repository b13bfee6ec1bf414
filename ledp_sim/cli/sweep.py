"""The sweep command."""

import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ledp_sim.cli.options import (
    NetworkFlags,
    ReadingFlags,
    Seed,
    on_a_network,
    parse_settings,
    reads_a_graph,
)
from ledp_sim.cli.printing import print_table, print_text, progress, read_and_describe
from ledp_sim.datatypes.text import count, quoted_path
from ledp_sim.errors import InputError

if TYPE_CHECKING:
    from ledp_sim.report.sweep import Sweep


def _split_at_commas(given: Sequence[str]) -> list[str]:
    return [item.strip() for each in given for item in each.split(",")]


@reads_a_graph
@on_a_network
def sweep(
    parts: Annotated[
        list[str] | None,
        Argument(
            metavar="[GRAPH]",
            help="A graph, as for the run command. Several files are parts of one graph.",
        ),
    ] = None,
    *,
    graph: Annotated[
        list[str] | None,
        Option("--graph", metavar="GRAPH", help="A graph to compare. Give --graph once for each."),
    ] = None,
    protocols: Annotated[
        list[str] | None,
        Option(
            "--protocols",
            "--protocol",
            metavar="A,B",
            help="Each is NAME, NAME:paper, FILE.toml or FILE.py:Class. Default: peel,levels.",
        ),
    ] = None,
    epsilons: Annotated[
        list[str] | None,
        Option(
            "--epsilons",
            "--epsilon",
            metavar="E,F",
            help="The privacy budgets. Default: 0.25,0.5,1,2,4,8, unless graphs or parameters "
            "vary.",
        ),
    ] = None,
    set_: Annotated[
        list[str] | None,
        Option("--set", metavar="NAME=A,B", help="Values of a parameter, such as eta=1,2,4."),
    ] = None,
    against: Annotated[
        str | None,
        Option(
            metavar="X",
            help="The plot's x axis: epsilon, vertices, rounds or a parameter. "
            "Default: what varies.",
        ),
    ] = None,
    trials: Annotated[int, Option(metavar="N", help="Runs of each combination.")] = 5,
    out: Annotated[str, Option(metavar="FILE.csv", help="One row for each run.")] = "sweep.csv",
    plot: Annotated[
        str | None,
        Option(metavar="FILE", help="A .png, .pdf or .svg. Default: a .png beside --out."),
    ] = None,
    jobs: Annotated[
        int | None,
        Option(metavar="N", min=1, help="How many processes to use. Default: one for each core."),
    ] = None,
    seed: Seed = None,
    network: NetworkFlags,
    reading: ReadingFlags,
) -> None:
    """Compare protocols over graphs, epsilons and parameters. Not private."""
    from ledp_sim.experiments.sweep import COLUMNS, files_read, run_trials
    from ledp_sim.files.output import Output, check_outputs
    from ledp_sim.files.table import csv_line
    from ledp_sim.report import plots
    from ledp_sim.report.sweep import Sweep

    settings = _split_at_commas(protocols or ["peel,levels"])
    grid = _grid(set_, epsilons)
    grid |= {name: _split_at_commas([text]) for name, text in network.given().items()}
    if not (parts or graph):
        raise InputError("A sweep needs a graph. Give one, or several with --graph A --graph B.")
    _warn_if_separate(parts or [])
    given = ({parts[0]: parts} if parts else {}) | {name: [name] for name in graph or ()}
    sources = {name: reading.locate(each) for name, each in given.items()}
    check_outputs([out])
    picture = plot or str(Path(out).with_suffix(".png"))
    why_no_plot = None
    try:
        plots.check_plottable(picture)
    except InputError as error:
        if plot:
            raise
        why_no_plot = f"No plot. {error}"
    inputs = [path for source in sources.values() for path in reading.inputs(source)]
    check_outputs([out, None if why_no_plot else picture], [*inputs, *files_read(settings)])
    graphs = {name: read_and_describe(source, json=False) for name, source in sources.items()}
    plan = Sweep(graphs, settings, grid, trials, seed, against)

    rows: list[dict[str, Any]] = []
    with Output(out, keep_partial=True) as table, progress("Sweep") as show:
        table.write(csv_line(dict.fromkeys([*COLUMNS, *grid])).encode())
        try:
            with run_trials(graphs, plan.trials, jobs or os.cpu_count() or 1) as finished:
                for row in finished:
                    table.write(csv_line(row.values()).encode())
                    rows.append(row)
                    show(len(rows), len(plan.trials), f"{len(rows):,} of {len(plan.trials):,} runs")
        except BaseException as error:
            error.add_note(f"{count(len(rows), 'finished run')} kept in {quoted_path(table.path)}.")
            raise

    _print_means(plan, rows)
    costs = (t.protocol.epsilon if t.protocol.private else float("inf") for t in plan.trials)
    scope = "on each graph" if len(graphs) > 1 else "in total"
    print()
    print_text(
        f"Publishing all {len(rows):,} runs would cost epsilon {sum(costs) / len(graphs):g} "
        f"{scope}. The error columns come from the true graph, and are not private at all."
    )
    if why_no_plot:
        print(f"Wrote {quoted_path(out)}. {why_no_plot}")
    else:
        plan.plot(rows, picture)
        print(f"Wrote {quoted_path(out)} and {quoted_path(picture)}.")


def _grid(assignments: list[str] | None, epsilons: list[str] | None) -> dict[str, list[Any]]:
    grid: dict[str, list[Any]] = {
        k: _split_at_commas([v]) for k, v in parse_settings(assignments).items()
    }
    if epsilons and "epsilon" in grid:
        raise InputError("epsilon is given twice: by --epsilons, and by --set.")
    try:
        return (
            grid | {"epsilon": list(map(float, _split_at_commas(epsilons)))} if epsilons else grid
        )
    except ValueError:
        raise InputError("--epsilons takes numbers between commas, such as 0.5,1,2.") from None


def _warn_if_separate(paths: Sequence[str]) -> None:
    """Warns unless the files are named like parts. g1 and g2 may well be two whole graphs."""
    from ledp_sim.graph.generators import is_named_graph

    if len(paths) < 2:
        return
    advice = "To compare graphs, give each its own --graph."
    if any(is_named_graph(path) and not os.path.lexists(path) for path in paths):
        raise InputError(f"Several graphs in a row would be parts of one. {advice}")
    if not all(re.search(r"(?i)part|shard|chunk|split|^x[a-z]{2}$", Path(p).name) for p in paths):
        print(
            f"WARNING: these {len(paths)} files look like separate graphs, but are merged into "
            f"ONE graph.\n{advice}",
            file=sys.stderr,
        )


def _print_means(plan: "Sweep", rows: Sequence[dict[str, Any]]) -> None:
    from statistics import mean

    from ledp_sim.report.sweep import MEASURES, measured, shown

    keys = list(dict.fromkeys(["setting", *plan.axes, "epsilon"]))
    columns = measured(rows)

    def average(cell: Sequence[dict[str, Any]], column: str) -> str:
        values = [row[column] for row in cell if row[column] is not None]
        if not values:
            return ""
        return format(mean(values), ",.0f" if column == "rounds" else ",.2f")

    print()
    print_table(
        ["protocol", *keys[1:], *(MEASURES[column][1] for column in columns)],
        (
            [shown(cell[0][key]) for key in keys] + [average(cell, column) for column in columns]
            for cell in plan.cells(rows)
        ),
        left=[place for place, key in enumerate(keys) if key in ("setting", "graph")],
    )
