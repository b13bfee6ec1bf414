"""The AboveThreshold of vertex/above_threshold.py, for many vertices at once."""

import math
from functools import partial

import numpy as np

from ledp_sim.datatypes.arrays import Floats, Ints, Numbers
from ledp_sim.randomizers.none import ExactRule
from ledp_sim.randomizers.randomizer import OffsetRule, Randomizer, Rule
from ledp_sim.vertex.noise import Keys, Use
from ledp_sim.vertex.shards.draws import CoinsForEach, uniforms_for_each


def stop_chances(rule: Rule, margins: Numbers) -> Floats:
    if margins.dtype.kind == "i" and len(margins):
        low, high = int(margins.min()), int(margins.max())
        if high - low < len(margins):  # A table of the few distinct margins is faster.
            return np.exp(rule.log_stop(np.arange(low, high + 1))).take(margins - low)
    return np.exp(rule.log_stop(margins))


def draw_offsets(rule: OffsetRule, keys: Keys, lane: int) -> Numbers:
    return rule.draw_offset(partial(uniforms_for_each, keys, Use.OFFSET, lane, 0))


class Coordinates:
    """One `Coordinate` for each key, with the same answers. Stopped ones take no more time."""

    def __init__(self, randomizer: Randomizer, keys: Keys, lane: int = 0) -> None:
        self._randomizer = randomizer
        self._keys = keys
        self._lane = lane
        self._coins = CoinsForEach(keys, lane)
        self._offsets: Numbers | None = None
        self._highest = -math.inf
        self._open: Ints = np.arange(len(keys))

    def answer(self, round_: int, values: Numbers, threshold: float) -> Ints:
        """The coordinates that stop now, ascending. `values` has an entry for every coordinate."""
        who = self._open
        if not len(who):
            return who
        rule = self._rule_for(threshold)
        margins = self._margins(rule, who, values, threshold)
        if isinstance(rule, ExactRule):
            stops = rule.stops(margins)
        else:
            stops = self._coins.flip(who, round_, stop_chances(rule, margins))
        stopped = who[stops]
        if len(stopped):
            staying = ~stops
            self._open = who[staying]
            self._coins.keep(staying)
        return stopped

    def changed(self, who: Ints) -> None:
        """Note whose values have changed. Only the geometric sampler needs to know."""

    def _rule_for(self, threshold: float) -> Rule:
        rule = self._randomizer.rule(threshold - self._highest)
        self._highest = max(self._highest, threshold)
        return rule

    def _margins(self, rule: Rule, who: Ints, values: Numbers, threshold: float) -> Numbers:
        # 64 bits wide, whatever the counts are.
        margins: Numbers = values.take(who) - np.array([threshold])
        if isinstance(rule, OffsetRule):
            if self._offsets is None:
                keys = self._keys if len(who) == len(self._keys) else self._keys[who]
                offsets = draw_offsets(rule, keys, self._lane)
                self._offsets = np.zeros(len(self._keys), dtype=offsets.dtype)
                self._offsets[who] = offsets
            margins = margins + self._offsets.take(who)
        return margins
