"""A vertex's noisy test or sum in words, with enough digits to make it true as it is written.

The replay fills in the same tests, and a browser test holds it to the same words.
"""

from decimal import Decimal
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ledp_sim.datatypes.arrays import Floats, Numbers
from ledp_sim.datatypes.words import output_in_words
from ledp_sim.randomizers.broken import NoQueryNoise, ReversedSigns
from ledp_sim.randomizers.fresh import FreshRule
from ledp_sim.randomizers.geometric import GeometricRule
from ledp_sim.randomizers.integer_noise import geometric_quantile, laplace_quantile
from ledp_sim.randomizers.laplace import LaplaceRule
from ledp_sim.randomizers.none import ExactRule
from ledp_sim.randomizers.randomizer import Rule

_MOST_DECIMALS = 17
_LONGEST_ROW = 40  # Characters.
_Terms: TypeAlias = dict[str, float]


def _rounded(number: float, decimals: int) -> Decimal:
    return Decimal(f"{number:.{decimals}f}")


def _plain(number: Decimal) -> str:
    return f"{number.normalize() + 0:f}"


def _added(terms: list[Decimal]) -> str:
    first, *others = terms
    signed = (f" {'-' if term < 0 else '+'} {_plain(abs(term))}" for term in others)
    return _plain(first) + "".join(signed)


class Comparison(NamedTuple):
    """A vertex stops if its value is at most the threshold, or at least that if `above`."""

    name: str  # Of the value.
    value: float
    threshold: float
    above: bool

    @property
    def margin(self) -> float:
        return self.threshold - self.value if self.above else self.value - self.threshold

    def test(self, rule: Rule) -> str:
        """When it stops, by the names of the terms."""
        left, right = self._sides(0, 0, rule)
        return f"{' + '.join(left)} {'>=' if self.above else '<='} {' + '.join(right)}"

    def _sides(self, offset: float, noise: float, rule: Rule) -> tuple[_Terms, _Terms]:
        left, right = {self.name: self.value}, {"threshold": self.threshold}
        if rule.has_offset:
            (right if isinstance(rule, LaplaceRule) else left)["offset"] = offset
        if not isinstance(rule, ExactRule):
            left["noise"] = noise
        return left, right

    def in_words(self, offset: float, noise: float, rule: Rule) -> str:
        """Its test, with the numbers filled in.

        >>> Comparison("count", 27, 42, False).in_words(9, -0.5, GeometricRule(1, 1))
        '27 + 9 - 0.5 <= 42'
        """
        left, right = self._sides(offset, noise, rule)
        stop, stay = (">=", "<") if self.above else ("<=", ">")
        stops = self._holds(sum(left.values()) - sum(right.values()))
        for decimals in range(2, _MOST_DECIMALS):
            one, other = ([_rounded(x, decimals) for x in side.values()] for side in (left, right))
            largest = max(map(abs, [*one, *other]))
            shows_digits = largest >= Decimal(100).scaleb(-decimals) or not any(left.values())
            if shows_digits and self._holds(float(sum(one) - sum(other))) == stops:
                break
        return f"{_added(one)} {stop if stops else stay} {_added(other)}"

    def _holds(self, difference: float) -> bool:
        return difference >= 0 if self.above else difference <= 0


def offset_in_test(rule: Rule, offset: Any) -> Any:
    """A rule adds its offset to the margin. The paper adds its own to the threshold."""
    return -offset if isinstance(rule, LaplaceRule) else offset


def noise_for(rule: Rule, coins: Floats) -> Numbers | None:
    """The round's noise that each coin stands for: the vertex stops if margin + noise <= 0.

    None if the law is stated by its chances alone. This is for explaining, not for drawing.
    """
    match rule:
        case ExactRule() | NoQueryNoise():
            return np.zeros_like(coins, dtype=int)
        case LaplaceRule():
            return rule.offset(coins) * rule.query_scale / rule.threshold_scale
        case GeometricRule() if not isinstance(rule, ReversedSigns):
            return -geometric_quantile(coins, rule.query)
        case FreshRule():
            return laplace_quantile(coins, rule.epsilon)
    return None


def coin_test(rule: Rule) -> str:
    """When a vertex stops, under a law that is stated by its chances."""
    return "coin < the chance at its offset" if rule.has_offset else "coin < chance"


def coin_in_words(coin: float, chance: float, offset: float | None) -> str:
    """
    >>> coin_in_words(0.39312, 0.39347, None)
    'coin 0.3931 < 0.3935'
    """
    digits = range(3, _MOST_DECIMALS)
    decimals = next((d for d in digits if _rounded(coin, d) != _rounded(chance, d)), digits[-1])
    compared = f"coin {coin:.{decimals}f} {'<' if coin < chance else '>='} {chance:.{decimals}f}"
    return compared if offset is None else f"offset {offset:g}, {compared}"


def sum_in_words(value: Any, noise: Any, noisy: Any, output: Any) -> str:
    """
    >>> sum_in_words(5, -7, -2, 0), sum_in_words([1, 2], [0, -1], [1, 1], [1, 1])
    ('5 - 7 = -2, clipped to 0', 'plus the noise [0, -1]')
    """
    if isinstance(value, list):
        clipped = "" if noisy == output else ", and clipped"
        return f"plus the noise {output_in_words(noise, _LONGEST_ROW)}{clipped}"
    value, size, total, given = (
        output_in_words(x, _LONGEST_ROW) for x in (value, abs(noise), noisy, output)
    )
    clipped = "" if noisy == output else f", clipped to {given}"
    return f"{value} {'-' if noise < 0 else '+'} {size} = {total}{clipped}"
