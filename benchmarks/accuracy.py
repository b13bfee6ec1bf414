"""Accuracy on a folder of graphs and on generated families. It prints the tables of the docs."""

import argparse
from functools import cache
from pathlib import Path
from statistics import mean

import numpy as np

from benchmarks.tables import header, row
from ledp_sim import Cores, Graph, InputError, evaluate, load_graph, simulate
from ledp_sim.experiments.scores import score_cores
from ledp_sim.graph.exact import core_numbers
from ledp_sim.sweeps.plots import Panel, plot

FAMILIES = (
    *("power-law:20000,20", "nested:6000,80", "uniform:20000,6", "uniform:20000,40"),
    *("uniform:2000,100", "small-world:5000,20", "geometric:5000,20", "geometric:3000,60"),
    *("clique:60", "clique:200", "row:2000,40", "row:20000,150"),
)
SMALL_GRAPHS = ("kite", "petersen", "florentine", "davis", "karate", "clubs", "les-miserables")
OTHER_EPSILONS = (0.25, 0.5, 2, 4, 8)
MAIN = ("levels-stepped", "peel")
HEADLINE = (*MAIN, "k-cored", "degree", "peel:paper")
OTHERS = (
    *("levels", "two-round", "levels-parallel"),
    *("randomized-response", "levels:paper", "levels-2022"),
)
WITH_INTERVALS = (*MAIN, "levels")
ORACLE = "oracle"
SEEDS = 5
TRIANGLE_SEEDS = 20
SMALL_GRAPH_SEEDS = 100
# For each score, its heading and its format.
COLUMNS = {
    "mean_error": ("mean error", ".2f"),
    "mean_factor": ("mean factor", ".2f"),
    "rounds": ("rounds", ",.0f"),
    "coverage": ("coverage", ".0%"),
    "mean_width": ("width", ".1f"),
    "top_core_estimate": ("estimate", ".1f"),
    "top_core_coverage": ("coverage", ".0%"),
}


def oracle(cores: np.ndarray, epsilon: float, seed: int) -> dict:
    """The scores of a mark to compare with. It is no protocol, and is not private.

    Each vertex is told its core number, and releases it with discrete Laplace noise of scale
    2 / epsilon. The curator takes the true histogram for its prior, and gives the posterior's
    median, which is the estimate with the least expected error.
    """
    rate = epsilon / 2
    up, down = np.random.default_rng(seed).geometric(-np.expm1(-rate), (2, len(cores)))
    released = cores + up - down
    values, histogram = np.unique(cores, return_counts=True)
    cumulative = (histogram * np.exp(-rate * np.abs(released[:, None] - values))).cumsum(axis=1)
    medians = values[(cumulative >= cumulative[:, -1:] / 2).argmax(axis=1)]
    everyone = np.ones(len(cores), dtype=bool)
    return score_cores(Cores(estimates=medians), cores, honest=everyone, bound=None)


@cache
def scores(graph: Graph, setting: str, epsilon: float = 1, seeds: int = SEEDS) -> list[dict]:
    """Empty if the graph is too large for the protocol."""
    if setting == ORACLE:
        cores = core_numbers(graph)
        return [oracle(cores, epsilon, seed) for seed in range(seeds)]
    name, _, preset = setting.partition(":")
    try:
        runs = [
            simulate(graph, name, epsilon, s, "array", preset=preset or None) for s in range(seeds)
        ]
    except InputError:
        return []
    return [evaluate(run, graph) | {"rounds": run.rounds} for run in runs]


def average(runs: list[dict], key: str) -> float:
    return mean(run[key] for run in runs)


def cell(runs: list[dict], key: str) -> str:
    return format(average(runs, key), COLUMNS[key][1]) if runs else "too large"


def sizes(graphs: dict[str, Graph]) -> None:
    header("graph", "vertices", "edges", "degeneracy")
    for name, graph in graphs.items():
        row(name, f"{graph.n:,}", f"{graph.m:,}", core_numbers(graph).max())


def one_score(graphs: dict[str, Graph], settings: tuple[str, ...], key: str) -> None:
    header(COLUMNS[key][0], *settings)
    for name, graph in graphs.items():
        row(name, *(cell(scores(graph, setting), key) for setting in settings))


def main_protocols(graphs: dict[str, Graph], *keys: str) -> None:
    columns = [(setting, key) for setting in MAIN for key in keys]
    header("graph", *(f"{setting}: {COLUMNS[key][0]}" for setting, key in columns))
    for name, graph in graphs.items():
        row(name, *(cell(scores(graph, setting), key) for setting, key in columns))


def top_cores(graphs: dict[str, Graph]) -> None:
    columns = [(each, key) for each in MAIN for key in ("top_core_estimate", "top_core_coverage")]
    header("top core", "truth", *(f"{setting}: {COLUMNS[key][0]}" for setting, key in columns))
    for name, graph in graphs.items():
        cells = (cell(scores(graph, setting), key) for setting, key in columns)
        row(name, core_numbers(graph).max(), *cells)


def small_intervals(graphs: dict[str, Graph]) -> None:
    """One run's intervals tend to miss together, so the mean alone would hide the poor runs."""
    runs = {
        name: [scores(graph, setting, seeds=SMALL_GRAPH_SEEDS) for setting in WITH_INTERVALS]
        for name, graph in graphs.items()
    }
    header("coverage: mean / 10th percentile / worst", "vertices", *WITH_INTERVALS)
    for name, graph in graphs.items():
        shares = ([run["coverage"] for run in each] for each in runs[name])
        cells = (f"{mean(s):.0%} / {np.percentile(s, 10):.0%} / {min(s):.0%}" for s in shares)
        row(name, graph.n, *cells)
    header("width", "degeneracy", *WITH_INTERVALS)
    for name, graph in graphs.items():
        row(name, core_numbers(graph).max(), *(cell(each, "mean_width") for each in runs[name]))


def by_epsilon(graphs: dict[str, Graph]) -> None:
    for setting in MAIN:
        header(setting, *(f"ε = {epsilon}" for epsilon in OTHER_EPSILONS))
        for name, graph in graphs.items():
            every = (scores(graph, setting, epsilon) for epsilon in OTHER_EPSILONS)
            row(name, *(f"{cell(runs, 'mean_error')} ({cell(runs, 'coverage')})" for runs in every))


def dense_subgraphs(graphs: dict[str, Graph]) -> None:
    settings = ("densest", "densest-stepped")
    header("share of the best density (rounds)", "best density", *settings)
    for name, graph in graphs.items():
        every = [scores(graph, setting) for setting in settings]
        best = every[0][0]["optimum_bound"]
        limit = "at most " if every[0][0]["optimum"] is None else ""
        cells = (f"{average(r, 'density') / best:.1%} ({cell(r, 'rounds')})" for r in every)
        row(name, f"{limit}{best:.2f}", *cells)


def orderings(graphs: dict[str, Graph]) -> None:
    settings = ("order", "order-stepped")
    header("out-degree above the degeneracy (rounds)", *settings)
    for name, graph in graphs.items():
        every = [scores(graph, setting) for setting in settings]
        best = every[0][0]["degeneracy"]
        cells = (f"+{average(r, 'max_out_degree') - best:.1f} ({cell(r, 'rounds')})" for r in every)
        row(name, *cells)


def triangles(graphs: dict[str, Graph]) -> None:
    header("graph", "triangles", f"mean relative error of {TRIANGLE_SEEDS} runs")
    for name, graph in graphs.items():
        if graph.n <= 10_000:
            runs = scores(graph, "triangles", seeds=TRIANGLE_SEEDS)
            row(name, f"{runs[0]['triangles']:,}", f"{average(runs, 'relative_error'):.2f}")


def error_against_rounds(graphs: dict[str, Graph], path: Path) -> None:
    """One point for each protocol that runs on all the graphs: its mean over them."""
    panels = []
    for key, title in (("mean_error", "mean error"), ("mean_factor", "mean factor")):
        lines = {}
        for setting in (*HEADLINE, *OTHERS):
            every = [scores(graph, setting) for graph in graphs.values()]
            if all(every):
                rounds = max(1, mean(average(runs, "rounds") for runs in every))
                lines[setting] = [(rounds, [mean(average(runs, key) for runs in every)])]
        mark = mean(average(scores(graph, ORACLE), key) for graph in graphs.values())
        most_rounds = max(rounds for [(rounds, _)] in lines.values())
        guides = {ORACLE: {1: mark, most_rounds: mark}}
        panels.append(Panel(title.capitalize(), "rounds", title, lines, guides))
    plot({"": panels}, f"ε = 1: means over {len(graphs)} graphs and {SEEDS} seeds", path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="graph files, one graph in each")
    parser.add_argument("--plot", type=Path, default=Path("docs/pictures/accuracy.png"))
    arguments = parser.parse_args()
    files = sorted(arguments.folder.iterdir()) if arguments.folder else []
    real = {path.name.split(".")[0]: load_graph(path) for path in files if path.suffix != ".md"}
    generated = {name: load_graph(name) for name in FAMILIES}
    chosen = real or dict(list(generated.items())[:2])
    for key in ("mean_error", "mean_factor"):
        one_score(chosen, (*HEADLINE, ORACLE), key)
    one_score(chosen, HEADLINE, "rounds")
    sizes(chosen)
    main_protocols(generated, "mean_error", "mean_factor", "rounds")
    main_protocols(real | generated, "coverage", "mean_width")
    small_intervals({name: load_graph(name) for name in SMALL_GRAPHS})
    top_cores(real | generated)
    by_epsilon(chosen)
    for key in ("mean_error", "mean_factor"):
        one_score(chosen, OTHERS, key)
    for table in (dense_subgraphs, orderings, triangles):
        table(chosen)
    error_against_rounds(chosen, arguments.plot)


if __name__ == "__main__":
    main()
