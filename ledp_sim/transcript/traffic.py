"""How many bytes a run's messages take. The rules are in docs/reference/columns.md."""

import math

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.transcript.queries import ThresholdQuery
from ledp_sim.transcript.walking import first_silences, placed_rounds, round_numbers


def bytes_per_vertex(run: Board) -> tuple[float, float]:
    """What a vertex sends and what it receives, on average.

    It receives all answers, since asking for its neighbours' alone would name them.
    """
    sent = published = 0
    received_by_round = [0]
    for _, board, record in placed_rounds(run):
        answers, bits = board.asked[record.round - 1], board.bits_by_round[record.round - 1]
        published += len(record.query.model_dump_json())
        received_by_round.append(published)
        published += math.ceil(bits / 8)
        sent += answers * math.ceil(bits / max(answers, 1) / 8)
    by_board = [numbers[_last_asked(board)] for board, numbers in round_numbers(run).items()]
    silent = first_silences(run)
    received = np.array(received_by_round)[np.where(silent > 0, silent, np.max(by_board, axis=0))]
    return sent / run.n, float(received.mean())


def _last_asked(board: Board) -> Ints:
    last = board.final_rounds()
    if board.peeling:
        last[last == 0] = board.peeling[-1].round
    for record in board.rounds:
        if not isinstance(record.query, ThresholdQuery):
            parties = board.parties(record.round)
            last[parties] = np.maximum(last[parties], record.round)
    return last
