"""The rounds of a run as tables: a row for each round, or for each answer."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.runtime.optional import require
from ledp_sim.transcript.descriptions.answers import Output, form_of
from ledp_sim.transcript.descriptions.queries import description_of_query
from ledp_sim.transcript.walking import PlacedRound, boards_in, placed_rounds

SILENT = "silent"
ROUND_COLUMNS = ("round", "query", "threshold", "asked", "stopped")


def round_table(run: Board) -> list[dict[str, Any]]:
    """One row for each round. `threshold` is None unless the round has exactly one."""
    rows = []
    any_silent = any(each.dropped for each in boards_in(run))
    for placed in placed_rounds(run):
        _, board, record = placed
        thresholds = description_of_query(record.query).thresholds
        row = placed.place(run) | {
            "query": record.query.kind,
            "threshold": thresholds[0] if len(thresholds) == 1 else None,
            "asked": board.asked[record.round - 1],
            "stopped": board.stops[record.round - 1],
        }
        if any_silent:
            row["silent"] = len(record.silent)
        rows.append(row)
    return rows


def outputs_of(board: Board, round_: int, vertices: Ints) -> list[Output | None]:
    """What each said, if only by falling silent. None stands for a vertex that was not asked."""
    record = board.rounds[round_ - 1]
    said = form_of(record).outputs(board, record, vertices)
    silent = set(record.silent)
    pairs = zip(vertices.tolist(), said, strict=True)
    return [SILENT if vertex in silent else each for vertex, each in pairs]


def output_of(placed: PlacedRound, vertex: int) -> Output | None:
    """For one vertex. An empty row of bits counts as no answer."""
    [said] = outputs_of(placed.board, placed.record.round, np.array([vertex]))
    return None if said == "" else said


def outputs_in(board: Board, round_: int) -> tuple[Ints, list[Any]]:
    """The vertices that were asked in a round, and what each one said."""
    asked = np.union1d(board.parties(round_), board.rounds[round_ - 1].silent).astype(np.int64)
    return asked, outputs_of(board, round_, asked)


def frame_of_answers(run: Board, names: Sequence[Hashable]) -> Any:
    place = ("round", "stage", "round_in_stage") if run.stages else ("round",)
    columns: dict[str, list[Any]] = {name: [] for name in (*place, "query", "vertex", "output")}
    for placed in placed_rounds(run):
        asked, outputs = outputs_in(placed.board, placed.record.round)
        for name, cell in (placed.place(run) | {"query": placed.record.query.kind}).items():
            columns[name] += [cell] * len(asked)
        columns["vertex"] += [names[vertex] for vertex in asked.tolist()]
        columns["output"] += outputs
    return require("pandas", "frames").DataFrame(columns)
