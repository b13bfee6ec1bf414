"""How much likelier a transcript is with one edge than without it, all other edges as they are.

A transcript's probability has one factor for each vertex, and an edge enters only those of its
two ends. Each end counts the other until one of them stops.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ledp_sim.audits.alike import representatives
from ledp_sim.audits.claims import claimed_costs, rounds_judged_with
from ledp_sim.audits.lanes import Lane, groups
from ledp_sim.audits.likelihood import (
    NumberedRules,
    check_grid,
    running_log_chances,
    shifted_log_chances,
)
from ledp_sim.audits.loss_changes import loss_changes
from ledp_sim.audits.offset_grids import grid_size
from ledp_sim.audits.possible import require_possible
from ledp_sim.audits.shared_costs import shared_changes
from ledp_sim.audits.toggling import ToggledEnds
from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Bools, Floats, Ints
from ledp_sim.graph.graph import Graph, pair_keys
from ledp_sim.runtime.progress import counted
from ledp_sim.transcript.queries.query import OneShotQuery, Query
from ledp_sim.transcript.walking import with_boards

_MOST_REMEMBERED = 1 << 22  # The size of the cache in `_offset_changes`, in stretches of rounds.


class MechanismLosses(NamedTuple):
    """What one mechanism tells about each pair: one round's, or all threshold rounds' together."""

    round: int | None  # None for the threshold rounds.
    ratios: Floats  # log P(its answers | edge) - log P(its answers | no edge)
    # For one round, the most that any answers could have lost, together with the earlier rounds
    # that share its cost.
    losses: Floats
    claims: Floats


def are_edges(graph: Graph, ones: Ints, others: Ints) -> Bools:
    tails, heads = graph.edges()
    known = np.append(pair_keys(tails, heads), np.iinfo(np.int64).max)
    keys = pair_keys(np.minimum(ones, others), np.maximum(ones, others))
    found: Bools = known[np.searchsorted(known, keys)] == keys
    return found


def ends_of(graph: Graph, ones: Ints, others: Ints) -> ToggledEnds:
    """First one end of each pair, and then the other."""
    move = np.where(are_edges(graph, ones, others), np.int8(-1), np.int8(1))
    return ToggledEnds(np.append(ones, others), np.append(others, ones), np.append(move, move))


def exposures(
    board: Board, graph: Graph, ones: Ints, others: Ints, *, for_table: bool = False
) -> Iterator[MechanismLosses]:
    """The mechanisms' noise is independent, so their ratios add up to the transcript's.

    `for_table` leaves out the threshold rounds on counts, which the table takes one by one.
    """
    ends = ends_of(graph, ones, others)
    move = ends.move[: len(ones)]

    def both_ends(changes: Floats) -> Floats:
        with np.errstate(invalid="ignore"):  # NaN is for what is impossible both ways.
            return changes[: len(ones)] + changes[len(ones) :]

    lists, stage = graph.lists(), "table" if for_table else "losses"
    for record, before in counted(with_boards(board), f"{stage} in round", len(board.rounds)):
        query: Query = record.query
        has_own_claim = not rounds_judged_with(query)
        if has_own_claim and isinstance(query, OneShotQuery):
            tried, like = representatives(query, before, ends)
            changes = loss_changes(record, before, lists, tried)
            seen, least, most = (both_ends(each[like]) for each in changes)
            claims = claimed_costs(query, before, ones, others)
            yield MechanismLosses(record.round, move * seen, np.maximum(-least, most), claims)
        elif has_own_claim and not for_table and record.round == board.peeling[-1].round:
            lanes = (Lane.of(board, lane) for lane in counted(range(board.lanes), "lane"))
            by_lane = (_lane_changes(graph, lane, ends) for lane in lanes)
            ratios = move * both_ends(sum(by_lane, np.zeros(len(ends.who))))
            claims = claimed_costs(query, before, ones, others)
            yield MechanismLosses(None, ratios, np.abs(ratios), claims)
    for shared in shared_changes(board, lists, ends, real=True):
        seen, least, most = map(both_ends, shared.changes)
        claims = np.full(len(ones), shared.claim)
        yield MechanismLosses(shared.round, move * seen, np.maximum(-least, most), claims)


def running_ratios(board: Board, graph: Graph, one: int, other: int) -> Floats:
    """For one pair, the log ratio of the stay-or-stop answers after each threshold round."""
    ratios = np.zeros(len(board.peeling))
    for lane in map(partial(Lane.of, board), range(board.lanes)):
        for vertex, partner in ((one, other), (other, one)):
            apart = np.setdiff1d(graph.neighbours(vertex), partner)
            times = np.arange(lane.answered[vertex])
            for group, sign in ((np.append(apart, partner), 1), (apart, -1)):
                margins = lane.margins(group, times)
                stops = lane.stops[vertex] & (times == lane.last[vertex])
                logs = [0.0, *running_log_chances(lane.rules[: len(times)], margins, stops)]
                ratios += sign * np.pad(logs, (0, len(ratios) - len(times)), "edge")[1:]
    return ratios


def _lane_changes(graph: Graph, lane: Lane, ends: ToggledEnds) -> Floats:
    plain, noisy = lane.only(with_offset=False), lane.only(with_offset=True)
    changes = _plain_changes(graph, plain, ends) if plain.rules else np.zeros(len(ends.who))
    if noisy.rules:
        changes += _offset_changes(graph, noisy, ends)
    return changes


def _plain_changes(graph: Graph, lane: Lane, ends: ToggledEnds) -> Floats:
    """Rounds without threshold noise are independent, so their changes simply add up."""
    changes = np.zeros(len(ends.who))
    totals = np.zeros((2, graph.n))  # With one neighbour fewer, and with one more.
    rounds = counted(lane.plain_changes(graph), "threshold", len(lane.rules))
    endings = groups(lane.until(ends), len(lane.rules))
    for (active, in_round), ending in zip(rounds, endings, strict=True):
        totals[:, active] += in_round
        changes[ending] = totals[(ends.move[ending] + 1) // 2, ends.who[ending]]
    return changes


def _offset_changes(graph: Graph, lane: Lane, ends: ToggledEnds) -> Floats:
    """Rounds with threshold noise share a vertex's offset, so they are summed over it together."""
    check_grid(grid_size(lane.rules[0]))
    changes = np.zeros(len(ends.who))
    cuts = lane.until(ends) + 1
    rules = NumberedRules(lane.rules)
    # A vertex's rounds fall into a few stretches of equal rounds. A stretch ends where the
    # threshold or the rule changes, or a neighbour stops.
    steps = np.flatnonzero((np.diff(lane.thresholds) != 0) | (np.diff(rules.used) != 0)) + 1
    known: dict[tuple[bytes, bytes, bool, bytes], Floats] = {}
    for vertex, mine in enumerate(counted(groups(ends.who, graph.n), "vertex")):
        size, stopped = lane.answered[vertex], bool(lane.stops[vertex])
        if not len(mine) or not size:
            continue
        neighbours = graph.neighbours(vertex)
        wanted = np.unique(np.append(cuts[mine], 0))
        inner = np.append(steps[steps < size], np.minimum(lane.last[neighbours] + 1, size))
        stays = size - 1 if stopped else size
        bounds = np.unique(np.concatenate([[stays, size], inner, wanted]))
        margins = lane.margins(neighbours, bounds[:-1])
        key = (margins.tobytes(), bounds.tobytes(), stopped, wanted.tobytes())
        if key not in known:
            if len(known) * len(bounds) > _MOST_REMEMBERED:
                known.clear()
            known[key] = shifted_log_chances(rules, margins, bounds, stopped, wanted)
        chances = known[key]
        require_possible(chances[0, 0])
        moved = chances[(ends.move[mine] + 1) // 2, np.searchsorted(wanted, cuts[mine])]
        changes[mine] = moved - chances[0, 0]
    return changes
