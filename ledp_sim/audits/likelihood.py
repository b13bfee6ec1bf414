"""The exact probability of one vertex's stay-or-stop answers, in log space.

Given its one offset, a vertex's rounds are independent. So the probability is a single sum (an
integral, for Laplace noise) over that offset.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import accumulate

import numpy as np

from ledp_sim.audits.offset_grids import grid_size, offset_grid
from ledp_sim.audits.unlikely import believed
from ledp_sim.datatypes.arrays import Bools, Floats, Ints, Numbers
from ledp_sim.errors import TooLargeError
from ledp_sim.randomizers.randomizer import OffsetRule, Randomizer, Rule

_LARGEST_GRID = 200_000
_ROWS_IN_A_BATCH = 128


def rules_for(randomizer: Randomizer, thresholds: Iterable[float]) -> list[Rule]:
    asked = list(thresholds)
    highest = accumulate(asked, max, initial=-math.inf)  # Before each round.
    return [randomizer.rule(each - before) for each, before in zip(asked, highest, strict=False)]


def log_sum(terms: Floats) -> Floats:
    """log(sum(exp(terms))) along the last axis."""
    peak = np.maximum(terms.max(axis=-1, keepdims=True), -1e300)
    with np.errstate(divide="ignore"):
        total: Floats = np.log(np.exp(terms - peak).sum(axis=-1)) + peak[..., 0]
    return total


def log_answers(rule: Rule, margins: Numbers, stops: Bools) -> Floats:
    """Row i is the log chance of staying at `margins[i]`, or of stopping where `stops[i]`."""
    chances = np.array(rule.log_stay(margins), dtype=float)
    chances[stops] = rule.log_stop(margins[stops])
    return chances


class NumberedRules:
    """Many rounds share a rule, which then takes all their margins in one call.

    Attributes:
        used: for each round, the place of its rule among the `distinct` ones.
    """

    def __init__(self, rules: Iterable[Rule]) -> None:
        numbers: dict[Rule, int] = {}
        self.used = np.array([numbers.setdefault(rule, len(numbers)) for rule in rules])
        self.distinct = list(numbers)

    def log_answers(self, used: Ints, margins: Numbers, stops: Bools) -> Floats:
        """`log_answers`, with row i under the rule numbered `used[i]`."""
        chances = np.empty(margins.shape)
        for number in set(used.tolist()):
            rows = used == number
            chances[rows] = log_answers(self.distinct[number], margins[rows], stops[rows])
        return chances


def running_log_chances(rules: Sequence[Rule], margins: Numbers, stops: Bools) -> Iterator[float]:
    """After each round, the log chance of a vertex's answers so far.

    `margins` are its counts less the thresholds.
    """
    offsets, terms = _grid_of_one(rules, margins, stopped=bool(stops[-1:].any()))
    for rule, margin, stop in zip(rules, margins, stops, strict=True):
        moved = margin + offsets if rule.has_offset else np.array([margin])
        terms = terms + (rule.log_stop if stop else rule.log_stay)(moved)
        yield float(log_sum(terms))


def _grid_of_one(rules: Sequence[Rule], margins: Numbers, stopped: bool) -> tuple[Numbers, Floats]:
    """Offsets and log weights for a vertex with these margins. A grid for a stay serves a stop."""
    noisy = next((rule for rule in rules if isinstance(rule, OffsetRule)), None)
    if not noisy:
        return np.zeros(1), np.zeros(1)
    return offset_grid(noisy, margins[[rule.has_offset for rule in rules]], stopped)


@lru_cache(maxsize=1 << 15)  # On the small graphs, many lists and histories meet the same margins.
def last_log_chances(
    rules: tuple[Rule, ...], met: tuple[float, ...], stops: tuple[bool, ...]
) -> tuple[float, float]:
    """The log chance of these earlier answers and then a stay, and that of them and a stop."""
    margins = np.array(met)
    offsets, terms = _grid_of_one(rules, margins, stopped=False)
    rounds_like = defaultdict(list)
    for time, rule_and_answer in enumerate(zip(rules[:-1], stops, strict=True)):
        rounds_like[rule_and_answer].append(time)
    for (rule, stopped), times in rounds_like.items():
        moved = margins[times, None] + (offsets if rule.has_offset else 0)
        terms = terms + (rule.log_stop if stopped else rule.log_stay)(moved).sum(axis=0)
    last = rules[-1]
    moved = margins[-1:] + (offsets if last.has_offset else 0)
    stay, stop = log_sum(terms + np.array([last.log_stay(moved), last.log_stop(moved)])).tolist()
    return stay, stop


def stay_and_stop_log_chances(rules: Sequence[Rule], margins: Floats) -> Floats:
    """By row and round: the log chance of staying until that round, and then staying or stopping.

    Those two lie along the first axis. A row's margins are NaN after its last answer, and from
    there on its last chances are repeated.
    """
    keys = np.where(np.isnan(margins), np.inf, margins)
    rows, row_of = np.unique(keys, axis=0, return_inverse=True)
    batches = np.array_split(rows, math.ceil(len(rows) / _ROWS_IN_A_BATCH))
    found = [_stay_and_stop_for_batch(rules, batch) for batch in batches]
    return np.concatenate(found, axis=1)[:, row_of.ravel()]


def _stay_and_stop_for_batch(rules: Sequence[Rule], margins: Floats) -> Floats:
    answers = np.isfinite(margins)
    offsets, weights = grid_for(rules, margins[answers])
    terms = np.tile(weights, (len(margins), 1))
    stays, stops = chances = np.zeros((2, *margins.shape))
    for time in np.flatnonzero(answers.any(axis=0)).tolist():
        rule, rows = rules[time], answers[:, time]
        met, places = np.unique(margins[rows, time], return_inverse=True)
        moved = met[:, None] + (offsets if rule.has_offset else 0)
        stops[rows, time:] = log_sum(terms[rows] + believed(rule.log_stop(moved))[places])[:, None]
        terms[rows] += believed(rule.log_stay(moved))[places]
        stays[rows, time:] = log_sum(terms[rows])[:, None]
    return chances


def grid_for(rules: Sequence[Rule], margins: Floats) -> tuple[Numbers, Floats]:
    """Offsets and log weights that serve any vertex that meets only these margins."""
    noisy = next((rule for rule in rules if isinstance(rule, OffsetRule)), None)
    if not noisy or not len(margins):
        return np.zeros(1), np.zeros(1)
    check_grid(grid_size(noisy))
    offsets, weights = offset_grid(noisy, np.unique(margins))
    check_grid(len(offsets))
    return offsets, weights


def check_grid(offsets: float) -> None:
    if offsets > _LARGEST_GRID:
        raise TooLargeError(
            "At this epsilon the audit's integral is too large. Use one nearer to 1."
        )


def shifted_log_chances(
    rules: NumberedRules, values: Numbers, bounds: Ints, stopped: bool, cuts: Ints
) -> Floats:
    """The log chance of a vertex's answers, with its margins moved before each of the `cuts`.

    Its rounds are equal from `bounds[i]` to the next, at the margin `values[i]`. A stop has bounds
    of its own, and each cut is a bound. Row 0 has the margins one lower, and row 1 one higher.
    """
    lengths, places = np.diff(bounds)[:, None], np.searchsorted(bounds, cuts)
    offsets, log_weights = offset_grid(rules.distinct[0], values, stopped)
    used, stops = rules.used[bounds[:-1]], stopped & (bounds[1:] == bounds[-1])
    shifted = (values[:, None] + (offsets + move) for move in (-1, 0, 1))
    lower, same, higher = (lengths * rules.log_answers(used, each, stops) for each in shifted)
    nothing = np.zeros((1, len(offsets)))
    after = np.cumsum(np.vstack([same, nothing])[::-1], axis=0)[::-1][places] + log_weights
    before = (np.cumsum(np.vstack([nothing, moved]), axis=0)[places] for moved in (lower, higher))
    return np.array([log_sum(moved + after) for moved in before])
