"""The sample that `make test` runs."""

import itertools

import pytest
from sampling import chosen

MATRIX = [set(case) for case in itertools.product("abcdef", range(4))]


def test_a_sample_of_a_matrix_has_every_value_that_it_has_room_for():
    taken = chosen(MATRIX, 6, "seed")
    assert set().union(*(MATRIX[place] for place in taken)) == {*"abcdef", *range(4)}
    assert sorted(chosen(MATRIX, 99, "seed")) == list(range(24))


@pytest.mark.sample(2)
@pytest.mark.parametrize("case", range(5))
def test_the_other_cases_are_left_to_the_rest(case, request):
    taken = chosen([{each} for each in range(5)], 2, request.node.nodeid.partition("[")[0])
    assert (request.node.get_closest_marker("rest") is None) == (case in taken)
