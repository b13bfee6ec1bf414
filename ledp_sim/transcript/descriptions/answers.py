"""What vertices said in a round, spelled out."""

from functools import cache
from typing import TypeAlias

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Ints

Output: TypeAlias = str | float | list[float]


def outputs_of(board: Board, round_: int, vertices: Ints) -> list[Output | None]:
    """None stands for a vertex that gave no answer."""
    kind = board.rounds[round_ - 1].query.kind
    spell_out = {"threshold": _stays_and_stops, "pairs": _bits}.get(kind, _numbers)
    return spell_out(board, round_, vertices)


def _stays_and_stops(board: Board, round_: int, vertices: Ints) -> list[Output | None]:
    def word(stop_round: int) -> str:
        if stop_round == round_:
            return "stop"
        return "-" if 0 < stop_round < round_ else "stay"

    @cache  # Most vertices share their stop rounds with others.
    def output(stops: tuple[int, ...]) -> str | None:
        words = list(map(word, stops))
        return None if set(words) == {"-"} else " ".join(words)

    heard = np.isin(vertices, board.heard_from(vertices, round_)).tolist()
    said = zip(map(board.stop_rounds_of, vertices.tolist()), heard, strict=True)
    return [output(tuple(stops)) if answered else None for stops, answered in said]


def _numbers(board: Board, round_: int, vertices: Ints) -> list[Output | None]:
    # Not through `board.released`, which keeps a row for every vertex of every round.
    record, parties = board.rounds[round_ - 1], board.parties(round_)
    asked = np.isin(vertices, parties)
    steps = record.answers.array[np.searchsorted(parties, vertices[asked])]
    said = iter(record.query.layout.from_steps(steps).tolist())
    return [next(said) if answered else None for answered in asked.tolist()]


def _bits(board: Board, round_: int, vertices: Ints) -> list[Output | None]:
    answers = board.rounds[round_ - 1].answers
    heard = set(board.heard_from(vertices, round_).tolist())
    return [
        (answers.row(v).view(np.uint8) + ord("0")).tobytes().decode() if v in heard else None
        for v in vertices.tolist()
    ]
