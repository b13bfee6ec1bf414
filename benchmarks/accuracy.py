"""Accuracy on a folder of graphs and on generated families, at six budgets."""

import argparse
from pathlib import Path
from statistics import mean

from benchmarks.tables import header, row
from ledp_sim import Graph, InputError, evaluate, load_graph, simulate

FAMILIES = ("power-law:20000,20", "nested:6000,80", "uniform:20000,6", "row:20000,150")
EPSILONS = (0.25, 0.5, 1, 2, 4, 8)
OTHERS = (
    ("levels", "tuned"),
    ("two-round", "tuned"),
    ("k-cored", "tuned"),
    ("levels-parallel", "tuned"),
    ("peel", "paper"),
    ("levels", "paper"),
    ("degree", "tuned"),
    ("randomized-response", "tuned"),
    ("levels-2022", "tuned"),
)


def scores(
    graph: Graph, seeds: int, protocol: str, epsilon: float = 1, preset: str = "tuned"
) -> list[dict]:
    runs = (
        simulate(graph, protocol, epsilon, seed, "array", preset=preset) for seed in range(seeds)
    )
    return [evaluate(run, graph) | {"rounds": run.rounds} for run in runs]


def average(runs: list[dict], key: str) -> float:
    return mean(run[key] for run in runs)


def cell(runs: list[dict]) -> str:
    return f"{average(runs, 'mean_factor'):.2f} / {average(runs, 'mean_error'):.2f}"


def peeling(graphs: dict[str, Graph], seeds: int) -> None:
    results = {
        name: {epsilon: scores(graph, seeds, "peel", epsilon) for epsilon in (*EPSILONS, 50)}
        for name, graph in graphs.items()
    }
    header("peel: mean factor / mean error", *(f"ε = {epsilon}" for epsilon in (*EPSILONS, 50)))
    for name, by_epsilon in results.items():
        row(name, *map(cell, by_epsilon.values()))
    header("peel: coverage of 90% intervals (mean width)", *(f"ε = {e}" for e in EPSILONS))
    for name, by_epsilon in results.items():
        chosen = (by_epsilon[epsilon] for epsilon in EPSILONS)
        row(
            name,
            *(f"{average(r, 'coverage'):.0%} ({average(r, 'mean_width'):.0f})" for r in chosen),
        )
    header("ε = 1", "peel: largest error", "rank correlation", "rounds", "levels: rounds")
    for name, graph in graphs.items():
        runs = results[name][1]
        row(
            name,
            f"{average(runs, 'max_error'):.0f}",
            f"{mean(run['rank_correlation'] or 0 for run in runs):.2f}",
            f"{average(runs, 'rounds'):.0f}",
            f"{average(scores(graph, seeds, 'levels'), 'rounds'):.0f}",
        )


def others(graphs: dict[str, Graph], seeds: int) -> None:
    header("ε = 1", *(name + " (paper)" * (preset == "paper") for name, preset in OTHERS))
    for name, graph in graphs.items():
        cells = []
        for protocol, preset in OTHERS:
            try:
                cells.append(cell(scores(graph, seeds, protocol, preset=preset)))
            except InputError:
                cells.append("too large")
        row(name, *cells)


def related(graphs: dict[str, Graph], seeds: int) -> None:
    header("ε = 1", "optimum density", "densest: mean, worst", "degeneracy", "order: mean, worst")
    for name, graph in graphs.items():
        dense, ordered = scores(graph, seeds, "densest"), scores(graph, seeds, "order")
        best, degeneracy = dense[0]["optimum_bound"], dense[0]["degeneracy"]
        shares = [run["density"] / best for run in dense]
        excess = [run["max_out_degree"] - degeneracy for run in ordered]
        row(
            name,
            "at most " * (dense[0]["optimum"] is None) + f"{best:.2f}",
            f"{mean(shares):.1%}, {min(shares):.1%}",
            degeneracy,
            f"+{mean(excess):.1f}, +{max(excess)}",
        )


def triangles(graphs: dict[str, Graph], seeds: int) -> None:
    header("ε = 1", "triangles", f"mean relative error of {4 * seeds} runs")
    for name, graph in graphs.items():
        if graph.n <= 10_000:
            runs = scores(graph, 4 * seeds, "triangles")
            row(name, f"{runs[0]['triangles']:,}", f"{average(runs, 'relative_error'):.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="graph files, one graph in each")
    parser.add_argument("--seeds", type=int, default=5)
    arguments = parser.parse_args()
    files = sorted(arguments.folder.iterdir()) if arguments.folder else []
    graphs = {path.name.split(".")[0]: load_graph(path) for path in files if path.suffix != ".md"}
    graphs |= {name: load_graph(name) for name in FAMILIES}
    for table in (peeling, others, related, triangles):
        table(graphs, arguments.seeds)


if __name__ == "__main__":
    main()
