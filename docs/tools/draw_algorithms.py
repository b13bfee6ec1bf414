"""Draws the pictures of tuned.md, levels-stepped.md and bounds.md from seeded runs.

Usage: python -m docs.tools.draw_algorithms
"""

from pathlib import Path

import matplotlib as mpl
import networkx as nx
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ledp_sim import Run, exact_cores, explain, load_graph, simulate
from ledp_sim.pictures.look import COLOURS, STYLE
from ledp_sim.protocols.estimators.stops import thresholds_of

PICTURES = Path(__file__).parent.parent / "pictures"
BLUE, ORANGE, GREEN = COLOURS[:3]
GREY = "#555555"
SEED = 1


def new_figure(height: float) -> Figure:
    """At 750 pixels wide, an inch is 100 pixels, and the text is as large as the page's."""
    return Figure(figsize=(7.5, height), layout="constrained")


def true_cores(graph) -> np.ndarray:
    return np.array(list(exact_cores(graph).values()))


def highest_thresholds(run: Run) -> np.ndarray:
    """For each vertex, the highest threshold that it answered."""
    board = run.transcript.board
    return np.maximum.accumulate(thresholds_of(board))[board.stop_rounds() - 1]


def schedule() -> Figure:
    figure = new_figure(4.4)
    columns = figure.subplots(2, 2, sharex="col", sharey="row", height_ratios=(2, 1)).T
    graphs = {"power-law:2000,20": "peels quickly", "row:600,14": "peels slowly"}
    for (above, below), (graph, kind) in zip(columns, graphs.items(), strict=True):
        board = simulate(graph, "peel", epsilon=4, seed=SEED).transcript.board
        thresholds = thresholds_of(board)
        rounds = np.arange(1, len(thresholds) + 1)
        rises = np.diff(np.maximum.accumulate(thresholds), prepend=-np.inf) > 0
        above.plot(rounds, thresholds, color="#cccccc", linewidth=1, drawstyle="steps-mid")
        for chosen, style, colour, label in (
            (rises, "o", BLUE, "rising round"),
            (~rises, "s", ORANGE, "settling round"),
        ):
            above.plot(rounds[chosen], thresholds[chosen], style, color=colour, ms=3.5, label=label)
            below.bar(rounds[chosen], np.array(board.stops)[chosen], color=colour)
        above.set_title(f"A graph that {kind}\n{graph}")
        above.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5]))
        below.set(xlabel="round", yscale="log", ylim=(0.6, 1000))
        below.set_yticks([1, 10, 100], ["1", "10", "100"])
        below.minorticks_off()
    columns[0, 0].set_ylabel("threshold")
    columns[0, 1].set_ylabel("stops")
    columns[0, 0].legend(frameon=False, loc="upper left", handletextpad=0, markerscale=1.5)
    return figure


def estimator() -> Figure:
    graph = "nested:1200,80"
    run = simulate(graph, "peel", epsilon=1, seed=SEED)
    reached, columns = highest_thresholds(run), run.columns()
    thresholds, first = np.unique(reached, return_index=True)
    value, low, high = (np.array(columns[name])[first] for name in ("core", "low", "high"))
    points, sizes = np.unique([reached, true_cores(graph)], axis=1, return_counts=True)

    figure = new_figure(3.9)
    axes = figure.subplots()
    axes.fill_between(thresholds, low, high, color=BLUE, alpha=0.15, linewidth=0, label="interval")
    axes.plot(thresholds, thresholds, "--", color=GREY, label="the threshold itself")
    axes.scatter(*points, s=4 * sizes, color=ORANGE, linewidths=0, label="true core numbers")
    axes.plot(thresholds, value, color=BLUE, linewidth=2, label="estimate")
    axes.set(xlabel="threshold at which a vertex stopped", ylabel="core number")
    axes.legend(frameon=False, loc="upper left", reverse=True)
    return figure


def two_vertices() -> Figure:
    """Of the vertices that stop in one round, one with a low count and one with a high count."""
    graph = load_graph("power-law:2000,30")
    run = simulate(graph, "levels-stepped", epsilon=1, seed=SEED)
    board = run.transcript.board
    thresholds, stop_rounds = thresholds_of(board), board.stop_rounds()
    stop_round = 10
    together = np.flatnonzero(stop_rounds == stop_round)
    counts = [(stop_rounds[graph.neighbours(v)] >= stop_round).sum() for v in together]
    by_count = together[np.argsort(counts, kind="stable")]
    chosen = by_count[len(by_count) // 20], by_count[-len(by_count) // 20]  # Not the extremes.

    figure = new_figure(4.0)
    panels = figure.subplots(1, 2, sharey=True)
    rounds = np.arange(1, stop_round + 3)
    for axes, vertex in zip(panels, chosen, strict=True):
        label = graph.labels[vertex]
        offset = int(explain(run, label, graph, seed=SEED)[0]["offset"])
        count = (stop_rounds[graph.neighbours(vertex)] >= rounds[:, None]).sum(axis=1)
        shifted = count[:stop_round] + offset
        axes.plot(rounds, thresholds[: len(rounds)], "s", color=GREY, ms=5, label="threshold")
        axes.plot(rounds, count, "o-", color=BLUE, ms=4, label="count")
        axes.plot(rounds[:stop_round], shifted, "--", color=ORANGE, label="count + offset")
        axes.plot(stop_round, shifted[-1], "X", color=ORANGE, ms=11, label="stop")
        axes.plot(rounds[-1], board.released()[vertex], "D", color=GREEN, ms=7, label="follow-up")
        core, estimate = true_cores(graph)[vertex], run.columns()["core"][vertex]
        axes.set_title(f"Offset {offset:+}\ncore number {core}, estimate {estimate}")
        axes.set(xlabel="round", xticks=rounds[1::2])
    panels[0].set_ylabel("neighbours")
    figure.legend(handles=panels[0].lines, frameon=False, loc="outside lower center", ncols=5)
    return figure


def thresholds_reached() -> Figure:
    """Cliques fall as soon as the threshold reaches them, and row graphs at up to twice that."""
    cores = range(5, 41, 5)
    cliques = [nx.complete_graph(k + 1) for k in cores]
    rows = [nx.Graph(zip(*load_graph(f"row:{40 * k},{k}").edges(), strict=True)) for k in cores]
    graph = nx.disjoint_union_all(cliques + rows)
    in_clique = np.arange(len(graph)) < sum(map(len, cliques))
    core = true_cores(graph)

    figure = new_figure(3.9)
    panels = figure.subplots(1, 2, sharey=True)
    titles = {"peel": "waits for cascades", "levels-stepped": "does not wait"}
    for axes, (protocol, title) in zip(panels, titles.items(), strict=True):
        run = simulate(graph, protocol, epsilon=8, seed=SEED)
        reached = highest_thresholds(run)
        for factor, name in ((1, "K = k"), (2, "K = 2k")):
            axes.plot([0, 43], [0, 43 * factor], color=GREY, linewidth=1)
            axes.text(44, 43 * factor, name, color=GREY, va="center")
        for chosen, style, colour, label in (
            (~in_clique, "_", ORANGE, "in a row graph"),
            (in_clique, "o", BLUE, "in a clique"),
        ):
            points = np.unique([core[chosen], reached[chosen]], axis=1)
            axes.plot(*points, style, color=colour, ms=9 if style == "_" else 4, mew=2, label=label)
        axes.set_title(f"{protocol} {title}\n{run.rounds} rounds")
        axes.set(xlabel="core number k", xlim=(0, 54), xticks=range(0, 41, 10))
    panels[0].set_ylabel("highest threshold answered, K")
    panels[0].legend(frameon=False, loc="upper left", handletextpad=0)
    return figure


DRAWINGS = {
    "tuned-schedule.png": schedule,
    "tuned-estimator.png": estimator,
    "stepped-vertices.png": two_vertices,
    "bounds-thresholds.png": thresholds_reached,
}

if __name__ == "__main__":
    with mpl.rc_context(STYLE):
        for name, draw in DRAWINGS.items():
            draw().savefig(PICTURES / name, dpi=130, metadata={"Software": None})
