"""What latency, dropouts and liars do to three protocols, on one graph."""

import argparse
from statistics import mean

from benchmarks.tables import header, row
from ledp_sim import load_graph, simulate, sweep
from ledp_sim.sweeps.plots import Panel, plot

PROTOCOLS = ("peel", "levels-stepped", "two-round")
SHARES = (0, 0.05, 0.1, 0.15, 0.2)
PANELS = {
    "Dropouts": ("dropout", (0, 0.01, 0.02, 0.03, 0.04), {}),
    **{f"Liars: {lie}": ("liars", SHARES, {"lie": lie}) for lie in ("stop", "stay", "random")},
}
TRIALS = 5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph")
    parser.add_argument("--plot", default="docs/pictures/network.png")
    arguments = parser.parse_args()
    graph = load_graph(arguments.graph)
    header(
        "--latency 100",
        "rounds",
        "simulated seconds",
        "bytes sent",
        "bytes received",
    )
    for protocol in PROTOCOLS:
        runs = [simulate(graph, protocol, seed=s, latency=100).summary() for s in range(TRIALS)]
        forms = {
            "rounds": ".0f",
            "simulated_seconds": ".1f",
            "bytes_sent": ".0f",
            "bytes_received": ",.0f",
        }
        row(
            protocol,
            *(format(mean(run[key] for run in runs), form) for key, form in forms.items()),
        )
    panels = []
    header("mean error", *PROTOCOLS)
    for title, (key, values, fixed) in PANELS.items():
        lines = {protocol: {} for protocol in PROTOCOLS}
        for each in sweep(graph, PROTOCOLS, {key: values, **fixed}, trials=TRIALS, seed=0):
            lines[each["setting"]].setdefault(each[key], []).append(each["mean_error"])
        if not panels:
            row("No faults", *(f"{mean(line[0]):.1f}" for line in lines.values()))
        most = values[-1]
        row(f"{title}, {most:.0%}", *(f"{mean(line[most]):.1f}" for line in lines.values()))
        panels.append(
            Panel(
                title,
                "chance in each round" if key == "dropout" else "share of the vertices",
                "mean error",
                {protocol: list(points.items()) for protocol, points in lines.items()},
            )
        )
    plot(
        {"": panels},
        f"ε = 1: the honest vertices that stayed; mean and range of {TRIALS} runs",
        arguments.plot,
    )


if __name__ == "__main__":
    main()
