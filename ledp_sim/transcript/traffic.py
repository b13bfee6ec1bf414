"""How many bytes a run's messages take. The rules are in docs/reference/columns.md."""

import math

import numpy as np

from ledp_sim.board import Board
from ledp_sim.transcript.queries import ThresholdQuery


def bytes_per_vertex(board: Board) -> tuple[float, float]:
    """What a vertex sends and what it receives, on average.

    It receives all answers, since asking for its neighbours' alone would name them.
    """
    last_asked = board.final_rounds()
    if board.peeling:
        last_asked[last_asked == 0] = board.peeling[-1].round
    sent = published = 0
    received_by_round = [0]
    for record, answers, bits in zip(board.rounds, board.asked, board.bits_by_round, strict=True):
        if not isinstance(record.query, ThresholdQuery):
            parties = board.parties(record.round)
            last_asked[parties] = np.maximum(last_asked[parties], record.round)
        published += len(record.query.model_dump_json())
        received_by_round.append(published)
        published += math.ceil(bits / 8)
        sent += answers * math.ceil(bits / max(answers, 1) / 8)
    silent = board.silent_rounds()
    received = np.array(received_by_round)[np.where(silent > 0, silent, last_asked)]
    return sent / board.n, float(received.mean())
