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
from ledp_sim.datatypes.arrays import Floats, Ints, Numbers
from ledp_sim.graph.graph import Graph
from ledp_sim.randomizers.randomizer import OffsetRule
from ledp_sim.runtime.progress import counted

_TIE = 1e-9  # Of steps that differ by less than this share, the earliest counts.
_NO_LOSS = 1e-12  # A smaller log ratio is what rounding leaves of steps that cancel.
# How many steps of the rounds with an offset are held at a time: the larger of these two.
_HELD_FOR_EACH_PAIR = 12
_HELD_AT_LEAST = 1 << 25
_MARGINS_IN_A_BATCH = 1 << 21


def costliest_rounds(
    board: Board, graph: Graph, ones: Ints, others: Ints, ratios: Floats
) -> tuple[Ints, Floats]:
    """Each pair's costliest round and its step. Both are 0 for a pair that loses nothing."""
    rounds = np.zeros(len(ones), dtype=np.int32)
    costs = np.zeros(len(ones))
    towards = np.where(np.abs(ratios) < _NO_LOSS, 0, np.sign(ratios))

    def consider(round_: int, pairs: Ints, steps: Floats) -> None:
        with np.errstate(invalid="ignore"):
            steps, best = steps * towards[pairs], costs[pairs]
        is_earlier = round_ < rounds[pairs]
        wins = np.where(is_earlier, steps >= best * (1 - _TIE), steps > best * (1 + _TIE))
        rounds[pairs[wins]], costs[pairs[wins]] = round_, steps[wins]

    for found in exposures(board, graph, ones, others, with_counts=False, stage="table"):
        assert found.round is not None
        consider(found.round, np.arange(len(ones)), found.ratios)
    if board.peeling and not board.ledger.users_values:
        lanes = [Lane.of(board, lane) for lane in range(board.lanes)]
        for part in counted(_parts(lanes, ones, others), "table part"):
            steps = _threshold_steps(graph, lanes, ends_of(graph, ones[part], others[part]))
            for each, (pairs, step) in zip(counted(board.peeling, "threshold"), steps, strict=True):
                consider(each.round, part[pairs], step)
    return rounds, costs


def _offset_times(lane: Lane) -> Ints:
    return np.flatnonzero([rule.has_offset for rule in lane.rules])


def _parts(lanes: list[Lane], ones: Ints, others: Ints) -> list[Ints]:
    """The positions of the pairs, in parts whose steps fit in memory."""
    held = 0
    for lane in lanes:
        answers = np.searchsorted(_offset_times(lane), lane.answered)
        held += int(answers[ones].sum() + answers[others].sum())
    parts = math.ceil(held / max(_HELD_AT_LEAST, _HELD_FOR_EACH_PAIR * len(ones)))
    return np.array_split(np.argsort(ones, kind="stable"), np.clip(parts, 1, len(ones)))


def _threshold_steps(
    graph: Graph, lanes: list[Lane], ends: ToggledEnds
) -> Iterator[tuple[Ints, Floats]]:
    """For each threshold round, the pairs whose ratio it can move, and their steps."""
    size = len(ends.who) // 2
    steps = np.zeros(size)
    for by_lane in zip(*(_lane_steps(graph, lane, ends) for lane in lanes), strict=True):
        for pairs, step in by_lane:
            with np.errstate(invalid="ignore"):
                steps[pairs] += step
        # A pair may be listed once for each lane, each time with its total.
        moved = np.concatenate([pairs for pairs, _ in by_lane])
        yield moved, steps[moved]
        steps[moved] = 0


def _lane_steps(graph: Graph, lane: Lane, ends: ToggledEnds) -> Iterator[tuple[Ints, Floats]]:
    """A pair is dropped once it can change no more, so a round costs only the pairs that can."""
    size = len(ends.who) // 2
    until = lane.until(ends)
    shared = _OffsetChanges(graph, lane, ends, until)
    counting = answering = np.arange(size)
    last_counted = np.maximum(until[:size], until[size:])
    answers = np.maximum(lane.answered[ends.who[:size]], lane.answered[ends.who[size:]])
    plain = np.zeros((graph.n, 2))
    for time, (active, margins) in enumerate(lane.margins_by_round(graph)):
        if lane.rules[time].has_offset:
            # An answer tells about the offset, and so about earlier counts, however late it is.
            pairs = answering = answering[answers[answering] > time]
            one, other = (shared.at(time, places) for places in (pairs, pairs + size))
        else:
            pairs = counting = counting[last_counted[counting] >= time]
            plain[active] = lane.plain_changes(time, active, margins).T
            column = (ends.move[pairs] + 1) // 2
            one, other = (
                np.where(until[places] >= time, plain[ends.who[places], column], 0)
                for places in (pairs, pairs + size)
            )
        with np.errstate(invalid="ignore"):
            step = ends.move[pairs] * (one + other)
        yield pairs, step


class _OffsetChanges:
    """How toggling changes the log chance of each answer in the rounds that share an offset.

    Ends of one vertex whose counts move in the same way and for equally long share a *track*.
    """

    def __init__(self, graph: Graph, lane: Lane, ends: ToggledEnds, until: Ints) -> None:
        self._times = times = _offset_times(lane)
        if not len(times):
            return
        self._lane = lane
        self._answers = np.searchsorted(times, lane.answered)  # By vertex.
        self._margins, self._margin_starts = self._own_margins(graph)
        cuts = np.searchsorted(times, until, side="right")
        keys = (ends.who.astype(np.int64) * (len(times) + 1) + cuts) * 2 + (ends.move > 0)
        keys, self._track_of = np.unique(keys, return_inverse=True)
        who, cuts = np.divmod(keys // 2, len(times) + 1)
        moves = 2 * (keys % 2) - 1
        self._lengths = np.where(cuts > 0, self._answers[who], 0)
        self._starts = np.cumsum(self._lengths) - self._lengths
        self._changes = np.zeros(self._lengths.sum() + 1)  # The last entry serves ended tracks.
        # Tracks of equal length often have equal margins, which are then worked out once.
        order = np.argsort(self._lengths, kind="stable")
        order = order[self._lengths[order] > 0]
        batch_of = np.cumsum(self._lengths[order]) // _MARGINS_IN_A_BATCH
        for batch in counted(np.split(order, np.flatnonzero(np.diff(batch_of)) + 1), "batch"):
            if len(batch):
                self._work_out(batch, who[batch], cuts[batch], moves[batch])

    def _own_margins(self, graph: Graph) -> tuple[Numbers, Ints]:
        """The margins of each vertex, one vertex after another, and where each one's start."""
        starts = np.cumsum(self._answers) - self._answers
        found = np.empty(self._answers.sum())
        for time, (active, margins) in enumerate(self._lane.margins_by_round(graph)):
            if self._lane.rules[time].has_offset:
                found[starts[active] + np.searchsorted(self._times, time)] = margins
        return found, starts

    def _work_out(self, tracks: Ints, who: Ints, cuts: Ints, moves: Ints) -> None:
        vertices, row_of = np.unique(who, return_inverse=True)
        columns = np.arange(self._answers[vertices].max())
        answered = columns < self._answers[vertices, None]
        own = np.full(answered.shape, np.nan)
        own[answered] = self._margins[(self._margin_starts[vertices, None] + columns)[answered]]
        toggled = own[row_of] + moves[:, None] * (columns < cuts[:, None])
        with np.errstate(invalid="ignore"):
            so_far = self._log_chances(who, toggled) - self._log_chances(vertices, own)[row_of]
            changes = np.diff(so_far, axis=1, prepend=0)
        places = self._starts[tracks, None] + columns
        self._changes[places[answered[row_of]]] = changes[answered[row_of]]

    def _log_chances(self, who: Ints, margins: Floats) -> Floats:
        """After each round, the log chance of each vertex's answers, if it had these margins."""
        lane = self._lane
        rules = [rule for rule in lane.rules if isinstance(rule, OffsetRule)]
        stops = lane.stops[who] & (lane.last[who] == self._times[self._answers[who] - 1])
        return log_chances_so_far(rules[: margins.shape[1]], margins, stops)

    def at(self, time: int, ends: Ints) -> Floats:
        column = np.searchsorted(self._times, time)
        tracks = self._track_of[ends]
        places = np.where(column < self._lengths[tracks], self._starts[tracks] + column, -1)
        return self._changes[places]
