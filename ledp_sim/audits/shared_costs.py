"""Rounds that share one claim: those of a pool, and the threshold rounds of a user's own value.

A pool is held to the sum of what its rounds can lose. The sensitivity of a value is held to the
largest move at each end. Under a user's stay-or-stop law, the answers themselves are judged.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Floats
from ledp_sim.datatypes.lists import Lists
from ledp_sim.errors import TooLargeError
from ledp_sim.randomizers.laplace import LaplaceNoise
from ledp_sim.randomizers.likelihood import require_possible, rules_for, running_log_chances_by_row
from ledp_sim.transcript.bookkeeper import Bookkeeper
from ledp_sim.transcript.queries import ReleaseQuery, ThresholdQuery
from ledp_sim.transcript.queries.query import LossChanges, Query, ToggledEnds
from ledp_sim.transcript.records import Round

_MOST_MARGINS = 100_000_000  # Ends times threshold rounds.


class SharedChanges(NamedTuple):
    round: int
    changes: LossChanges  # `seen` is this round's. The extremes cover the earlier rounds too.
    claim: float


def sensitivity_rate(query: Query) -> float | None:
    """If the query claims a sensitivity: the part of its epsilon that a move by 1 takes up."""
    if isinstance(query, ThresholdQuery) and query.own_value:
        noise = query.randomizer
        if isinstance(noise, LaplaceNoise):
            return float(noise.epsilon / noise.sensitivity)
    return None


def accumulated(query: Query, earlier: Floats | None, now: Floats) -> Floats:
    """The least and the greatest log ratios, along the first axis, with one more round."""
    if earlier is None:
        return now
    if isinstance(query, ReleaseQuery):
        return earlier + now
    return np.array([np.minimum(earlier[0], now[0]), np.maximum(earlier[1], now[1])])


def shared_changes(board: Board, lists: Lists, ends: ToggledEnds) -> Iterator[SharedChanges]:
    """For each round that shares a claim, how toggling each end changes its chances."""
    if not any(each.query.shared_cost for each in board.rounds):
        return
    keeper = Bookkeeper.at_start_of(board)
    before = keeper.board
    pools: dict[str, Floats] = {}
    thresholds = _OwnValueRounds(board, lists, ends)
    for record in board.rounds:
        query = record.query
        if isinstance(query, ReleaseQuery) and query.pool:
            seen, *extremes = query.loss_changes(before, record.answers, record.silent, lists, ends)
            pools[query.pool] = accumulated(query, pools.get(query.pool), np.array(extremes))
            changes = LossChanges(seen, *pools[query.pool])
            yield SharedChanges(record.round, changes, float(query.edge_cost))
        elif isinstance(query, ThresholdQuery) and query.own_value:
            thresholds.add(record, query, before)
        keeper.post(record)
    if board.ledger.own_values:
        yield from thresholds.changes()


class _OwnValueRounds:
    """Collects the margins first, since the sum over a vertex's offset depends on all of them."""

    def __init__(self, board: Board, lists: Lists, ends: ToggledEnds) -> None:
        self._board = board
        self._lists = lists
        self._ends = ends
        # By round: for each list, and for each end with its pair toggled. NaN if not answered.
        self._own: list[Floats] = []
        self._toggled: list[Floats] = []
        self._claims: list[float] = []

    def add(self, record: Round, query: ThresholdQuery, before: Board) -> None:
        lists, ends = self._lists, self._ends
        if len(ends.who) * len(self._board.peeling) > _MOST_MARGINS:
            raise TooLargeError(
                f"The audit takes at most {_MOST_MARGINS // 2:,} pairs times threshold rounds. "
                "Audit a smaller graph, or one pair."
            )
        answered = np.isin(lists.vertices, self._board.parties(record.round))
        own = np.full(len(answered), np.nan)
        rows = np.flatnonzero(answered)
        for part in lists.batches(rows):
            own[rows[part]] = query.margins(lists.take(rows[part]), before)
        toggled = np.full(len(ends.who), np.nan)
        places = np.flatnonzero(answered[ends.who])
        for part in lists.batches(ends.who[places]):
            who, other, _ = ends.take(places[part])
            toggled[places[part]] = query.margins(lists.take(who).toggled(other), before)
        self._own.append(own)
        self._toggled.append(toggled)
        self._claims.append(query.claimed_costs(before, ends.who[:1], ends.other[:1]).item())

    def changes(self) -> Iterator[SharedChanges]:
        board, who = self._board, self._ends.who
        first = board.peeling[0].query
        rules = rules_for(first.randomizer, (each.query.thresholds[0] for each in board.peeling))
        stops = board.stop_rounds()[self._lists.vertices] > 0
        own = running_log_chances_by_row(rules, np.column_stack(self._own), stops)
        require_possible(own)
        running = running_log_chances_by_row(rules, np.column_stack(self._toggled), stops[who])
        running -= own[who]
        rate = sensitivity_rate(first)
        extremes = None
        earlier = np.zeros(len(who))
        for time, (round_, query) in enumerate(board.peeling):
            so_far = running[:, time]
            if rate is None:
                extremes = np.array([so_far, so_far])
            else:
                move = rate * np.nan_to_num(np.abs(self._toggled[time] - self._own[time][who]))
                extremes = accumulated(query, extremes, np.array([-move, move]))
            # An infinite ratio stays as it is, and minus itself it would be NaN.
            seen = np.subtract(so_far, earlier, out=np.zeros(len(who)), where=so_far != earlier)
            yield SharedChanges(round_, LossChanges(seen, *extremes), self._claims[time])
            earlier = so_far
