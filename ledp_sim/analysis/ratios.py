"""How much likelier a transcript is with one edge than without it, all other edges as they are.

A transcript's probability has one factor for each vertex, and an edge enters only those of its
two ends. Each end counts the other until one of them stops.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ledp_sim.arrays import Bools, Floats, Ints, Numbers
from ledp_sim.errors import InputError
from ledp_sim.graph.exact import out_degrees
from ledp_sim.graph.graph import Graph, pair_keys
from ledp_sim.randomizers.likelihood import log_answers, rules_for, shifted_log_chances
from ledp_sim.randomizers.randomizer import OffsetRule, Rule
from ledp_sim.transcript import bits
from ledp_sim.transcript.board import Board
from ledp_sim.transcript.queries import Bits, CountQuery, Counts, PairsQuery, ThresholdQuery
from ledp_sim.transcript.records import Round

_LARGEST_GRID = 200_000


class _Ends(NamedTuple):
    """Both ends of every pair. Toggling the pair moves the count of `who` by `move`."""

    who: Ints
    other: Ints
    move: Ints


def _require_possible(log_chances: Numbers) -> None:
    if np.isneginf(log_chances).any():
        raise InputError("This transcript cannot have come from this graph. Give the true graph.")


def are_edges(graph: Graph, ones: Ints, others: Ints) -> Bools:
    tails, heads = graph.edges()
    known = np.append(pair_keys(tails, heads), np.iinfo(np.int64).max)
    keys = pair_keys(np.minimum(ones, others), np.maximum(ones, others))
    found: Bools = known[np.searchsorted(known, keys)] == keys
    return found


def log_ratios(board: Board, graph: Graph, ones: Ints, others: Ints) -> Floats:
    """For each pair, log P(transcript | it is an edge) - log P(transcript | it is not)."""
    move = np.where(are_edges(graph, ones, others), -1, 1)
    ends = _Ends(np.append(ones, others), np.append(others, ones), np.append(move, move))
    change = np.zeros(len(ends.who))
    for lane in range(board.lanes):
        change += _lane_changes(board, graph, lane, ends)
    for record in board.rounds:
        if isinstance(record.query, CountQuery):
            change += _count_changes(board, graph, record, ends)
        elif isinstance(record.query, PairsQuery):
            change += _bit_changes(board, record, ends)
    ratios: Floats = move * (change[: len(ones)] + change[len(ones) :])
    return ratios


class _Lane(NamedTuple):
    """The threshold rounds, numbered from 0. A vertex that never stops has last == len(rules)."""

    rules: list[Rule]
    thresholds: Numbers
    last: Ints


def _lane_changes(board: Board, graph: Graph, lane: int, ends: _Ends) -> Floats:
    asked = [(r.round, r.query) for r in board.rounds if isinstance(r.query, ThresholdQuery)]
    if not asked:
        return np.zeros(len(ends.who))
    thresholds = [query.thresholds[lane] for _, query in asked]
    last = np.searchsorted([number for number, _ in asked], board.last_rounds(lane))
    rounds = _Lane(rules_for(asked[0][1].randomizer, thresholds), np.array(thresholds), last)
    until = np.minimum(np.minimum(last[ends.who], last[ends.other]), len(asked) - 1)
    return _plain_changes(graph, rounds, ends, until) + _offset_changes(graph, rounds, ends, until)


def _groups(values: Ints, size: int) -> list[Ints]:
    """For each value below `size`, the positions that hold it."""
    order = np.argsort(values, kind="stable")
    return np.split(order, np.searchsorted(values[order], np.arange(1, size + 1)))[:size]


def _plain_changes(graph: Graph, lane: _Lane, ends: _Ends, until: Ints) -> Floats:
    """Rounds without threshold noise are independent, so their changes simply add up."""
    changes, totals = np.zeros(len(until)), np.zeros((2, graph.n))
    if all(rule.has_offset for rule in lane.rules):
        return changes
    counts, active = graph.degrees().astype(np.int64), np.arange(graph.n)
    for time, ending in enumerate(_groups(until, len(lane.rules))):
        rule, stops = lane.rules[time], lane.last[active] == time
        if not rule.has_offset:
            margins = (counts[active] - lane.thresholds[time])[:, None] + np.array([-1, 0, 1])
            lower, same, higher = log_answers(rule, margins, stops).T
            _require_possible(same)
            totals[:, active] += [lower - same, higher - same]
        changes[ending] = totals[(ends.move[ending] + 1) // 2, ends.who[ending]]
        np.subtract.at(counts, graph.neighbours_of_all(active[stops]), 1)
        active = active[~stops]
    return changes


def _offset_changes(graph: Graph, lane: _Lane, ends: _Ends, until: Ints) -> Floats:
    changes = np.zeros(len(until))
    times = np.flatnonzero([rule.has_offset for rule in lane.rules])
    if not len(times):
        return changes
    rule = lane.rules[times[0]]
    assert isinstance(rule, OffsetRule)
    if rule.grid_size() > _LARGEST_GRID:
        raise InputError("At this epsilon the audit's integral is too large. Use one nearer to 1.")
    answered, cuts = (np.searchsorted(times, upto, side="right") for upto in (lane.last, until))
    known: dict[tuple[bytes, bool, bytes], Floats] = {}
    for vertex, mine in enumerate(_groups(ends.who, graph.n)):
        own = times[: answered[vertex]]
        if not len(mine) or not len(own):
            continue
        leaving = np.sort(lane.last[graph.neighbours(vertex)])
        margins = len(leaving) - np.searchsorted(leaving, own) - lane.thresholds[own]
        stopped = bool(own[-1] == lane.last[vertex])
        wanted = np.unique(np.append(cuts[mine], 0))
        key = (margins.tobytes(), stopped, wanted.tobytes())
        if key not in known:
            known[key] = shifted_log_chances(rule, margins, stopped, wanted)
        chances = known[key]
        _require_possible(chances[0, 0])
        moved = chances[(ends.move[mine] + 1) // 2, np.searchsorted(wanted, cuts[mine])]
        changes[mine] = moved - chances[0, 0]
    return changes


def _log_noise(distance: Numbers, epsilon: Fraction | None) -> Floats:
    """Up to a constant, the log chance that a release is this far from the truth."""
    if epsilon is None:
        return np.where(distance == 0, 0.0, -np.inf)
    return -float(epsilon) * np.asarray(np.abs(distance), dtype=np.float64)


def _count_changes(board: Board, graph: Graph, record: Round, ends: _Ends) -> Floats:
    query, answers = record.query, record.answers
    assert isinstance(query, CountQuery)
    assert isinstance(answers, Counts)
    counts, counted = graph.degrees(), np.ones(len(ends.who), dtype=bool)
    if query.neighbours == "later":
        rank = np.argsort(np.argsort(np.minimum(board.last_rounds(), record.round), kind="stable"))
        counts = out_degrees(graph, rank)
        counted = rank[ends.who] < rank[ends.other]
    noise, epsilon = np.array(answers.counts) - counts, query.epsilon
    same = _log_noise(noise, epsilon)
    _require_possible(same)
    return _log_noise(noise[ends.who] - ends.move * counted, epsilon) - same[ends.who]


def _bit_changes(board: Board, record: Round, ends: _Ends) -> Floats:
    query, answers = record.query, record.answers
    assert isinstance(query, PairsQuery)
    assert isinstance(answers, Bits)
    changes, epsilon = np.zeros(len(ends.who)), query.epsilon
    for vertex, mine in enumerate(_groups(ends.who, board.n)):
        mine = mine[ends.other[mine] > vertex]
        row = bits.unpack(answers.rows[vertex], board.n - 1 - vertex)
        flipped = row[ends.other[mine] - vertex - 1] != (ends.move[mine] < 0)
        _require_possible(same := _log_noise(flipped, epsilon))
        changes[mine] = _log_noise(~flipped, epsilon) - same
    return changes
