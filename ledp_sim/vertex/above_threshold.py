"""Multidimensional AboveThreshold: one coordinate, and many at once.

Proofs: docs/explanation/proofs/above-threshold.md.

Both forms take a *margin*, the private value less the public threshold, and stop for good when
it is low enough under noise. The protocols and the public building block run on this code.
"""

import math
from functools import lru_cache, partial

import numpy as np

from ledp_sim.datatypes.arrays import Floats, Ints, Numbers
from ledp_sim.errors import RefusalError
from ledp_sim.randomizers.none import ExactRule
from ledp_sim.randomizers.randomizer import OffsetRule, Randomizer, Rule
from ledp_sim.vertex.chacha import Keys
from ledp_sim.vertex.noise import Coins, CoinsForEach, Use, uniforms, uniforms_for_each


@lru_cache(maxsize=1 << 14)
def _stop_chance(rule: Rule, margin: float) -> float:
    return float(np.exp(rule.log_stop(np.array([margin])))[0])


def stop_chances(rule: Rule, margins: Numbers) -> Floats:
    if margins.dtype.kind == "i" and len(margins):
        low, high = int(margins.min()), int(margins.max())
        if high - low < len(margins):  # A table of the few distinct margins is faster.
            return np.exp(rule.log_stop(np.arange(low, high + 1))).take(margins - low)
    return np.exp(rule.log_stop(margins))


def draw_offsets(rule: OffsetRule, keys: Keys, lane: int) -> Numbers:
    return rule.draw_offset(partial(uniforms_for_each, keys, Use.OFFSET, lane, 0))


class Coordinate:
    """One AboveThreshold instance, held by one party."""

    __slots__ = ("_coins", "_highest", "_key", "_lane", "_offset", "_randomizer", "stopped")

    def __init__(self, randomizer: Randomizer, key: bytes, lane: int = 0) -> None:
        self._randomizer = randomizer
        self._key = key
        self._lane = lane
        self._coins = Coins(key, lane)
        self._offset: float | None = None
        self._highest = -math.inf
        self.stopped = False

    def answer(self, round_: int, value: float, threshold: float) -> bool:
        """True for stop. The caller must never repeat a round, which would reuse its noise."""
        if self.stopped:
            raise RefusalError("It has stopped, and answers no more threshold queries.")
        rule = self._randomizer.rule(threshold - self._highest)
        if threshold > self._highest:
            self._highest = threshold
        margin = value - threshold
        if rule.has_offset:
            margin += self._own_offset(rule)
        self.stopped = self._coins.flip(round_, _stop_chance(rule, margin))
        return self.stopped

    def _own_offset(self, rule: Rule) -> float:
        if self._offset is None:
            assert isinstance(rule, OffsetRule)
            own = partial(uniforms, self._key, Use.OFFSET, self._lane, 0)
            self._offset = rule.draw_offset(lambda rows: own(rows)[:, None]).item()
        return self._offset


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
