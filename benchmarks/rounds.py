"""How rounds grow with n, beside the theoretical curves."""

import argparse
from statistics import mean

from benchmarks.tables import header, row
from ledp_sim import load_graph, simulate
from ledp_sim.protocols.levels import group_length
from ledp_sim.sweeps.plots import Panel, plot

SIZES = (100, 1000, 10_000, 100_000)
CURVES = {
    "n": lambda n: n,
    "n / 2": lambda n: n // 2,
    "4 log² n": lambda n: group_length(n, 0.1) ** 2,
    "2 log n": lambda n: group_length(n, 0.1),
}
# The graph, its sizes, epsilon, and the curves to draw beside it. With more noise, noise itself
# ends the row graph's cascade.
FAMILIES = {
    "Row graph, ε = 100": ("row:{},8", SIZES, 100, ("n / 2", "4 log² n")),
    "Power law, ε = 100": ("power-law:{},20", SIZES, 100, ("n / 2", "4 log² n", "2 log n")),
    "Clique, ε = 1": ("clique:{}", (100, 300, 1000, 3000), 1, ("n", "4 log² n")),
}
PROTOCOLS = ("peel", "levels", "levels-stepped", "levels-parallel")
SEEDS = 3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", default="docs/pictures/rounds.png")
    path = parser.parse_args().plot
    panels = []
    header("graph", "n", *PROTOCOLS)
    for title, (family, sizes, epsilon, curves) in FAMILIES.items():
        lines = {protocol: {} for protocol in PROTOCOLS}
        for n in sizes:
            graph = load_graph(family.format(n))
            for protocol, points in lines.items():
                runs = (
                    simulate(graph, protocol, epsilon, s, sampler="geometric") for s in range(SEEDS)
                )
                points[n] = [run.rounds for run in runs]
            row(family.format("n"), f"{n:,}", *(f"{mean(each[n]):,.0f}" for each in lines.values()))
        guides = {name: {n: CURVES[name](n) for n in sizes} for name in curves}
        listed = {protocol: list(points.items()) for protocol, points in lines.items()}
        panels.append(Panel(title, "vertices", "rounds", listed, guides))
    plot({"": panels}, "Rounds of the tuned presets; logarithms to the base 1.1", path)


if __name__ == "__main__":
    main()
