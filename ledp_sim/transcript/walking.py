"""Going through a run's rounds and stages again.

A board numbers its own rounds from 1. People count through the whole run, with its stages.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.transcript.bookkeeper import Bookkeeper
from ledp_sim.transcript.records import Result, Round, Stage
from ledp_sim.transcript.refusals import stage_name


class PlacedRound(NamedTuple):
    number: int  # Among the rounds of the run and of all its stages, from 1.
    board: Board  # The one that has it.
    record: Round

    def place(self, run: Board) -> dict[str, Any]:
        """Where it stands, as columns of a table. A run without stages needs only one."""
        in_stage = {"stage": stage_name(self.board), "round_in_stage": self.record.round}
        return {"round": self.number} | (in_stage if run.stages else {})


def _rounds_and_stages(board: Board) -> list[Round | Board]:
    """Its own, in the order in which they came."""
    entries: list[Round | Board] = list(board.rounds)
    for stage in reversed(board.stages):
        entries.insert(stage.after, stage)
    return entries


def records_of(board: Board, before: int | None = None) -> Iterator[Stage | Round | Result]:
    """The lines between its first and its result, or only those before one of its own rounds."""
    for entry in _rounds_and_stages(board):
        if isinstance(entry, Board):
            yield entry.opening
            yield from records_of(entry)
            yield from filter(None, [entry.result])
        elif entry.round == before:
            return
        else:
            yield entry


def placed_rounds(board: Board) -> list[PlacedRound]:
    def rounds_of(board: Board) -> Iterator[tuple[Board, Round]]:
        for entry in _rounds_and_stages(board):
            yield from rounds_of(entry) if isinstance(entry, Board) else [(board, entry)]

    return [PlacedRound(number, *each) for number, each in enumerate(rounds_of(board), start=1)]


def placed_round(run: Board, number: int) -> PlacedRound:
    """The one of `placed_rounds` that has this number, found without listing the others."""
    own = number
    for stage in run.stages:
        if own <= stage.after:
            break
        if own <= stage.after + round_count(stage):
            return placed_round(stage, own - stage.after)._replace(number=number)
        own -= round_count(stage)
    return PlacedRound(number, run, run.rounds[own - 1])


def round_count(run: Board) -> int:
    return sum(len(board.rounds) for board in boards_in(run))


def boards_in(board: Board) -> list[Board]:
    """Those of its stages at every depth, each before the one that it is part of. It is last."""
    return [*(inner for stage in board.stages for inner in boards_in(stage)), board]


def outermost(board: Board) -> Board:
    return outermost(board.outer) if board.outer else board


def round_numbers(run: Board) -> dict[Board, Ints]:
    """For each of `boards_in`, an array that turns its rounds into the run's. 0 stays 0."""
    numbers = {board: np.zeros(board.next_round, dtype=np.int32) for board in boards_in(run)}
    for number, board, record in placed_rounds(run):
        numbers[board][record.round] = number
    return numbers


def first_silences(run: Board) -> Ints:
    """For each vertex, the run's round in which it first fell silent in any stage, or 0."""
    first = np.zeros(run.n, dtype=np.int32)
    for number, _, record in reversed(placed_rounds(run)):
        if record.silent:
            first[list(record.silent)] = number
    return first


def with_boards(board: Board) -> Iterator[tuple[Round, Board]]:
    """Each of its own rounds, with the board as it was before it. That is one object."""
    keeper = Bookkeeper.at_start_of(board)
    for entry in _rounds_and_stages(board):
        if isinstance(entry, Board):
            list.append(keeper.board.stages, entry)
            keeper.end_stage(entry)
        else:
            yield entry, keeper.board
            keeper.post(entry)
