"""For each pair, the round that cost it most.

A round's *step* is what its answers add to the pair's log ratio, given the earlier answers. The
costliest round has the largest step towards where that ratio ends.
"""

import math
from collections.abc import Iterator

import numpy as np

from ledp_sim.audits.lanes import Lane
from ledp_sim.audits.prefixes import log_chances_so_far
from ledp_sim.audits.ratios import ends_of, exposures
from ledp_sim.audits.toggling import ToggledEnds
from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Floats, Ints, parts_of
from ledp_sim.graph.graph import Graph
from ledp_sim.runtime.progress import counted
from ledp_sim.transcript.walking import round_numbers

_TIE = 1e-9  # Of steps that differ by less than this share, the earliest counts.
_NO_LOSS = 1e-12  # A smaller log ratio is what rounding leaves of steps that cancel.
# How many steps of the rounds with an offset are held at a time: the larger of these two.
_HELD_FOR_EACH_PAIR = 12
_HELD_AT_LEAST = 1 << 25
_MARGINS_IN_A_BATCH = 1 << 21


def costliest_rounds(
    run: Board, graph: Graph, ones: Ints, others: Ints, ratios: Floats
) -> tuple[Ints, Floats]:
    """Each pair's costliest round and its step. Both are 0 for a pair that loses nothing."""
    rounds = np.zeros(len(ones), dtype=np.int32)
    costs = np.zeros(len(ones))
    towards = np.where(np.abs(ratios) < _NO_LOSS, 0, np.sign(ratios))
    for board, numbers in round_numbers(run).items():
        for round_, pairs, steps in _steps(board, graph, ones, others):
            with np.errstate(invalid="ignore"):
                steps, best = steps * towards[pairs], costs[pairs]
            is_earlier = numbers[round_] < rounds[pairs]
            wins = np.where(is_earlier, steps >= best * (1 - _TIE), steps > best * (1 + _TIE))
            rounds[pairs[wins]], costs[pairs[wins]] = numbers[round_], steps[wins]
    return rounds, costs


def _steps(
    board: Board, graph: Graph, ones: Ints, others: Ints
) -> Iterator[tuple[int, Ints, Floats]]:
    """Rounds, each with some pairs and their steps."""
    for found in exposures(board, graph, ones, others, for_table=True):
        assert found.round is not None
        yield found.round, np.arange(len(ones)), found.ratios
    if board.peeling and not board.ledger.users_values:
        lanes = [Lane.of(board, lane) for lane in range(board.lanes)]
        for part in counted(_parts(lanes, ones, others), "table part"):
            steps = _threshold_steps(graph, lanes, ends_of(graph, ones[part], others[part]))
            for each, (pairs, step) in zip(counted(board.peeling, "threshold"), steps, strict=True):
                yield each.round, part[pairs], step


def _parts(lanes: list[Lane], ones: Ints, others: Ints) -> list[Ints]:
    """The positions of the pairs, in parts whose steps fit in memory."""
    answers = np.sum([lane.only(with_offset=True).answered for lane in lanes], axis=0)
    held = answers[ones].sum() + answers[others].sum()
    parts = math.ceil(held / max(_HELD_AT_LEAST, _HELD_FOR_EACH_PAIR * len(ones)))
    return np.array_split(np.argsort(ones, kind="stable"), np.clip(parts, 1, len(ones)))


def _threshold_steps(
    graph: Graph, lanes: list[Lane], ends: ToggledEnds
) -> Iterator[tuple[Ints, Floats]]:
    """For each threshold round, the pairs whose ratio it can move, and their steps."""
    steps = np.zeros(len(ends.who) // 2)
    for by_lane in zip(*(_lane_changes(graph, lane, ends) for lane in lanes), strict=True):
        for pairs, (one, other) in by_lane:
            with np.errstate(invalid="ignore"):
                steps[pairs] += ends.move[pairs] * (one + other)
        # A pair may be listed once for each lane, each time with its total.
        moved = np.concatenate([pairs for pairs, _ in by_lane])
        yield moved, steps[moved]
        steps[moved] = 0


def _lane_changes(graph: Graph, lane: Lane, ends: ToggledEnds) -> Iterator[tuple[Ints, Floats]]:
    """For each round some pairs, and how toggling changes the log chance of each end's answer.

    A pair is dropped once it can change no more, so a round costs only the pairs that can.
    """
    plain = _plain_changes(graph, lane.only(with_offset=False), ends)
    noisy = _offset_changes(graph, lane.only(with_offset=True), ends)
    return (next(noisy if rule.has_offset else plain) for rule in lane.rules)


def _plain_changes(graph: Graph, lane: Lane, ends: ToggledEnds) -> Iterator[tuple[Ints, Floats]]:
    who, until = ends.who.reshape(2, -1), lane.until(ends).reshape(2, -1)
    pairs, last = np.arange(who.shape[1]), until.max(axis=0)
    changes = np.zeros((graph.n, 2))
    for time, (active, in_round) in enumerate(lane.plain_changes(graph)):
        pairs = pairs[last[pairs] >= time]
        changes[active] = in_round.T
        found = changes[who.take(pairs, axis=1), (ends.move[pairs] + 1) // 2]
        yield pairs, np.where(until.take(pairs, axis=1) >= time, found, 0)


def _offset_changes(graph: Graph, lane: Lane, ends: ToggledEnds) -> Iterator[tuple[Ints, Floats]]:
    """Ends of one vertex whose counts move in the same way and for equally long share a *track*."""
    shape = graph.n, len(lane.rules) + 1, 2
    keys = np.ravel_multi_index((ends.who, lane.until(ends) + 1, ends.move > 0), shape)
    keys, track_of = np.unique(keys, return_inverse=True)
    who, cuts, adds = np.unravel_index(keys, shape)
    # An answer tells about the offset, and so about earlier counts, however late it is.
    lengths = np.where(cuts > 0, lane.answered[who], 0)
    starts = np.cumsum(lengths) - lengths
    changes = np.zeros(lengths.sum() + 1)  # The last entry serves ended tracks.
    # Tracks of equal length often have equal margins, which are then worked out once.
    order = np.argsort(lengths, kind="stable")
    order = order[lengths[order] > 0]
    for part in counted(parts_of(lengths[order], _MARGINS_IN_A_BATCH), "batch"):
        batch = order[part]
        times = np.arange(lengths[batch].max())
        moves = (2 * adds[batch, None] - 1) * (times < cuts[batch, None])
        answered = times < lengths[batch, None]
        found = _changes_by_moves(graph, lane, who[batch], moves)
        changes[(starts[batch, None] + times)[answered]] = found[answered]
    # Now hand out those changes, round by round, to the pairs with a track that goes on.
    track_of = track_of.reshape(2, -1)
    pairs, longest = np.arange(track_of.shape[1]), lengths[track_of].max(axis=0)
    for time in range(len(lane.rules)):
        pairs = pairs[longest[pairs] > time]
        tracks = track_of.take(pairs, axis=1)
        yield pairs, changes[np.where(time < lengths[tracks], starts[tracks] + time, -1)]


def _changes_by_moves(graph: Graph, lane: Lane, who: Ints, moves: Ints) -> Floats:
    """How each answer's log chance changes, by row and round, if `who`'s counts move so far."""
    vertices, row_of = np.unique(who, return_inverse=True)
    rules, times = lane.rules[: moves.shape[1]], np.arange(moves.shape[1])
    margins = np.array([lane.margins(graph.neighbours(each), times) for each in vertices], float)
    margins[times >= lane.answered[vertices, None]] = np.nan
    with np.errstate(invalid="ignore"):
        own = log_chances_so_far(rules, margins, lane.stops[vertices])
        moved = log_chances_so_far(rules, margins[row_of] + moves, lane.stops[who])
        return np.diff(moved - own[row_of], axis=1, prepend=0)
