"""Toggling a neighbour in many lists at once."""

import numpy as np
import pytest

from ledp_sim.audits.toggling import toggled
from ledp_sim.datatypes.lists import Lists


@pytest.mark.parametrize("longest", [0, 1, 7, 900])
def test_toggled_lists_are_those_that_sets_give(longest):
    random = np.random.default_rng(longest)
    n = longest + 3
    sizes = [0, longest, *random.integers(longest + 1, size=6), 0]
    rows = [sorted(random.choice(n, size, replace=False).tolist()) for size in sizes]
    lists = Lists.of_rows(np.arange(len(rows)) + 50, rows)
    chosen, others = random.integers(len(rows), size=300), random.integers(n, size=300)
    pairs = list(zip(chosen.tolist(), others.tolist(), strict=True))
    moves = np.array([-1 if other in rows[row] else 1 for row, other in pairs], dtype=np.int8)
    found = [(vertex, row.tolist()) for vertex, row in toggled(lists, chosen, others, moves).each()]
    assert found == [(row + 50, sorted(set(rows[row]) ^ {other})) for row, other in pairs]
