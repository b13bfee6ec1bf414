"""The sample that `make test` runs."""

import itertools
from types import SimpleNamespace

import pytest
from sampling import chosen, mark_the_rest

MATRIX = [set(case) for case in itertools.product("abcdef", range(4))]


def test_a_sample_of_a_matrix_has_every_value_that_it_has_room_for():
    taken = chosen(MATRIX, 6, "seed")
    assert set().union(*(MATRIX[place] for place in taken)) == {*"abcdef", *range(4)}
    assert sorted(chosen(MATRIX, 99, "seed")) == list(range(24))


def test_the_cases_outside_the_sample_are_left_to_the_rest():
    def case(name, value, size):
        marks = []
        return SimpleNamespace(
            nodeid=f"{name}[{value}]",
            callspec=SimpleNamespace(params={"value": value}),
            get_closest_marker=lambda _: size and pytest.mark.sample(size).mark,
            add_marker=marks.append,
            marks=marks,
        )

    sizes = {"whole": None, "two": 2, "many": 9}
    tables = [[case(name, value, size) for value in range(5)] for name, size in sizes.items()]
    mark_the_rest(itertools.chain(*tables))
    assert [sum(bool(each.marks) for each in table) for table in tables] == [0, 3, 0]
