"""Checking a randomizer with no sampling: every small graph, and every transcript."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from ledp_sim.audits.likelihood import last_log_chances, rules_for
from ledp_sim.audits.rounding import difference
from ledp_sim.datatypes.arrays import Floats, Numbers
from ledp_sim.errors import InputError
from ledp_sim.randomizers.broken import BrokenNoise
from ledp_sim.randomizers.randomizer import Randomizer, Rule

_LARGEST_TABLE = 20_000_000
_MOST_ROUNDS = 20


def transcript_log_chances(
    randomizer: Randomizer, thresholds: Sequence[float], vertices: int
) -> Floats:
    """Entry [g, s_0, s_1, ...] is the log chance that each vertex v stops in round s_v of graph g.

    Rounds count from 0, and the last value means never. Bit i of g is pair i, in the order of
    `itertools.combinations`. For a randomizer that answers on, s_v numbers all strings of answers.
    """
    if not isinstance(randomizer, Randomizer):
        given = type(randomizer).__name__
        raise InputError(f"Give a randomizer, such as FreshNoise(epsilon=0.5), and not a {given}.")
    rounds = len(thresholds)
    pairs = list(itertools.combinations(range(vertices), 2))
    answers_on = isinstance(randomizer, BrokenNoise) and randomizer.flaw == "answers-on"
    outcomes = 2**rounds if answers_on else rounds + 1
    in_range = vertices >= 2 and 0 < rounds <= _MOST_ROUNDS
    if not in_range or outcomes**vertices << len(pairs) > _LARGEST_TABLE:
        raise InputError("Enumeration needs a few rounds on 2 to 4 vertices. Use fewer of either.")
    if answers_on:
        strings = list(itertools.product((False, True), repeat=rounds))
    else:
        strings = [(False,) * stays + (True,) for stays in range(rounds)] + [(False,) * rounds]
    # A vertex's counts in all rounds, as the digits of one number to the base `vertices`.
    digits = vertices ** np.arange(rounds)
    counted = np.array([digits[: (*string, True).index(True) + 1].sum() for string in strings])

    # Each other vertex adds one of those numbers, or 0 if it is no neighbour.
    others = itertools.combinations_with_replacement({0, *counted}, vertices - 1)
    codes = np.unique(list(map(sum, others)))
    margins = codes[:, None] // digits % vertices - np.array(thresholds)
    rules = tuple(rules_for(randomizer, thresholds))
    table = np.array([[_log_chance(rules, row, string) for string in strings] for row in margins])

    outcome = np.indices((outcomes,) * vertices, sparse=True)
    chances = np.zeros((1 << len(pairs), *(outcomes,) * vertices))
    for graph, v in itertools.product(range(len(chances)), range(vertices)):
        mine = (pair for i, pair in enumerate(pairs) if graph >> i & 1 and v in pair)
        own = sum(counted[outcome[sum(pair) - v]] for pair in mine)
        chances[graph] += table[np.searchsorted(codes, own), outcome[v]]
    return chances


def _log_chance(rules: tuple[Rule, ...], margins: Numbers, stops: tuple[bool, ...]) -> float:
    met = tuple(margins[: len(stops)].tolist())
    return last_log_chances(rules[: len(stops)], met, stops[:-1])[stops[-1]]


def worst_case_loss(
    randomizer: Randomizer, thresholds: Sequence[float], vertices: int = 4
) -> float:
    """Compute the largest privacy loss that some noise allows over a few threshold rounds.

    It goes through every graph on a few vertices, every edge, and every transcript of those
    rounds. Nothing is sampled. Under a sound randomizer, the loss is never more than the cost that
    it states for those rounds, if vertices would answer them. That is not checked here: for
    `SteppedNoise`, give thresholds that rise by at least its stride.

    Args:
        randomizer: the noise of the threshold rounds, such as a `LaplaceNoise` or your own
            `StayOrStop`. For a `Release`, use `audit_protocol`.
        thresholds: a list with the threshold of each round. There may be 1 to 20.
        vertices: how many vertices the graphs have, at least 2. More than 4 leave room for very
            few rounds. Default: 4.

    Returns:
        The loss, as a float. It is infinite if some transcript is possible with an edge and
        impossible without it, or the other way round.

    Raises:
        InputError: `randomizer` is no noise for threshold rounds, or there are too few or too
            many rounds or vertices.

    Example:
        Noise with an offset costs 1 here, however many rounds there are. With fresh noise alone,
        every round adds to the loss.

        >>> from ledp_sim import FreshNoise, GeometricNoise, worst_case_loss
        >>> round(worst_case_loss(GeometricNoise(threshold=0.25, query=0.5), [0, 1, 2]), 6)
        1.0
        >>> round(worst_case_loss(FreshNoise(epsilon=0.5), [0, 1, 2]), 6)
        3.0
    """
    chances = transcript_log_chances(randomizer, thresholds, vertices)
    # For each pair, a view in which axis 1 says whether it is an edge.
    pairs = range(math.comb(vertices, 2))
    views = (chances.reshape(-1, 2, chances[0].size << pair) for pair in pairs)
    return max(0.0, *(float(np.abs(difference(view[:, 1], view[:, 0])).max()) for view in views))
