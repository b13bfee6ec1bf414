"""The sweep command."""

import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit

from ledp_sim.cli.options import (
    OUTPUT,
    NetworkFlags,
    ReadingFlags,
    Seed,
    flag,
    parse_settings,
    reserve,
    switch,
)
from ledp_sim.cli.printing import (
    print_doubts,
    print_line,
    print_paragraph,
    print_table,
    print_text,
    print_written,
    progress,
    read_and_describe,
)
from ledp_sim.datatypes.text import quoted_path
from ledp_sim.datatypes.words import count
from ledp_sim.errors import InputError

if TYPE_CHECKING:
    from ledp_sim.sweeps.csv_file import SweepFile
    from ledp_sim.sweeps.means import Means
    from ledp_sim.sweeps.plan import Trial

_MOST_FAILURES = 5


def _split_at_commas(given: Sequence[str]) -> list[str]:
    return [item.strip() for each in given for item in each.split(",")]


def sweep(
    parts: Annotated[
        list[str] | None,
        Argument(
            metavar="[GRAPH]",
            help="A graph, as for the run command. Several files are parts of one graph.",
        ),
    ] = None,
    *,
    graph: list[str] | None = flag("GRAPH", "A graph to compare. Give --graph once for each."),
    protocols: list[str] | None = flag(
        "A,B",
        "Each is a name that ledp-sim protocols lists, FILE.toml or FILE.py:Class. "
        "Default: peel,levels.",
        names=["--protocols", "--protocol"],
    ),
    epsilons: list[str] | None = flag(
        "E,F",
        "The privacy budgets. Default: 0.25,0.5,1,2,4,8, unless graphs or parameters vary.",
        names=["--epsilons", "--epsilon"],
    ),
    set_: list[str] | None = flag(
        "NAME=A,B", "Values of a parameter, such as eta=1,2,4.", names=["--set"]
    ),
    trials: int = flag("N", "The runs of each combination.", default=5),
    seed: Seed = None,
    jobs: int | None = flag("N", "How many processes to use. Default: one for each core.", least=1),
    out: str = flag("FILE.csv", "One row for each run.", OUTPUT, default="sweep.csv"),
    resume: bool = switch(
        "--resume", "Run only what that file lacks, to finish a sweep or to extend it.", OUTPUT
    ),
    redo: bool = switch(
        "--redo",
        "Resume, and run again the rows that were edited, or whose code has changed.",
        OUTPUT,
    ),
    table: list[str] | None = flag(
        "FILE",
        "The means and their spread, as Markdown (.md) or LaTeX (.tex). May be repeated.",
        OUTPUT,
    ),
    plot: list[str] | None = flag(
        "FILE", "A .png, .pdf or .svg. May be repeated. Default: a .png beside --out.", OUTPUT
    ),
    against: str | None = flag(
        "X",
        "The plot's x axis: epsilon, vertices, rounds or a parameter. Default: what varies.",
        OUTPUT,
    ),
    measures: list[str] | None = flag(
        "A,B",
        "The columns to tabulate and plot, such as mean_error,rounds. Default: the main "
        "scores, rounds and bytes.",
        OUTPUT,
    ),
    network: NetworkFlags,
    reading: ReadingFlags,
) -> None:
    """Compare what protocols cost and how well they do.

    It runs every combination of graph, protocol, epsilon and parameter. Not private.
    """
    from ledp_sim.files.output import check_outputs
    from ledp_sim.sweeps import plots, tables
    from ledp_sim.sweeps.sweep import Sweep, files_read

    settings = _split_at_commas(protocols or ["peel,levels"])
    grid = _grid(parse_settings(set_))
    if epsilons:
        if "epsilon" in grid:
            raise InputError("epsilon is given twice: by --epsilons, and by --set.")
        grid["epsilon"] = _epsilons(epsilons)
    grid |= _grid(network.given())
    if not (parts or graph):
        raise InputError("A sweep needs a graph. Give one, or several with --graph A --graph B.")
    _warn_if_separate(parts or [])
    given = ({parts[0]: parts} if parts else {}) | {name: [name] for name in graph or ()}
    sources = {name: reading.locate(each) for name, each in given.items()}
    check_outputs([out])
    pictures = plot or [str(Path(out).with_suffix(".png"))]
    why_no_plot = ""
    try:
        for path in pictures:
            plots.check_plottable(path)
    except InputError as error:
        if plot:
            raise
        pictures, why_no_plot = [], f"No plot. {error}"
    for path in table or ():
        tables.check_table(path)
    inputs = [path for source in sources.values() for path in reading.inputs(source)]
    written = [out, *(table or ()), *pictures]
    reserve(written, [*inputs, *files_read(settings)])
    graphs = {}
    for name, source in sources.items():
        if len(sources) > 1:
            print_line(f"{quoted_path(name)}:")
        graphs[name] = read_and_describe(source)
    chosen = _split_at_commas(measures) if measures else None
    plan = Sweep(graphs, settings, grid, trials, seed, against, chosen)
    total = len(plan.trials)
    file = plan.open_file(out, resume=resume, redo=redo)
    _print_start(file, out, total, resume=resume or redo)
    with progress("Sweep") as show:
        jobs = jobs or os.cpu_count() or 1
        plan.run(jobs, file, lambda done: show(done, total, f"{done:,} of {total:,} runs"))

    try:
        means = plan.means()
    except InputError as error:
        error.add_note(f"All runs are in {quoted_path(out)}. To use them, add --resume.")
        raise
    _print_means(means)
    print_paragraph(
        f"{_cost(plan.trials)} The scores come from the true graph, and are not private."
    )
    plan.save(table or (), pictures)
    print_written(*written, table=out, always_csv=True, remark=why_no_plot)
    if failures := plan.failures():
        for failure in failures[:_MOST_FAILURES]:
            print_line(f"Error: {failure}", sys.stderr)
        print_line("The column failed_because has each cause. --resume tries again.", sys.stderr)
        raise Exit(1)


def _print_start(file: "SweepFile", out: str, total: int, *, resume: bool) -> None:
    if file.resumed:
        print_text(f"Resuming: {len(file.kept):,} of {count(total, 'run')} done.")
        print_doubts([file.doubt])
    elif resume:
        print_text(f"There is no {quoted_path(out)} to resume, so all runs are new.")
    if file.replaces:
        print_text(f"{quoted_path(out)} exists, and is replaced when this sweep ends.")


def _cost(trials: Sequence["Trial"]) -> str:
    if not all(trial.protocol.private for trial in trials):
        return "This sweep has runs that are NOT PRIVATE."
    graphs = len({trial.graph for trial in trials})
    epsilon = sum(trial.protocol.epsilon for trial in trials) / graphs
    runs = "this run" if len(trials) == 1 else f"all {len(trials):,} runs"
    scope = "on each graph" if graphs > 1 else "in total"
    return f"Publishing {runs} would cost epsilon {epsilon:g} {scope}."


def _grid(typed: dict[str, str]) -> dict[str, list[Any]]:
    return {name: _split_at_commas([text]) for name, text in typed.items()}


def _epsilons(given: Sequence[str]) -> list[float]:
    try:
        return list(map(float, _split_at_commas(given)))
    except ValueError:
        raise InputError("--epsilons takes numbers between commas, such as 0.5,1,2.") from None


def _warn_if_separate(paths: Sequence[str]) -> None:
    """Warns unless the files are named like parts. g1 and g2 may well be two whole graphs."""
    from ledp_sim.graph.generators import is_named_graph

    if len(paths) < 2:
        return
    for path in paths[1:]:
        if not (path == "-" or os.path.lexists(path) or is_named_graph(path)):
            raise InputError(
                f"There is no graph {quoted_path(path)}. If it belongs to a list, use commas "
                "and no blanks, as in --epsilons 1,2."
            )
    advice = "To compare graphs, give each its own --graph."
    if any(is_named_graph(path) and not os.path.lexists(path) for path in paths):
        raise InputError(f"Several graphs in a row would be parts of one. {advice}")
    if not all(re.search(r"(?i)part|shard|chunk|split|^x[a-z]{2}$", Path(p).name) for p in paths):
        print_line(
            f"WARNING: these {len(paths)} files look like separate graphs, but are merged into "
            f"ONE graph.\n{advice}",
            sys.stderr,
        )


def _print_means(means: "Means") -> None:
    titles = ["\n".join(title.rsplit(" ", 1)) for title in means.measures]
    for graph, lines in means.sections.items():
        widths = [max(len(line.cells[i][1]) for line in lines) for i in range(len(titles))]
        rows = ([*line.keys, *map(_with_spread, line.cells, widths)] for line in lines)
        print_paragraph(graph)
        print_table([*means.keys, *titles], rows, left=[0], keys=len(means.keys))
    print_paragraph(" ".join(means.notes))


def _with_spread(cell: tuple[str, str], width: int) -> str:
    mean, spread = cell
    return f"{mean} ±{spread:<{width}}" if spread else mean
