"""A run's figure: its result, and its rounds."""

import textwrap
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Bools, Ints, Numbers
from ledp_sim.datatypes.text import printable, shortened
from ledp_sim.engines.network import honest_vertices
from ledp_sim.graph.exact import core_numbers, out_degrees
from ledp_sim.graph.graph import Graph
from ledp_sim.graph.own_answer import exact_numbers
from ledp_sim.pictures.look import COLOURS, STYLE, import_matplotlib
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.transcript.descriptions.outcomes import by_vertex, vector_in
from ledp_sim.transcript.outcomes import Cores, Data, Ordering, Outcome, Subgraph, Values

_BLUE, _ORANGE = COLOURS[:2]
_GREY = "#8a93a0"
_MOST_BARS = 60


class Truth(NamedTuple):
    graph: Graph
    protocol: Protocol  # It may know the exact answer.
    liars: ArrayLike


def plot_run(title: str, board: Board, outcome: Outcome, truth: Truth | None) -> Any:
    import_matplotlib()
    from matplotlib import pyplot, ticker

    with pyplot.rc_context(STYLE):
        figure = pyplot.figure(figsize=(9, 3.6), layout="constrained")
        upper = "thresholds" if board.peeling else "asked"
        places: Any = [["result", upper], ["result", "asked"]]
        axes = figure.subplot_mosaic(places)
        for each in (axes[name] for name in axes if name != "result"):
            each.xaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True, min_n_ticks=1))
            each.yaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True, min_n_ticks=1))
        if truth and _draw_against_truth(axes["result"], board, outcome, truth):
            title += ", with the true graph: NOT PRIVATE"
        else:
            _draw_result(axes["result"], board, outcome)
        figure.suptitle(title)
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


def _draw_result(axes: Any, board: Board, outcome: Outcome) -> None:
    if isinstance(outcome, Subgraph):
        _draw_members(axes, outcome, board.last_rounds(), "last active round")
    elif isinstance(outcome, Ordering):
        _draw_order(axes, outcome, board.last_rounds(), "last active round")
    elif (numbers := by_vertex(outcome, board.n)) is not None:
        name = outcome.name if isinstance(outcome, Values) else "estimated core number"
        axes.hist(numbers, _bins(numbers), color=_BLUE, rwidth=0.9)
        axes.set(xlabel=name, ylabel="vertices")
        axes.locator_params(integer=True)
    elif isinstance(outcome, Data) and (vector := vector_in(outcome)):
        name, values = vector
        axes.stairs(values, np.arange(len(values) + 1) - 0.5, fill=True, color=_BLUE)
        axes.set(xlabel="entry", ylabel=shortened(printable(name), 30))
    else:
        _write_in(axes, outcome.describe())


def _draw_against_truth(axes: Any, board: Board, outcome: Outcome, truth: Truth) -> bool:
    """Returns False, and draws nothing, if the truth is not known."""
    cores = core_numbers(truth.graph)
    scored = honest_vertices(board, truth.liars)
    if isinstance(outcome, Cores):
        _draw_scatter(axes, np.array([cores, outcome.estimates]), scored, "core number")
    elif isinstance(outcome, Subgraph):
        _draw_members(axes, outcome, cores, "true core number")
    elif isinstance(outcome, Ordering):
        later = out_degrees(truth.graph, np.argsort(outcome.order))
        _draw_order(axes, outcome, later, "later neighbours (out-degree)")
        name = "the most in the best ordering"
        axes.axhline(cores.max(), color=_ORANGE, linestyle="--", label=name)
        axes.set_ylim(-0.5, 1.25 * later.max() + 0.5)
        axes.legend(frameon=False, loc="upper left")
    elif isinstance(outcome, Data) or (exact := exact_numbers(outcome, *truth[:2])) is None:
        return False
    elif isinstance(outcome, Values):
        _draw_scatter(axes, np.array([exact, outcome.values], float), scored, outcome.name)
    else:
        heights = [outcome.value, float(exact)]
        axes.bar_label(axes.bar(["estimate", "truth"], heights, color=[_BLUE, _ORANGE]))
        axes.set(ylabel=outcome.name, ymargin=0.15)
    return True


def _write_in(axes: Any, text: str) -> None:
    axes.text(0.5, 0.5, textwrap.fill(text, 36), ha="center", va="center", fontsize=13)
    axes.set_axis_off()


def _bins(numbers: Numbers) -> Numbers:
    if numbers.dtype.kind == "i":
        width = np.ptp(numbers) // _MOST_BARS + 1
        return np.arange(numbers.min() - 0.5, numbers.max() + width, width)
    # Values that differ only in their last digit would leave the bars no width.
    slack = 0.5 if np.isclose(numbers.min(), numbers.max(), atol=0) else 0
    return np.linspace(numbers.min() - slack, numbers.max() + slack, _MOST_BARS // 2)


def _draw_scatter(axes: Any, truths_and_estimates: Numbers, scored: Bools, name: str) -> None:
    pairs, sizes = np.unique(truths_and_estimates[:, scored], axis=1, return_counts=True)
    ends = [pairs.min(initial=0), pairs.max(initial=0)]
    axes.plot(ends, ends, color=_GREY, linestyle=":")
    axes.scatter(*pairs, s=6 + 150 * sizes / sizes.max(initial=8), color=_BLUE, alpha=0.6, lw=0)
    key = "dotted: no error; larger discs: more vertices"
    if not scored.all():
        key += f"\nleft out: {(~scored).sum():,} that lied or fell silent"
    axes.set_title(key, fontsize=9, color="#555555")
    axes.set(xlabel=f"true {name}", ylabel="estimate")
    axes.locator_params(integer=True)


def _draw_members(axes: Any, subgraph: Subgraph, by: Ints, name: str) -> None:
    inside = np.isin(np.arange(len(by)), subgraph.members)
    names = [f"in the subgraph ({inside.sum():,})", f"outside ({(~inside).sum():,})"]
    groups = [by[inside], by[~inside]]
    axes.hist(groups, _bins(by), stacked=True, color=[_BLUE, _GREY], label=names, rwidth=0.9)
    axes.set(xlabel=name, ylabel="vertices", ymargin=0.35)
    axes.locator_params(integer=True)
    axes.legend(frameon=False, loc="upper left")


def _draw_order(axes: Any, ordering: Ordering, heights: Ints, name: str) -> None:
    places = np.arange(1, len(heights) + 1)
    axes.plot(places, heights[list(ordering.order)], ".", color=_BLUE, rasterized=True)
    axes.set(xlabel="place in the ordering", ylabel=name)
    axes.locator_params(integer=True)
