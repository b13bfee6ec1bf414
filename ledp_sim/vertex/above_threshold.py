"""One party's part of Multidimensional AboveThreshold: the paper's Algorithm 2.

Proofs: docs/explanation/proofs/above-threshold.md.

It takes a *margin*, the private value less the public threshold, and stops for good when that is
low enough under noise. The protocols and the public building block run on this code.
"""

import math
from functools import lru_cache, partial

import numpy as np

from ledp_sim.errors import RefusalError
from ledp_sim.randomizers.randomizer import OffsetRule, OneRuleRandomizer, Randomizer, Rule
from ledp_sim.vertex.noise import Coins, Use, uniforms


@lru_cache(maxsize=1 << 14)
def _stop_chance(rule: Rule, margin: float) -> float:
    return float(np.exp(rule.log_stop(np.array([margin])))[0])


class Coordinate:
    """One AboveThreshold instance, held by one party."""

    __slots__ = (
        "_coins",
        "_highest",
        "_key",
        "_lane",
        "_offset",
        "_randomizer",
        "_rule",
        "stopped",
    )

    def __init__(self, randomizer: Randomizer, key: bytes, lane: int = 0) -> None:
        self._randomizer = randomizer
        # Most randomizers have one rule for all rounds.
        self._rule = randomizer.rule(0) if isinstance(randomizer, OneRuleRandomizer) else None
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
        rule = self._rule or self._randomizer.rule(threshold - self._highest)
        if threshold > self._highest:
            self._highest = threshold
        margin = value - threshold
        if rule.has_offset:
            if self._offset is None:
                assert isinstance(rule, OffsetRule)
                own = partial(uniforms, self._key, Use.OFFSET, self._lane, 0)
                self._offset = rule.draw_offset(lambda rows: own(rows)[:, None]).item()
            margin += self._offset
        self.stopped = self._coins.flip(round_, _stop_chance(rule, margin))
        return self.stopped
