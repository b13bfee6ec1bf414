"""How likely each answer to a threshold query is, with each of a vertex's lists."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple
from functools import lru_cache

import numpy as np

from ledp_sim.audits.likelihood import last_log_chances, rules_for
from ledp_sim.audits.offset_grids import LaplaceRuleForValues
from ledp_sim.audits.possible import Chances
from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Floats, Numbers, runs_of
from ledp_sim.datatypes.lists import Lists
from ledp_sim.errors import InputError
from ledp_sim.randomizers.laplace import LaplaceNoise
from ledp_sim.randomizers.randomizer import Rule
from ledp_sim.transcript.queries import Stops, ThresholdQuery

_MOST_LANES_TO_LIST = 8  # Each lane doubles the number of possible answers.


class TooManyAnswersError(InputError):
    """A vertex has too many possible answers to list them."""


def users_margins(query: ThresholdQuery, lists: Lists, board: Board) -> Numbers:
    """By list and lane, how far the user's own value is from stopping. At most 0 is a stop."""
    return np.subtract(query.in_place_of_counts(lists, board), query.thresholds)


def rules_of(query: ThresholdQuery, board: Board, thresholds: Sequence[float]) -> tuple[Rule, ...]:
    """The rule at each of a lane's thresholds, for the audit."""
    # The run's first randomizer gives the same objects in every round, which suits a cache.
    noise = board.ledger.randomizer if board.peeling else query.randomizer
    if query.own_value and isinstance(noise, LaplaceNoise):
        return (_rule_for_values(noise),) * len(thresholds)
    return tuple(rules_for(noise, thresholds))


def chances_of_stops(query: ThresholdQuery, board: Board, lists: Lists) -> list[Chances]:
    lanes = range(len(query.thresholds))
    by_lane = (_margins_so_far(query, board, lists, lane) for lane in lanes)
    return chances_at(query, board, lists, by_lane)


def _margins_so_far(query: ThresholdQuery, board: Board, lists: Lists, lane: int) -> Numbers:
    """By list and threshold round, this one included: active neighbours less the threshold."""
    last = board.last_rounds(lane if board.peeling else 0)
    rounds = [*(each.round for each in board.peeling), board.next_round]
    running = np.zeros((len(lists.entries) + 1, len(rounds)), dtype=np.int64)
    np.cumsum(last[lists.entries, None] >= rounds, axis=0, out=running[1:])
    counts = running[lists.starts[1:]] - running[lists.starts[:-1]]
    margins: Numbers = counts - _thresholds_so_far(query, board, lane)
    return margins


def _thresholds_so_far(query: ThresholdQuery, board: Board, lane: int) -> list[float]:
    return [*(each.query.thresholds[lane] for each in board.peeling), query.thresholds[lane]]


def chances_at(
    query: ThresholdQuery, board: Board, lists: Lists, margins: Iterable[Numbers]
) -> list[Chances]:
    """`chances_of_stops`, from each lane's margins by list and threshold round."""
    if len(query.thresholds) > _MOST_LANES_TO_LIST:
        raise TooManyAnswersError(f"Enumeration takes at most {_MOST_LANES_TO_LIST} lanes.")
    by_lane = [_lane_chances(query, board, lists, *each) for each in enumerate(margins)]
    vertices = (int(lists.vertices[rows.start]) for rows in runs_of(lists.vertices))
    return list(map(_joined, vertices, zip(*by_lane, strict=True)))


def _lane_chances(
    query: ThresholdQuery, board: Board, lists: Lists, lane: int, margins: Numbers
) -> Iterator[dict[bool, Floats]]:
    """For each party, the log chance of its answers under each list, if it stays or stops.

    If it has stopped in this lane already, only its past answers count.
    """
    rules = rules_of(query, board, _thresholds_so_far(query, board, lane))
    stop_rounds = board.stop_rounds(lane if board.peeling else 0)
    for rows in runs_of(lists.vertices):
        stopped_in = stop_rounds[lists.vertices[rows.start]]
        size = sum(r <= stopped_in for r, _ in board.peeling) if stopped_in else len(rules)
        met = map(tuple, margins[rows, :size].tolist())
        stay, stop = np.array([_stay_and_stop(rules[:size], row) for row in met]).T
        yield {False: stop} if stopped_in else {False: stay, True: stop}


@lru_cache(maxsize=64)
def _rule_for_values(noise: LaplaceNoise) -> Rule:
    return LaplaceRuleForValues(*astuple(noise.rule(0)))


def _joined(vertex: int, lanes: Sequence[dict[bool, Floats]]) -> Chances:
    """Every way to choose one answer in each lane. True is a stop."""
    answers, log_chances = [], []
    for choice in itertools.product(*(lane.items() for lane in lanes)):
        answers.append(Stops(stopped=tuple((vertex,) if stop else () for stop, _ in choice)))
        log_chances.append(sum(logs for _, logs in choice))
    return Chances(answers, np.array(log_chances))


@lru_cache(maxsize=1 << 15)
def _stay_and_stop(rules: tuple[Rule, ...], margins: tuple[float, ...]) -> tuple[float, float]:
    return last_log_chances(rules, np.array(margins))
