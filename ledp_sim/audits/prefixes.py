"""The chance of many rows of stay-or-stop answers after each round, summed over the offset.

Rows that begin alike share the work on that beginning. Once they are sorted, a row *owns* the
rounds from its first difference with the row above, and takes the earlier ones from that row.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ledp_sim.audits.likelihood import (
    NumberedRules,
    grid_for,
    stay_and_stop_log_chances,
)
from ledp_sim.audits.offset_grids import grid_size
from ledp_sim.datatypes.arrays import Bools, Floats, Ints
from ledp_sim.randomizers.randomizer import Rule

_WEIGHTS_IN_A_ROUND = 1 << 18
_FACTORS_FOR_EACH_WEIGHT = 8
_SMALLEST_GRID = 256  # For sizing a batch: some grids depend on the margins alone.
_LOG_OF_SAFE = -600  # A sum this large has lost nothing that matters by underflow.
_NO_ANSWER = -1


def log_chances_so_far(rules: Sequence[Rule], margins: Floats, stops: Bools) -> Floats:
    """`running_log_chances` for many rows of margins, which are NaN after a row's last answer.

    What it gives in those places means nothing. `stops` says whose last answer is a stop.
    Multiplying chances is ten times faster than adding their logs, so logs are used only for the
    rows whose chance may underflow.
    """
    last = np.isfinite(margins).sum(axis=1) - 1
    has_stopped = stops[:, None] & (np.arange(len(rules)) >= last[:, None])
    answers = _Answers(rules, margins, has_stopped)
    order = np.lexsort(answers.codes.T[::-1])
    most = math.ceil(_WEIGHTS_IN_A_ROUND / max(grid_size(rules[0]), _SMALLEST_GRID))
    found = np.empty_like(margins)
    found[order] = np.concatenate(list(_in_batches(answers, answers.codes[order], most)))
    tiny = ~(found[np.arange(len(found)), last] > _LOG_OF_SAFE)
    if tiny.any():
        stay, stop = stay_and_stop_log_chances(rules, margins[tiny])
        found[tiny] = np.where(has_stopped[tiny], stop, stay)
    return found


class _Answers:
    """Gives one code to all the answers that agree in their margin, their rule and their word."""

    def __init__(self, rules: Sequence[Rule], margins: Floats, stops: Bools) -> None:
        self._rules = numbered = NumberedRules(rules)
        given = np.isfinite(margins)
        self._margins, places = np.unique(margins[given], return_inverse=True)
        self.codes = np.full(margins.shape, _NO_ANSWER)
        self.codes[given] = places * 2 * len(numbered.distinct) + (2 * numbered.used + stops)[given]

    def chances(self, codes: Ints) -> tuple[Floats, Floats]:
        """The weights of a grid of offsets, and the chance of each of these answers at each."""
        places, rule_numbers = np.divmod(codes // 2, len(self._rules.distinct))
        margins, stops = self._margins[places], codes % 2 == 1
        offsets, log_weights = grid_for(self._rules.distinct, margins)
        logs = self._rules.log_answers(rule_numbers, margins[:, None] + offsets, stops)
        return np.exp(log_weights), np.exp(logs)


def _in_batches(answers: _Answers, codes: Ints, most: int) -> Iterator[Floats]:
    """Halves the sorted rows until at most `most` of them own any one round."""
    owns = codes != _NO_ANSWER
    owns[1:] &= np.logical_or.accumulate(codes[1:] != codes[:-1], axis=1)
    if owns.sum(axis=0).max() <= most:
        met = np.unique(codes[owns])
        if len(met) <= _FACTORS_FOR_EACH_WEIGHT * most or len(codes) == 1:
            yield _multiplied(*answers.chances(met), np.searchsorted(met, codes), owns)
            return
    for half in np.array_split(codes, 2):
        yield from _in_batches(answers, half, most)


def _multiplied(weights: Floats, factors: Floats, factor_of: Ints, owns: Bools) -> Floats:
    chances = np.ones(owns.shape)
    weights = weights[None]  # A row for each owner of the latest round.
    owner = np.zeros(len(owns), dtype=np.int64)
    for time in np.flatnonzero(owns.any(axis=0)):
        rows = owns[:, time]
        weights = weights[owner[rows]]
        weights *= factors[factor_of[rows, time]]
        owner = np.cumsum(rows) - 1
        chances[:, time] = weights.sum(axis=1)[owner]
    with np.errstate(divide="ignore"):
        return np.log(chances)
