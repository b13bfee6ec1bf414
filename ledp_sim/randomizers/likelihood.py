"""The exact probability of one vertex's stay-or-stop answers, in log space.

Given its one offset, a vertex's rounds are independent. So the probability is a single sum (an
integral, for Laplace noise) over that offset.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ledp_sim.arrays import Bools, Floats, Ints, Numbers
from ledp_sim.randomizers.randomizer import OffsetRule, Randomizer, Rule


def rules_for(randomizer: Randomizer, thresholds: Iterable[float]) -> list[Rule]:
    rules, highest = [], -math.inf
    for threshold in thresholds:
        rules.append(randomizer.rule(threshold - highest))
        highest = max(highest, threshold)
    return rules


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


def log_chance(rules: Sequence[Rule], margins: Numbers, stops: Bools) -> float:
    """Of a vertex giving these answers, when its count less the threshold was `margins`."""
    offsets: Numbers = np.zeros(1)
    total = np.zeros(1)
    if noisy := [i for i, rule in enumerate(rules) if isinstance(rule, OffsetRule)]:
        rule = rules[noisy[0]]
        assert isinstance(rule, OffsetRule)
        offsets, total = rule.offset_grid(margins[noisy])
    for rule, margin, stop in zip(rules, margins, stops, strict=True):
        total = total + (rule.log_stop if stop else rule.log_stay)(
            margin + offsets * rule.has_offset
        )
    return float(log_sum(total))


def shifted_log_chances(rule: OffsetRule, margins: Numbers, stopped: bool, cuts: Ints) -> Floats:
    """`log_chance` for rounds of one rule, with the first `cuts[j]` margins moved.

    Row 0 has them one lower, and row 1 one higher. A cut of 0 gives the unmoved chance.
    """
    # Rounds with equal margins and answers are taken together.
    changes = np.flatnonzero(np.diff(margins)) + 1
    bounds = np.unique(np.concatenate([[0, len(margins) - stopped, len(margins)], changes, cuts]))
    lengths, values = np.diff(bounds)[:, None], margins[bounds[:-1]]
    offsets, log_weights = rule.offset_grid(values)
    stops = np.arange(len(values)) == len(values) - stopped
    lower, same, higher = (
        lengths * log_answers(rule, values[:, None] + (offsets + move), stops)
        for move in (-1, 0, 1)
    )
    places, nothing = np.searchsorted(bounds, cuts), np.zeros((1, len(offsets)))
    after = np.cumsum(np.vstack([same, nothing])[::-1], axis=0)[::-1][places] + log_weights
    before = (np.cumsum(np.vstack([nothing, moved]), axis=0)[places] for moved in (lower, higher))
    return np.array([log_sum(moved + after) for moved in before])
