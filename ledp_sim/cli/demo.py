"""A first look, with no files."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ledp_sim.cli.graphs import round_progress
from ledp_sim.cli.options import Seed
from ledp_sim.cli.printing import print_table, print_text
from ledp_sim.errors import InputError
from ledp_sim.text import printable, quoted

_GRAPH = "nested"
_ROWS = {
    "rounds": ("rounds", ",.0f"),
    "messages": ("messages", ",.0f"),
    "mean_factor": ("mean factor *", ".2f"),
    "mean_error": ("mean error *", ".2f"),
    "max_error": ("largest error *", ".0f"),
    "rank_correlation": ("rank correlation *", ".3f"),
}


def demo(
    folder: Annotated[str, Option(metavar="DIR", help="Where to put the files.")] = "ledp-demo",
    seed: Seed = None,
) -> None:
    """Run both protocols on a generated graph, and compare them."""
    import shlex

    from ledp_sim.analysis.evaluation import evaluate
    from ledp_sim.graph.loading import load_graph
    from ledp_sim.report.page import write_report
    from ledp_sim.simulation import simulate

    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the folder {quoted(folder)}: {error.strerror}. Choose another --folder."
        ) from None
    graph, figures = load_graph(_GRAPH), {}
    print_text(
        f"A generated graph with nested cores: {graph.n:,} vertices and {graph.m:,} edges. Each "
        "vertex is an agent that knows only its own neighbours. In each round the curator "
        "announces a threshold, and every active vertex answers stay or stop, under noise. "
        "Each run costs epsilon 1."
    )
    for name in ("peel", "levels"):
        with round_progress(name) as on_round:
            path = Path(folder, f"{name}.jsonl")
            run = simulate(graph, name, 1, seed, "agents", transcript=path, on_round=on_round)
        figures[name] = run.summary() | evaluate(run, graph)
    print()
    print_table(
        ["", *figures],
        (
            [title, *(format(run[key], form) for run in figures.values())]
            for key, (title, form) in _ROWS.items()
        ),
        left=[0],
    )
    degeneracy = figures["peel"]["degeneracy"]
    print(f"  * Against the true core numbers, which go up to {degeneracy}. Not private.\n")
    print_text(
        "peel raises the threshold by one at a time. levels raises it by a percentage, so it "
        "saves more rounds the larger the cores are, for a weaker guarantee."
    )
    peeling, page = Path(folder, "peel.jsonl"), Path(folder, "report.html").absolute()
    write_report(peeling, page, graph)
    print(f"\nWatch it round by round. Open in a browser:\n  {printable(str(page))}")
    recorded = printable(shlex.quote(str(peeling)))
    print("\nTry next:")
    print_table(
        ["ledp-sim inspect " + recorded, "# the rounds"],
        [
            [f"ledp-sim audit {recorded} --graph {_GRAPH}", "# what they reveal"],
            [f"ledp-sim run {_GRAPH} --preset paper", "# the published constants"],
            ["ledp-sim run YOUR_GRAPH --out cores.csv", "# your own data"],
        ],
        left=[0, 1],
    )
