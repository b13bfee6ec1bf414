"""Correcting the estimates of a run in which some vertices fell silent."""

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.protocols.estimators.posterior import INTERVAL_TAIL, Beliefs
from ledp_sim.protocols.protocol import cores
from ledp_sim.transcript.outcomes import Cores


def corrected(beliefs: Ints, board: Board, rounds: Ints) -> Beliefs:
    """Make up for the vertices that fell silent before these rounds, and keep to what is possible.

    The rows are those of `Beliefs`. Silence does not depend on the graph, so by each round the
    counts have shrunk by about the chance that a vertex had not fallen silent.
    """
    if board.dropped:
        silent = np.array([len(record.silent) for record in board.rounds])
        staying = 1 - silent / np.maximum(silent + board.asked, 1)
        # It is divided by, so it is never less than the share of one vertex.
        survival = np.cumprod(np.append(1.0, staying[:-1])).clip(min=1 / board.n)
        beliefs = np.round(beliefs / survival[rounds]).astype(np.int64)
    value, low, high = beliefs.clip(0, board.n - 1)
    return Beliefs(value, np.minimum(low, value), np.maximum(high, value))


def with_silent_estimated(outcome: Cores, board: Board) -> Cores:
    """Estimate each silent vertex from its peers: those that got as far, and kept answering.

    It gets their median estimate, and a lower end that nearly all of their intervals reach. Unless
    it had stopped, nothing limits its core number from above.
    """
    silent, stopped = board.silent_rounds(), board.final_rounds()
    estimates = np.array(outcome.estimates, dtype=float)
    low = np.array(outcome.low or outcome.estimates, dtype=float)
    high = np.array(outcome.high or outcome.estimates, dtype=float)
    # A vertex that had stopped is grouped by that round, negated. Others go by the missed round.
    groups = np.where(stopped > 0, -stopped, silent)
    for group in np.unique(groups[silent > 0]).tolist():
        had_stopped = group < 0
        alike = np.flatnonzero(groups == group) if had_stopped else board.parties(group)
        peers = alike[silent[alike] == 0]
        members = (silent > 0) & (groups == group)
        estimates[members] = low[members] = 0
        high[members] = board.n - 1
        if len(peers):
            median = np.quantile(estimates[peers], 0.5, method="lower")
            estimates[members] = median
            low[members] = np.quantile(low[peers], INTERVAL_TAIL, method="lower")
            high[members] = high[peers].max() if had_stopped else max(board.n - 1, median)
    filled = cores(estimates, low, high)
    return filled if outcome.low else Cores(estimates=filled.estimates)
