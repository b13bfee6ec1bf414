"""Rounds that share one claim: those of a pool, and the threshold rounds of a user's own value.

A pool is held to the sum of what its rounds can lose. The sensitivity of a value is held to the
largest move at each end. Under a user's stay-or-stop law, each round's two answers are judged.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ledp_sim.audits.claims import claimed_costs, rounds_judged_with
from ledp_sim.audits.likelihood import stay_and_stop_log_chances
from ledp_sim.audits.loss_changes import LossChanges, loss_changes
from ledp_sim.audits.possible import require_possible
from ledp_sim.audits.rounding import difference, users_law_ratios
from ledp_sim.audits.stop_chances import margins_in, rules_of
from ledp_sim.audits.toggling import ToggledEnds, toggled
from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Bools, Floats, Ints, row_sums
from ledp_sim.datatypes.lists import Lists
from ledp_sim.errors import TooLargeError
from ledp_sim.randomizers.laplace import LaplaceNoise
from ledp_sim.randomizers.randomizer import Rule
from ledp_sim.runtime.progress import counted
from ledp_sim.transcript.queries import ReleaseQuery, ThresholdQuery
from ledp_sim.transcript.queries.query import Query
from ledp_sim.transcript.walking import with_boards

_MOST_MARGINS = 100_000_000  # Ends times threshold rounds.


class SharedChanges(NamedTuple):
    round: int
    changes: LossChanges  # `seen` is this round's. The extremes cover the earlier rounds too.
    claim: float
    moves: Floats  # How far each end's value moves in this round. In a pool, it has no sign.


class _ValueRound(NamedTuple):
    """A threshold round's margins, by lane. They are NaN for a vertex that did not answer there."""

    own: Floats  # For each list.
    toggled: Floats  # For each end, with its pair toggled.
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


def shared_changes(
    board: Board, lists: Lists, ends: ToggledEnds, *, real: bool
) -> Iterator[SharedChanges]:
    """For each round that shares a claim, how toggling each end changes its chances.

    `real` lists are the graph's own, and must be able to give the answers on the board. Others are
    a search's, which leaves out the rounds that are proved.
    """
    if not any(rounds_judged_with(each.query) for each in board.rounds):
        return
    pools: dict[str, Floats] = {}
    # The sum over a vertex's offset depends on all its margins, so those are collected first.
    rounds: list[_ValueRound] = []
    for record, before in counted(with_boards(board), "shared claims in round", len(board.rounds)):
        query = record.query
        if isinstance(query, ReleaseQuery) and query.pool:
            seen, *extremes = loss_changes(record, before, lists, ends)
            pools[query.pool] = accumulated(query, pools.get(query.pool), np.array(extremes))
            changes = LossChanges(seen, *pools[query.pool])
            yield SharedChanges(record.round, changes, float(query.edge_cost), np.ptp(extremes, 0))
        elif isinstance(query, ThresholdQuery) and query.own_value and (real or query.claimed):
            rounds.append(_value_round(query, board, before, lists, ends))
    if rounds:
        yield from _value_changes(board, rounds, lists.vertices, ends.who, real=real)


def _value_round(
    query: ThresholdQuery, board: Board, before: Board, lists: Lists, ends: ToggledEnds
) -> _ValueRound:
    if len(ends.who) * len(board.peeling) * board.lanes > _MOST_MARGINS:
        raise TooLargeError(
            f"The audit takes at most {_MOST_MARGINS // 2:,} pairs times threshold rounds "
            "times lanes. Audit a smaller graph, or one pair."
        )
    answered = np.isin(lists.vertices, board.parties(before.next_round))
    own, instead = (np.full((len(each), board.lanes), np.nan) for each in (answered, ends.who))
    rows, places = np.flatnonzero(answered), np.flatnonzero(answered[ends.who])
    for part in lists.batches(rows):
        own[rows[part]] = margins_in(query, lists.take(rows[part]), before)
    for part in counted(list(lists.batches(ends.who[places])), "batch"):
        instead[places[part]] = margins_in(query, toggled(lists, *ends.take(places[part])), before)
    stopped = _stopped_by(before.next_round - 1, board, lists.vertices)
    own[stopped] = np.nan
    instead[stopped[ends.who]] = np.nan
    claim = claimed_costs(query, before, ends.who[:1], ends.other[:1]).item()
    return _ValueRound(own, instead, claim)


def _stopped_by(round_: int, board: Board, vertices: Ints) -> Bools:
    rounds = np.column_stack([board.stop_rounds(lane)[vertices] for lane in range(board.lanes)])
    return (rounds > 0) & (rounds <= round_)


def _value_changes(
    board: Board, rounds: list[_ValueRound], vertices: Ints, who: Ints, *, real: bool
) -> Iterator[SharedChanges]:
    first = board.peeling[0].query
    rules = rules_of(first, board, [each.query.thresholds[0] for each in board.peeling])
    own = _log_chances(rules, [each.own for each in rounds])
    instead = _log_chances(rules, [each.toggled for each in rounds])
    rate = sensitivity_rate(first)
    extremes = None
    earlier = np.zeros((len(who), board.lanes))
    for time, ((round_, query), met) in enumerate(zip(board.peeling, rounds, strict=True)):
        stopped = _stopped_by(round_, board, vertices)
        if real:
            require_possible(np.where(stopped, own[1, ..., time], own[0, ..., time]))
        either = instead[..., time], own[..., time][:, who]
        given = [np.where(stopped[who], stop, stay) for stay, stop in either]
        moves = np.nan_to_num(met.toggled - met.own[who])
        if rate is None:
            # An end that answers this round could have given the other answer.
            done = np.isnan(met.toggled)
            possible = (np.where(done, *two) for two in zip(given, either, strict=True))
            extremes = np.sort(users_law_ratios(*possible), axis=0)
        else:
            move = rate * np.abs(moves)
            extremes = accumulated(query, extremes, np.array([-move, move]))
        so_far = difference(*given)
        changes = LossChanges(*map(row_sums, (difference(so_far, earlier), *extremes)))
        yield SharedChanges(round_, changes, met.claim, row_sums(moves))
        earlier = so_far


def _log_chances(rules: Sequence[Rule], margins_by_round: list[Floats]) -> Floats:
    """Of a stay and of a stop, by list, lane and round."""
    margins = np.stack(margins_by_round, axis=-1)
    chances = stay_and_stop_log_chances(rules, margins.reshape(-1, len(rules)))
    return chances.reshape(2, *margins.shape)
