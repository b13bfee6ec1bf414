"""Draws the pictures of the first pages, the model, the proofs and the audit.

Usage: python -m docs.tools.draw_model
"""

import math
from pathlib import Path

import networkx as nx
import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from ledp_sim import SteppedNoise, exact_cores, simulate
from ledp_sim.pictures.look import COLOURS, STYLE

BLUE, RED, GREEN = COLOURS[:3]
PALE_BLUE, PALE_RED, GREY = "#d6e9f5", "#fbe3d0", "#777777"


def cores(figure: Figure) -> None:
    left, right = figure.subplots(1, 2)
    places = {
        **{"a": (-0.6, 0.6), "b": (0.6, 0.6), "c": (0.6, -0.6), "d": (-0.6, -0.6)},
        **{"e": (0, 1.7), "f": (1.8, 0), "g": (-1.8, 0), "h": (2.8, -0.7), "i": (-2.8, -0.7)},
        **{"j": (-1.7, 2.2), "k": (-0.6, 2.7), "l": (0.6, 2.7), "m": (1.7, 2.2)},
    }
    graph = nx.complete_graph("abcd")
    graph.add_edges_from(["ea", "eb", "fb", "fc", "ga", "gd", "fh", "gi", "ej", "ek", "el", "em"])
    truth = exact_cores(graph)
    shades = {1: "#eeeeee", 2: "#a9d3ee", 3: "#f3b183"}
    colours = [shades[truth[v]] for v in graph]
    nx.draw(graph, places, left, labels=truth, node_color=colours, node_size=520, edgecolors=GREY)
    left.set(title="Core numbers: how deep each vertex sits", xlim=(-3.3, 3.3), ylim=(-1.3, 3.2))

    truth, run = exact_cores("nested"), simulate("nested", epsilon=1, seed=1)
    right.axline((0, 0), slope=1, color=GREY, linewidth=1, label="exact")
    right.scatter(truth.values(), [run.cores[v] for v in truth], s=22, color=BLUE, alpha=0.25)
    right.set(xlabel="true core number", ylabel="private estimate")
    right.set_title(f"{len(truth):,} vertices, with every edge hidden (ε = 1)")
    right.legend(frameon=False)


def model(figure: Figure) -> None:
    axes = figure.subplots()
    axes.set(xlim=(0, 10), ylim=(0, 4.4))
    axes.axis("off")

    def box(x, y, text, colour):
        frame = {"boxstyle": "round,pad=0.5", "facecolor": colour, "edgecolor": GREY}
        axes.text(x, y, text, ha="center", va="center", bbox=frame)

    def arrow(start, end):
        axes.annotate("", end, start, arrowprops={"arrowstyle": "->", "color": "black"})

    axes.plot([4.6, 4.6], [0, 4.4], color=GREY, linestyle=":")
    axes.text(2.3, 4.2, "Secret", ha="center", color=RED, weight="bold")
    axes.text(7.3, 4.2, "Public", ha="center", color=BLUE, weight="bold")
    lists = ("Ann knows Bo", "Bo knows Ann and Cy", "Cy knows Bo")
    for y, text in zip((3.4, 2.5, 1.6), lists, strict=True):
        box(1.3, y, text, PALE_RED)
        arrow((2.5, y), (3.05, y))
        box(3.6, y, "noise", PALE_RED)
        arrow((4.1, y), (5.5, 2.5 + (y - 2.5) / 2))
    box(6.3, 2.5, "The board\n\nAnn: stop\nBo: stay\nCy: stay", PALE_BLUE)
    arrow((7.1, 2.5), (8.15, 2.5))
    box(9, 2.5, "The curator", PALE_BLUE)
    axes.plot([9, 9, 1.3], [2.15, 0.4, 0.4], color="black", linewidth=1)
    arrow((1.3, 0.36), (1.3, 1.25))
    axes.text(6.8, 0.55, "“More than 1 neighbour left?”", ha="center")


def overlap(figure: Figure) -> None:
    axes, answers, rate = figure.subplots(), np.arange(-2, 14), 0.5
    worlds = [(5, -0.2, BLUE, "without the edge"), (6, 0.2, RED, "with the edge")]
    for count, shift, colour, world in worlds:
        chances = math.tanh(rate / 2) * np.exp(-rate * np.abs(answers - count))
        axes.bar(
            answers + shift, chances, 0.4, color=colour, label=f"{world}: the count is {count}"
        )
    axes.set(xlabel="the noisy answer", ylabel="its chance", xticks=answers)
    axes.legend(frameon=False)


def offset(figure: Figure) -> None:
    rounds, counts = np.arange(1, 7), np.array([9, 9, 8, 7, 7, 5])
    titles = ("Without the edge, offset 0", "With the edge, offset 1")
    for more, axes in enumerate(figure.subplots(1, 2, sharey=True)):
        axes.vlines(rounds, rounds + more, counts + more, color=GREY, linestyle=":")
        axes.plot(rounds, counts + more, "o-", color=BLUE, label="count")
        axes.plot(rounds, rounds + more, "s--", color=RED, label="threshold + offset")
        answers = [f"{r}\n{'stay' if d > r else 'stop'}" for r, d in enumerate(counts, start=1)]
        axes.set_xticks(rounds, answers)
        axes.set(title=titles[more], xlabel="round, and answer", ylim=(0, 11))
    axes.legend(frameon=False, loc="lower right")


def follow_up(figure: Figure) -> None:
    noise = SteppedNoise.costing(1)
    rate = float(noise.offset)
    climb = float(SteppedNoise(offset=noise.offset, stride=noise.stride).edge_cost)
    times, costs = figure.subplots(1, 2, sharey=True)
    cases = ("in the\nsame round", "one round\napart", "two or more\napart")
    for gap in range(3):
        for name, y, stop in (("u", gap - 0.17, 0), ("v", gap + 0.17, gap)):
            times.text(-2.75, y, name, va="center", ha="center", style="italic")
            for at in range(-2, stop + 1):
                # The edge adds to a count until u has gone, and only a vertex's last two matter.
                colour = PALE_RED if stop - 1 <= at <= 0 else "white"
                frame = {"boxstyle": "square,pad=0.25", "facecolor": colour, "edgecolor": GREY}
                answer = "stop" if at == stop else "stay"
                times.text(at, y, answer, ha="center", va="center", bbox=frame, fontsize=10)
    times.set_xticks(range(-2, 3), ["t - 2", "t - 1", "t", "t + 1", "t + 2"])
    times.set_yticks(range(3), cases)
    times.set(xlim=(-3, 2.6), ylim=(2.6, -0.6), xlabel="round", ylabel="the ends stop")
    times.set_title("Shaded: the edge changes a count that matters")
    parts = [
        ("climb at u", BLUE, [rate] * 3),
        ("climb at v", RED, [rate, climb - rate, 0]),
        ("follow-up", GREEN, [0, 0, float(noise.follow_up)]),
    ]
    start = np.zeros(3)
    for name, colour, widths in parts:
        bars = costs.barh(range(3), widths, 0.55, start, color=colour, edgecolor="white")
        labels = [f"{name}\n{width:.2f}" if width else "" for width in widths]
        costs.bar_label(bars, labels, label_type="center", color="white", fontsize=10)
        start += widths
    costs.axvline(1, color="black", linestyle="--")
    costs.set(title="What the edge can lose, at ε = 1", xlabel="cost", xlim=(0, 1.05))


def growing(figure: Figure) -> None:
    axes, lengths = figure.subplots(), np.arange(401)
    axes.plot(lengths, np.where(lengths < 300, lengths, 0), color=BLUE)
    axes.plot([299, 300], [299, 0], color=RED, linewidth=2.5)
    axes.text(20, 190, "Each neighbour moves it by 1,\nas claimed", color=BLUE)
    axes.text(306, 150, "This one moves\nit by 299", color=RED)
    axes.set(xlabel="neighbours in the list", ylabel="the value, before noise")


HEIGHTS = {cores: 3.3, model: 3.2, overlap: 2.6, offset: 3, follow_up: 3.4, growing: 2.6}

if __name__ == "__main__":
    for draw, height in HEIGHTS.items():
        with rc_context(STYLE):
            figure = Figure(figsize=(8.4, height), layout="constrained")
            draw(figure)
            name = draw.__name__.replace("_", "-")
            figure.savefig(Path(__file__).parent.parent / f"pictures/{name}.png", dpi=130)
