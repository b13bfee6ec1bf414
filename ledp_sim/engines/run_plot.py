"""A run's figure: its result, and its rounds."""

import textwrap
from typing import Any

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Ints, Numbers
from ledp_sim.graph.exact import core_numbers, out_degrees
from ledp_sim.graph.graph import Graph
from ledp_sim.pictures.look import COLOURS, STYLE, import_matplotlib
from ledp_sim.transcript.outcomes import Cores, Ordering, Outcome, Subgraph, Values, by_vertex

_BLUE, _ORANGE = COLOURS[:2]
_GREY = "#8a93a0"
_MOST_BARS = 60


def plot_run(title: str, board: Board, outcome: Outcome, graph: Graph | None) -> Any:
    import_matplotlib()
    from matplotlib import pyplot, ticker

    with pyplot.rc_context(STYLE):
        figure = pyplot.figure(figsize=(9, 3.6), layout="constrained")
        figure.suptitle(title + ("" if graph is None else ", with the true graph: NOT PRIVATE"))
        upper = "thresholds" if board.peeling else "asked"
        places: Any = [["result", upper], ["result", "asked"]]
        axes = figure.subplot_mosaic(places)
        for each in axes.values():
            each.xaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True, min_n_ticks=1))
            each.yaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True, min_n_ticks=1))
        _draw_result(axes["result"], board, outcome, graph)
        _draw_rounds(axes, board)
    if "inline" in pyplot.get_backend():
        # A notebook shows a cell's value, and then each open figure. Once is enough.
        vars(figure)["_repr_mimebundle_"] = lambda **_: pyplot.close(figure)
    return figure


def _draw_rounds(axes: dict[str, Any], board: Board) -> None:
    borders = np.arange(len(board.rounds) + 1) + 0.5
    asked = axes["asked"]
    asked.set(xlabel="round", ylabel="vertices\nanswering")
    if not board.rounds:
        _write_in(asked, "Nobody was asked anything.")
        return
    asked.stairs(board.asked, borders, fill=True, color=_BLUE)
    if board.peeling:
        lanes = np.full((board.lanes, len(board.rounds)), np.nan)
        for round_, query in board.peeling:
            lanes[:, round_ - 1] = query.thresholds
        for lane in lanes:
            axes["thresholds"].stairs(lane, borders, baseline=None, color=_ORANGE, linewidth=2)
        axes["thresholds"].sharex(asked)
        axes["thresholds"].set(ylabel="threshold")
        axes["thresholds"].tick_params(labelbottom=False)


def _draw_result(axes: Any, board: Board, outcome: Outcome, graph: Graph | None) -> None:
    numbers = by_vertex(outcome, board.n)
    if numbers is None:
        _write_in(axes, outcome.describe())
    elif isinstance(outcome, Subgraph):
        _draw_members(axes, numbers > 0, board, graph)
    elif isinstance(outcome, Ordering):
        _draw_order(axes, np.array(outcome.order), board, graph)
    elif isinstance(outcome, Cores) and graph is not None:
        _draw_against_truth(axes, numbers, core_numbers(graph))
    else:
        name = outcome.name if isinstance(outcome, Values) else "estimated core number"
        axes.hist(numbers, _bins(numbers), color=_BLUE, rwidth=0.9)
        axes.set(xlabel=name, ylabel="vertices")


def _write_in(axes: Any, text: str) -> None:
    axes.text(0.5, 0.5, textwrap.fill(text, 36), ha="center", va="center", fontsize=13)
    axes.set_axis_off()


def _bins(numbers: Numbers) -> Any:
    if numbers.dtype.kind != "i":
        return _MOST_BARS // 2
    width = np.ptp(numbers) // _MOST_BARS + 1
    return np.arange(numbers.min() - 0.5, numbers.max() + width, width)


def _draw_against_truth(axes: Any, estimates: Numbers, truth: Ints) -> None:
    pairs, sizes = np.unique([truth, estimates], axis=1, return_counts=True)
    axes.axline((0, 0), slope=1, color=_GREY, linestyle=":", label="no error")
    axes.scatter(*pairs, s=6 + 150 * sizes / sizes.max(), color=_BLUE, alpha=0.6, linewidths=0)
    axes.set(xlabel="true core number (larger discs: more vertices)", ylabel="estimate")
    axes.margins(0.08)
    axes.legend(frameon=False, loc="upper left")


def _draw_members(axes: Any, inside: Any, board: Board, graph: Graph | None) -> None:
    by = board.last_rounds() if graph is None else core_numbers(graph)
    names = [f"in the subgraph ({inside.sum():,})", f"outside ({(~inside).sum():,})"]
    groups = [by[inside], by[~inside]]
    axes.hist(groups, _bins(by), stacked=True, color=[_BLUE, _GREY], label=names, rwidth=0.9)
    axes.set(xlabel="last active round" if graph is None else "true core number", ylabel="vertices")
    axes.margins(y=0.35)
    axes.legend(frameon=False, loc="upper left")


def _draw_order(axes: Any, order: Ints, board: Board, graph: Graph | None) -> None:
    heights = board.last_rounds() if graph is None else out_degrees(graph, np.argsort(order))
    axes.plot(np.arange(1, board.n + 1), heights[order], ".", color=_BLUE, rasterized=True)
    name = "last active round" if graph is None else "later neighbours (out-degree)"
    axes.set(xlabel="place in the ordering", ylabel=name)
    if graph is not None:
        best = core_numbers(graph).max()
        axes.axhline(best, color=_ORANGE, linestyle="--", label="the most in the best ordering")
        axes.set_ylim(-0.5, 1.25 * max(best, heights.max()) + 0.5)
        axes.legend(frameon=False, loc="upper left")
