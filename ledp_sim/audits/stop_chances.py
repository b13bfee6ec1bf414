"""How likely each answer to a threshold query is, with each of a vertex's lists."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import astuple
from functools import lru_cache

import numpy as np

from ledp_sim.audits.likelihood import last_log_chances, rules_for
from ledp_sim.audits.offset_grids import LaplaceRuleForValues
from ledp_sim.audits.possible import Chances
from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Floats, Numbers
from ledp_sim.datatypes.lists import Lists
from ledp_sim.errors import InputError
from ledp_sim.randomizers.laplace import LaplaceNoise
from ledp_sim.randomizers.randomizer import Rule
from ledp_sim.transcript.queries import Stops, ThresholdQuery

_MOST_LANES_TO_LIST = 8  # Each lane doubles the number of possible answers.


class TooManyAnswersError(InputError):
    """A vertex has too many possible answers to list them."""


def margins_in(query: ThresholdQuery, lists: Lists, board: Board) -> Numbers:
    """By list and lane, how far its count or value is from stopping. At most 0 is a stop."""
    if query.own_value:
        return np.subtract(query.in_place_of_counts(lists, board), query.thresholds)
    lanes = range(len(query.thresholds))
    last = np.column_stack([board.last_rounds(lane if board.peeling else 0) for lane in lanes])
    return np.subtract(lists.sums(1 * (last == board.next_round)), query.thresholds)


def rules_of(query: ThresholdQuery, board: Board, thresholds: Sequence[float]) -> tuple[Rule, ...]:
    """The rule at each of a lane's thresholds, for the audit."""
    # The run's first randomizer gives the same objects in every round, which suits a cache.
    noise = board.ledger.randomizer if board.peeling else query.randomizer
    if query.own_value and isinstance(noise, LaplaceNoise):
        return (_rule_for_values(noise),) * len(thresholds)
    return tuple(rules_for(noise, thresholds))


def chances_of_stops(
    query: ThresholdQuery, board: Board, parties: list[int], margins: Numbers
) -> list[Chances]:
    """`margins` are by vertex, list, lane and threshold round, this one included."""
    if len(query.thresholds) > _MOST_LANES_TO_LIST:
        raise TooManyAnswersError(f"Enumeration takes at most {_MOST_LANES_TO_LIST} lanes.")
    lanes = range(len(query.thresholds))
    by_lane = [_lane_chances(query, board, parties, lane, margins[:, :, lane]) for lane in lanes]
    return list(map(_joined, parties, zip(*by_lane, strict=True)))


def _lane_chances(
    query: ThresholdQuery, board: Board, parties: list[int], lane: int, margins: Numbers
) -> Iterator[dict[bool, Floats]]:
    """For each party, the log chance of its answers under each list, if it stays or stops.

    If it has stopped in this lane already, only its past answers count.
    """
    asked = [*(each.query for each in board.peeling), query]
    rules = rules_of(query, board, [each.thresholds[lane] for each in asked])
    stop_rounds = board.stop_rounds(lane if board.peeling else 0)
    for vertex, stopped_in in zip(parties, stop_rounds[parties], strict=True):
        size = sum(r <= stopped_in for r, _ in board.peeling) if stopped_in else len(rules)
        met, stays = map(tuple, margins[vertex, :, :size].tolist()), (False,) * (size - 1)
        stay, stop = np.array([last_log_chances(rules[:size], row, stays) for row in met]).T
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
