"""A run's figure: its result, and its rounds."""

import textwrap
from itertools import cycle
from typing import Any

import numpy as np

from ledp_sim.board import Board
from ledp_sim.pictures.charts import Bars, Scatter
from ledp_sim.pictures.look import COLOURS, STYLE, import_matplotlib
from ledp_sim.runs.against_truth import Truth
from ledp_sim.transcript.descriptions.outcomes import description_of_outcome
from ledp_sim.transcript.outcomes import Outcome
from ledp_sim.transcript.refusals import stage_name
from ledp_sim.transcript.walking import boards_in, placed_rounds, round_numbers

_BLUE, _ORANGE = COLOURS[:2]
_GREY = "#8a93a0"
_NOTE: dict[str, Any] = {"fontsize": 9, "color": "#555555"}
_STAGES_KEY = {"loc": "outside lower right", "ncols": 3, "frameon": False, "fontsize": 9}


def plot_run(title: str, board: Board, outcome: Outcome, truth: Truth | None) -> Any:
    described, judged = description_of_outcome(outcome), truth and truth.chart(outcome)
    import_matplotlib()
    from matplotlib import pyplot, ticker

    with pyplot.rc_context(STYLE):
        figure = pyplot.figure(figsize=(9, 3.6), layout="constrained")
        upper = "thresholds" if any(each.peeling for each in boards_in(board)) else "asked"
        places: Any = [["result", upper], ["result", "asked"]]
        axes = figure.subplot_mosaic(places)
        for each in (axes[name] for name in axes if name != "result"):
            each.xaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True, min_n_ticks=1))
            each.yaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True, min_n_ticks=1))
        if isinstance(judged, Scatter):
            _draw_scatter(axes["result"], judged)
        elif bars := judged or described.chart(board):
            _draw_bars(axes["result"], bars)
        else:
            _write_in(axes["result"], described.words)
        figure.suptitle(f"{title}, with the true graph: NOT PRIVATE" if judged else title)
        _draw_rounds(axes, board)
    if "inline" in pyplot.get_backend():
        # A notebook shows a cell's value, and then each open figure. Once is enough.
        vars(figure)["_repr_mimebundle_"] = lambda **_: pyplot.close(figure)
    return figure


def _draw_rounds(axes: dict[str, Any], run: Board) -> None:
    rounds = placed_rounds(run)
    borders = np.arange(len(rounds) + 1) + 0.5
    asked = axes["asked"]
    asked.set(xlabel="round", ylabel="vertices\nanswering")
    if not rounds:
        _write_in(asked, "Nobody was asked anything.")
        return
    boards = {board: numbers for board, numbers in round_numbers(run).items() if board.rounds}
    for (board, numbers), colour in zip(boards.items(), cycle(COLOURS)):
        answering, lanes = np.zeros(len(rounds)), np.full((board.lanes, len(rounds)), np.nan)
        answering[numbers[1:] - 1] = board.asked
        label = "own rounds" if board is run else f"stage {stage_name(board)}"
        asked.stairs(answering, borders, fill=True, color=colour, label=label)
        for round_, query in board.peeling:
            lanes[:, numbers[round_] - 1] = query.thresholds
        for lane in lanes if board.peeling else ():
            line = colour if run.stages else _ORANGE
            axes["thresholds"].stairs(lane, borders, baseline=None, color=line, linewidth=2)
    if "thresholds" in axes:
        axes["thresholds"].sharex(asked)
        axes["thresholds"].set(ylabel="threshold")
        axes["thresholds"].tick_params(labelbottom=False)
    if run.stages and len(boards) <= len(COLOURS):
        asked.figure.legend(*asked.get_legend_handles_labels(), **_STAGES_KEY)


def _write_in(axes: Any, text: str) -> None:
    axes.text(0.5, 0.5, textwrap.fill(text, 36), ha="center", va="center", fontsize=13)
    axes.set_axis_off()


def _draw_bars(axes: Any, bars: Bars) -> None:
    width = 0.9 * np.diff(bars.xs).min(initial=bars.width)
    drawn = axes.bar(bars.xs, bars.ys, width, color=_BLUE)
    axes.set(xlabel=bars.x_name, ylabel=bars.y_name, ymargin=0.25)
    axes.set_title(bars.note, **_NOTE)
    axes.locator_params(integer=True)
    if bars.labels:
        axes.set_xticks(bars.xs, bars.labels)
        axes.bar_label(drawn)
    if bars.marked:
        axes.bar(bars.xs, bars.marked[1], width, color=_ORANGE, label=bars.marked[0])
    if bars.truths:
        axes.plot(bars.xs, bars.truths, ".", color=_ORANGE, label="true value")
    if bars.guide:
        axes.axhline(bars.guide[1], color=_ORANGE, linestyle="--", label=bars.guide[0])
    if bars.marked or bars.truths or bars.guide:
        axes.legend(frameon=False, loc="upper left")


def _draw_scatter(axes: Any, chart: Scatter) -> None:
    *pairs, sizes = np.reshape(chart.discs, (-1, 3)).T
    ends = [np.min(pairs, initial=0), np.max(pairs, initial=0)]
    axes.plot(ends, ends, color=_GREY, linestyle=":")
    axes.scatter(*pairs, s=6 + 150 * sizes / sizes.max(initial=8), color=_BLUE, alpha=0.6, lw=0)
    key = "dotted: no error; larger discs: more vertices"
    if chart.left_out:
        key += f"\nleft out: {chart.left_out:,} that lied or fell silent"
    axes.set_title(key, **_NOTE)
    axes.set(xlabel=f"true {chart.name}", ylabel="estimate")
    axes.locator_params(integer=True)
