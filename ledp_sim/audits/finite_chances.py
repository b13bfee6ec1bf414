"""How likely each answer is under a user's finite law."""

import itertools

import numpy as np

from ledp_sim.audits.possible import Chances
from ledp_sim.audits.unlikely import UNLIKELY, counting_unlikely, small_and_precise
from ledp_sim.datatypes.arrays import Floats, Ints, Numbers, row_sums
from ledp_sim.randomizers.finite_law import FiniteLaw

_MOST_LISTED = 16  # At most this many outputs are enumerated in full.
# A chance may come from 1 - p, and then has no digits below 2^-53. Adding this much to both sides
# of a ratio keeps that error from raising it.
_ROUNDING = 2.0**-48


class FiniteChances(FiniteLaw):
    """It has the methods of `NumberChances`."""

    rates = 1.0

    def check_possible(self, outputs: Ints, values: Numbers) -> None:
        """In a private law, what is impossible is so with every list, and only shows a liar."""

    def log_ratio(self, outputs: Ints, values: Numbers, instead: Numbers) -> Floats:
        ratios = _ratios(_of_outputs(values, outputs), _of_outputs(instead, outputs))
        with np.errstate(invalid="ignore"):
            totals = row_sums(ratios)
        # NaN means that a row is impossible with both lists, which tells nothing.
        return np.where(np.isnan(totals), 0.0, totals)

    def extreme_ratios(self, values: Numbers, instead: Numbers) -> tuple[Floats, Floats]:
        changed = np.nonzero((values != instead) @ np.ones(self.answers, dtype=bool))
        ratios = _ratios(values[changed], instead[changed])
        least, most = np.zeros((2, len(values)))
        np.add.at(least, changed[0], ratios.min(axis=-1, initial=0))
        np.add.at(most, changed[0], ratios.max(axis=-1, initial=0))
        return least, most

    def telling_outputs(self, values: Numbers) -> Chances:
        shape = values.shape[1:-1]
        entries = int(np.prod(shape))
        complete = entries < _MOST_LISTED and self.answers**entries <= _MOST_LISTED
        if complete:
            every = itertools.product(range(self.answers), repeat=entries)
            rows = np.array(list(every)).reshape(-1, *shape)
        else:
            pairs = itertools.product(values, values)
            rows = np.unique([_most_telling(*pair) for pair in pairs], axis=0)
        largest = values.max(axis=0)
        # Any two of the lists will be compared, so negligible chances must look alike.
        has_negligible = ((values > 0) & (values < UNLIKELY)).any(axis=0)
        raised = np.maximum(values, UNLIKELY * has_negligible)
        table = np.where(largest > 0, _logs(raised, largest), -np.inf)
        logs = [row_sums(_of_outputs(table, row[None])) for row in rows]
        return Chances(rows, np.array(logs), complete)


def _logs(chances: Floats, largest: Floats) -> Floats:
    """Log chances to compare. `largest` is each answer's greatest chance among those compared."""
    logs = np.where(chances > 0, np.log(chances + _ROUNDING), -np.inf)
    return np.where(largest < UNLIKELY, 0.0, logs)


def _ratios(chances: Floats, instead: Floats) -> Floats:
    largest = np.maximum(chances, instead)
    ratios = _logs(instead, largest) - _logs(chances, largest)
    if counting_unlikely.get():
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = np.where(small_and_precise(largest), np.log(instead) - np.log(chances), ratios)
    return ratios


def _of_outputs(table: Floats, outputs: Ints) -> Floats:
    return np.take_along_axis(table, outputs[..., None], axis=-1)[..., 0]


def _most_telling(chances: Floats, instead: Floats) -> Ints:
    """The output that speaks most for `instead`. An entry that does not differ is the likeliest."""
    ratios = _ratios(chances, instead)
    output: Ints = np.where(ratios.max(-1) > 0, ratios.argmax(-1), instead.argmax(-1))
    return output
