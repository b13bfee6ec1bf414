"""What can be said when vertices fall silent."""

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Floats
from ledp_sim.protocols.protocol import cores
from ledp_sim.transcript.outcomes import Cores


def survival(board: Board) -> Floats:
    """For each round, the chance that a vertex had not fallen silent before it.

    Silence does not depend on the graph, so counts have shrunk by about this share.
    """
    silent = np.array([len(record.silent) for record in board.rounds])
    staying = 1 - silent / np.maximum(silent + board.asked, 1)
    return np.cumprod(np.append(1.0, staying[:-1])).clip(min=1 / board.n)


def filled_in(outcome: Cores, board: Board) -> Cores:
    """Give each silent vertex what is known of the vertices that had come as far as it had.

    That is their median estimate, and the lower end that nearly all of them reach. Unless it had
    stopped, nothing limits its core number from above.
    """
    silent, stopped = board.silent_rounds(), board.final_rounds()
    estimates = np.array(outcome.estimates, dtype=float)
    low, high = (
        np.array(ends or outcome.estimates, dtype=float) for ends in (outcome.low, outcome.high)
    )
    # Those that had stopped go by that round, and the others by the round that they missed.
    for key in np.unique(np.where(stopped > 0, -stopped, silent)[silent > 0]).tolist():
        alike = np.flatnonzero(stopped == -key) if key < 0 else board.parties(key)
        peers = alike[silent[alike] == 0]
        own = (silent > 0) & (stopped == -key if key < 0 else (silent == key) & (stopped == 0))
        estimates[own], low[own], high[own] = 0, 0, board.n - 1
        if len(peers):
            estimates[own] = np.quantile(estimates[peers], 0.5, method="lower")
            low[own] = np.quantile(low[peers], 0.05, method="lower")
            high[own] = high[peers].max() if key < 0 else max(board.n - 1, estimates[own][0])
    filled = cores(estimates, low, high)
    return filled if outcome.low else Cores(estimates=filled.estimates)
