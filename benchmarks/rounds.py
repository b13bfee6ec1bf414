"""How rounds grow with n, beside the theoretical curves."""

import argparse
from statistics import mean

from benchmarks.tables import header, row
from ledp_sim import load_graph, simulate
from ledp_sim.protocols.levels import group_length
from ledp_sim.report.plots import Panel, plot

SIZES = (100, 1000, 10_000, 100_000)
FAMILIES = {"Row graph, each joined to the next 8": "row:{},8", "Power law": "power-law:{},20"}
PROTOCOLS = ("peel", "levels", "levels-parallel")
# With more noise, the noise itself ends the row graph's cascade, and no protocol is slow.
EPSILON = 100
SEEDS = 3
CURVES = {
    "n / 2": lambda n: n // 2,
    "4 log² n": lambda n: group_length(n, 0.1) ** 2,
    "2 log n": lambda n: group_length(n, 0.1),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", default="rounds.png")
    path = parser.parse_args().plot
    guides = {name: {n: curve(n) for n in SIZES} for name, curve in CURVES.items()}
    header("graph", "protocol", *(f"n = {n:,}" for n in SIZES))
    panels = []
    for title, family in FAMILIES.items():
        graphs, lines = {n: load_graph(family.format(n)) for n in SIZES}, {}
        for protocol in PROTOCOLS:
            lines[protocol] = {
                n: [
                    simulate(graph, protocol, EPSILON, s, sampler="geometric").rounds
                    for s in range(SEEDS)
                ]
                for n, graph in graphs.items()
            }
            row(
                family.format("n"), protocol, *(f"{mean(r):,.0f}" for r in lines[protocol].values())
            )
        panels.append(Panel(title, "vertices", "rounds", lines, guides))
    for name, points in guides.items():
        row("theory", name, *(f"{rounds:,}" for rounds in points.values()))
    plot(panels, f"Rounds of the tuned presets at ε = {EPSILON}; logarithms to the base 1.1", path)


if __name__ == "__main__":
    main()
