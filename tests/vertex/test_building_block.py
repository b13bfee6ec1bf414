"""`AboveThreshold` and `LocalAboveThreshold`, as a user calls them."""

import math

import numpy as np
import pytest
from scipy import stats

from ledp_sim import AboveThreshold, InputError, LocalAboveThreshold, RefusalError


def test_local_parties_answer_as_the_central_mechanism_does():
    settings = {"epsilon": 1, "sensitivity": 3, "seed": 5}
    thresholds = np.arange(60) / 3
    central = AboveThreshold(thresholds, **settings)
    parties = {j: LocalAboveThreshold(t, party=j, **settings) for j, t in enumerate(thresholds)}
    for value in range(-60, 200, 4):
        crossed = [j for j, party in parties.items() if party.query(value + j % 5)]
        assert central.query(value + np.arange(60) % 5) == crossed
        for j in crossed:
            with pytest.raises(RefusalError):
                parties.pop(j).query(0)
    assert not parties


def test_the_building_block_has_the_papers_noise():
    size = 100_000
    crossed = len(
        AboveThreshold(np.full(size, 10), epsilon=2, sensitivity=3, seed=0).query(np.zeros(size))
    )

    def pvalue(a, b):  # The tail of Lap(b) - Lap(a) at 10.
        tail = (b**2 * math.exp(-10 / b) - a**2 * math.exp(-10 / a)) / (2 * (b**2 - a**2))
        return stats.binomtest(crossed, size, tail).pvalue

    assert pvalue(3, 6) > 1e-6 > max(pvalue(1.5, 6), pvalue(3, 5))


def test_a_bound_on_each_querys_own_change_is_too_weak():
    """Query i differs in coordinate i alone, so each has L1 change 1, but the losses add up."""
    size = 4000

    def crossings(change):
        mat = AboveThreshold(np.zeros(size), epsilon=1, sensitivity=1, seed=change)
        total = 0
        for i in range(size):
            values = np.full(size, -1e3)
            values[i] = change
            total += len(mat.query(values))
        return total

    # Epsilon 1 could not make the two inputs this easy to tell apart.
    assert crossings(1) - crossings(0) > 5 * math.sqrt(size / 2)


@pytest.mark.parametrize(
    "call",
    [
        lambda: AboveThreshold([0], epsilon=0, sensitivity=1),
        lambda: AboveThreshold([0], epsilon=1, sensitivity=math.nan),
        lambda: AboveThreshold([0], epsilon=1, sensitivity=1, seed=1.5),
        lambda: LocalAboveThreshold(0, party=0, epsilon=1, sensitivity=1, seed="x"),
        lambda: AboveThreshold(["x"], epsilon=1, sensitivity=1),
        lambda: AboveThreshold([0], epsilon=1, sensitivity=1).query([1, 2]),
        lambda: LocalAboveThreshold(0, party=0, epsilon=1, sensitivity=1).query(math.nan),
    ],
)
def test_the_building_block_refuses_bad_input(call):
    with pytest.raises(InputError):
        call()
