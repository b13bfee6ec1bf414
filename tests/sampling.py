"""Which cases of a long table `make test` runs. `make test-all` runs the rest too."""

import random
from collections import defaultdict

import pytest


def chosen(cases, size, seed):
    """`size` of the cases, which are sets of values. Each adds as many new values as any can."""
    left = random.Random(seed).sample(range(len(cases)), len(cases))
    seen, taken = set(), []
    while left and len(taken) < size:
        best = max(left, key=lambda place: len(cases[place] - seen))
        left.remove(best)
        taken.append(best)
        seen |= cases[best]
    return taken


def mark_the_rest(items):
    """Of a test with the mark `sample(size)`, all but `size` cases get the mark `rest`."""
    tables = defaultdict(list)
    for item in items:
        if mark := item.get_closest_marker("sample"):
            if not hasattr(item, "callspec") or not _is_a_size(*mark.args):
                raise pytest.UsageError(
                    f"{item.nodeid}: sample(N) is for a parametrized test, with N at least 1."
                )
            tables[item.nodeid.partition("[")[0], *mark.args].append(item)
    for (name, size), table in tables.items():
        taken = chosen(list(map(_values_of, table)), size, name)
        for place, item in enumerate(table):
            if place not in taken:
                item.add_marker(pytest.mark.rest)


def _is_a_size(size=None, *more):
    return isinstance(size, int) and size > 0 and not more


def _values_of(item):
    return {(name, id(value)) for name, value in item.callspec.params.items()}
