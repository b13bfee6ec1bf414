"""A round's answers as a simulated network leaves them: some lost, and some replaced by lies."""

from typing import Any, NamedTuple

import numpy as np

from ledp_sim import limits
from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.transcript import bits
from ledp_sim.transcript.queries import Bits, Stops
from ledp_sim.transcript.queries.numbers import NumbersQuery
from ledp_sim.transcript.queries.query import Answers, Query


class Lies(NamedTuple):
    """Who lies in a round, and how: "stay" gives the highest answer, and "stop" the lowest."""

    liars: Ints
    kind: str = "stop"
    random: np.random.Generator | None = None

    def between(self, least: int, most: int, size: int | tuple[int, ...]) -> Ints:
        if self.kind == "random" and self.random:
            return self.random.integers(least, most, size, endpoint=True)
        return np.full(size, most if self.kind == "stay" else least)


def with_faults(
    query: Query, board: Board, answers: Any, asked: Ints, answering: Ints, lies: Lies
) -> Answers:
    """Keep only the answers of `answering`, and put in the lies. `answers` are from `asked`."""
    if isinstance(answers, Stops):
        return _faulty_stops(board, answers, answering, lies)
    if isinstance(answers, Bits):
        return _faulty_bits(board, answers, asked, answering, lies)
    assert isinstance(query, NumbersQuery)
    shape = query.layout.shape
    numbers = np.zeros((board.n, *shape), dtype=np.int64)
    numbers[asked] = answers.array
    highest = min(round((board.n - 1) / (query.layout.grid or 1)), limits.RELEASED_VALUE)
    least, most = query.plan(board).law.bounds or (0, highest)
    numbers[lies.liars] = lies.between(least, most, (len(lies.liars), *shape))
    return query.answered_by.of(numbers[answering])


def _faulty_stops(board: Board, answers: Stops, answering: Ints, lies: Lies) -> Stops:
    honest = np.zeros(board.n, dtype=bool)
    honest[answering] = True
    honest[lies.liars] = False
    lanes = []
    for lane, stopped in enumerate(answers.arrays):
        false_stops = lies.liars[lies.between(0, 1, len(lies.liars)) == 0]
        if board.peeling and len(false_stops):
            false_stops = false_stops[board.stop_rounds(lane)[false_stops] == 0]
        lanes.append(np.sort(np.append(stopped[honest[stopped]], false_stops)))
    return Stops.of(lanes)


def _faulty_bits(board: Board, answers: Bits, asked: Ints, answering: Ints, lies: Lies) -> Bits:
    # A record has a row for every vertex, and an engine's answers one for each that it asked.
    whose = range(board.n) if len(answers.rows) == board.n else asked.tolist()
    rows = dict(zip(whose, answers.rows, strict=True))
    for liar in lies.liars.tolist():
        rows[liar] = bits.pack(lies.between(0, 1, board.n - 1 - liar) == 1)
    heard = set(answering.tolist())
    return Bits(rows=tuple(rows[vertex] if vertex in heard else "" for vertex in range(board.n)))
