"""Checking a member's reply, which comes from a stranger."""

from contextlib import suppress

import numpy as np

from ledp_sim.board import Board
from ledp_sim.errors import TranscriptError
from ledp_sim.transcript import bits
from ledp_sim.transcript.messages import Reply, Said, parsed
from ledp_sim.transcript.queries import AnyQuery, Bits, PairsQuery, Stops, ThresholdQuery
from ledp_sim.transcript.queries.query import OwnAnswers


def checked_reply(text: str | bytes, vertex: int, query: AnyQuery, board: Board) -> OwnAnswers:
    """That vertex's answers to the board's next round, for `query.join`.

    Raises TranscriptError unless it could have given them. So the board takes whatever passes, and
    a bad reply costs only its sender. `with_faults` leaves the places of the silent empty.
    """
    reply = parsed(text, Reply)
    if reply.round != board.next_round:
        raise TranscriptError(f"it is no reply to round {board.next_round}")
    if vertex not in board.derive(query.parties, board.next_round):
        raise TranscriptError("its sender was not asked")
    with suppress(ValueError):
        return _as_answers(reply.answer, vertex, query, board)
    raise TranscriptError(f"its answer is not one that this {query.kind} query can have")


def _as_answers(said: Said, vertex: int, query: AnyQuery, board: Board) -> OwnAnswers:
    """Raises ValueError if it does not fit."""
    if isinstance(query, ThresholdQuery):
        earlier = board.stop_rounds_of(vertex) if board.peeling else [0] * len(query.thresholds)
        lanes = list(zip(said if isinstance(said, tuple) else (), earlier, strict=True))
        if all(word == "stay" or (word == "stop" and not stopped) for word, stopped in lanes):
            return Stops(stopped=tuple((vertex,) if word == "stop" else () for word, _ in lanes))
    elif isinstance(query, PairsQuery):
        if isinstance(said, str):
            return Bits(rows=(bits.pack(bits.unpack(said, board.n - 1 - vertex)),))
    elif (numbers := np.array([said])).dtype.kind == "i":
        bounds = query.plan(board).law.bounds
        within = not bounds or bounds[0] <= numbers.min() <= numbers.max() <= bounds[1]
        if within and numbers.shape[1:] == query.layout.shape:
            return numbers
    raise ValueError(said)
