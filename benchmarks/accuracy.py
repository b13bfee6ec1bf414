"""Accuracy on a folder of graphs and on generated families. It prints the tables of the docs."""

import argparse
from functools import cache
from pathlib import Path
from statistics import mean

from benchmarks.tables import header, row
from ledp_sim import Graph, InputError, evaluate, load_graph, simulate
from ledp_sim.report.plots import Panel, plot

FAMILIES = (
    *("power-law:20000,20", "nested:6000,80", "uniform:20000,6", "uniform:20000,40"),
    *("uniform:2000,100", "small-world:5000,20", "geometric:5000,20", "geometric:3000,60"),
    *("clique:60", "clique:200", "row:2000,40", "row:20000,150"),
)
EPSILONS = (0.25, 0.5, 1, 2, 4, 8)
MAIN = ("levels-stepped", "peel")
OTHERS = (
    *("levels", "two-round", "k-cored", "degree", "levels-parallel", "randomized-response"),
    *("peel:paper", "levels:paper", "levels-2022"),
)
SEEDS = 5
TRIANGLE_SEEDS = 20


@cache
def scores(graph: Graph, setting: str, epsilon: float = 1, seeds: int = SEEDS) -> list[dict]:
    """Empty if the graph is too large for the protocol."""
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


def cell(runs: list[dict]) -> str:
    return (
        f"{average(runs, 'mean_factor'):.2f} / {average(runs, 'mean_error'):.2f}"
        if runs
        else "too large"
    )


def at_epsilon_one(graphs: dict[str, Graph]) -> None:
    for setting in MAIN:
        header(
            setting,
            "factor / error",
            "rounds",
            "coverage",
            "width",
            "top core",
            "its estimate",
            "its coverage",
        )
        for name, graph in graphs.items():
            runs = scores(graph, setting)
            forms = {"rounds": ",.0f", "coverage": ".0%", "mean_width": ".1f", "degeneracy": ".0f"}
            forms |= {"top_core_estimate": ".1f", "top_core_coverage": ".0%"}
            row(
                name, cell(runs), *(format(average(runs, key), form) for key, form in forms.items())
            )


def by_epsilon(graphs: dict[str, Graph]) -> None:
    header("mean error (coverage)", "protocol", *(f"ε = {e}" for e in EPSILONS if e != 1))
    for name, graph in graphs.items():
        for setting in MAIN:
            every = (scores(graph, setting, epsilon) for epsilon in EPSILONS if epsilon != 1)
            row(
                name,
                setting,
                *(f"{average(r, 'mean_error'):.2f} ({average(r, 'coverage'):.0%})" for r in every),
            )


def others(graphs: dict[str, Graph]) -> None:
    header("factor / error", *OTHERS)
    for name, graph in graphs.items():
        row(name, *(cell(scores(graph, setting)) for setting in OTHERS))


def related(graphs: dict[str, Graph]) -> None:
    header("ε = 1", "optimum", "densest", "densest-stepped", "order", "order-stepped")
    for name, graph in graphs.items():
        best = scores(graph, "densest")[0]
        dense = (scores(graph, setting) for setting in ("densest", "densest-stepped"))
        ordered = (scores(graph, setting) for setting in ("order", "order-stepped"))
        excess = [(average(r, "max_out_degree") - best["degeneracy"], r) for r in ordered]
        limit = "at most " if best["optimum"] is None else ""
        row(
            name,
            f"{limit}{best['optimum_bound']:.2f}",
            *(
                f"{average(r, 'density') / best['optimum_bound']:.1%} ({average(r, 'rounds'):.0f})"
                for r in dense
            ),
            *(f"+{above:.1f} ({average(r, 'rounds'):.0f})" for above, r in excess),
        )


def triangles(graphs: dict[str, Graph]) -> None:
    header("ε = 1", "triangles", f"mean relative error of {TRIANGLE_SEEDS} runs")
    for name, graph in graphs.items():
        if graph.n <= 10_000:
            runs = scores(graph, "triangles", seeds=TRIANGLE_SEEDS)
            row(name, f"{runs[0]['triangles']:,}", f"{average(runs, 'relative_error'):.2f}")


def error_against_rounds(graphs: dict[str, Graph], path: Path) -> None:
    """One point for each protocol that runs on all the graphs: its mean over them."""
    panels = []
    for key, title in (("mean_factor", "mean factor"), ("mean_error", "mean error")):
        lines = {}
        for setting in (*MAIN, *OTHERS):
            every = [scores(graph, setting) for graph in graphs.values()]
            if all(every):
                rounds = max(1, mean(average(runs, "rounds") for runs in every))
                lines[setting] = [(rounds, [mean(average(runs, key) for runs in every)])]
        panels.append(Panel(title.capitalize(), "rounds", title, lines))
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
    at_epsilon_one(real | generated)
    for table in (by_epsilon, others, related, triangles):
        table(chosen)
    error_against_rounds(chosen, arguments.plot)


if __name__ == "__main__":
    main()
