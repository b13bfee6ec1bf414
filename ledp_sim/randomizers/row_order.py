"""The audit's trial of whether a user's `values` needs its rows in the order of a run."""

import itertools
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Bools, Ints, Numbers
from ledp_sim.datatypes.lists import Lists
from ledp_sim.errors import CodeError
from ledp_sim.randomizers.list_function import (
    ListFunction,
    defines,
    values_in_one_call,
    values_one_by_one,
    values_row_by_row,
)
from ledp_sim.randomizers.release import Release

_LENGTHS_ON_TRIAL = (0, 1, 4, 16, 64, 256, 1024)  # Some lie below any cap, and some above.


def needs_rows_in_order(board: Board, code: ListFunction) -> bool:
    """Whether `values` is right only as a run calls it: with each vertex once, in order.

    The audit saves time if it may repeat a vertex. For code that is wrong even in order, the
    answer is False.
    """

    def agrees_with(alone: Callable[..., Numbers], vertices: Ints) -> bool:
        lists = _lists_on_trial(board.n, tuple(vertices.tolist()))
        with suppress(CodeError):
            together = values_in_one_call(code, lists, board)
            return not unlike(together, alone(code, lists, board)).any()
        return False

    if isinstance(code, Release):
        parties = code._plan_of_round(board).parties
    else:  # A threshold round asks all who are active.
        parties = board.heard_from(np.flatnonzero(board.final_rounds() == 0), board.next_round)
    repeated = parties[[-1, len(parties) // 2, 0]].repeat(len(_lengths_on_trial(board.n)))
    # `value` settles most cases, and is far quicker than a matrix for each row.
    if defines(code, "value") and agrees_with(values_one_by_one, repeated):
        return False
    in_order = parties[: len(_LENGTHS_ON_TRIAL)]
    return not agrees_with(values_row_by_row, repeated) and agrees_with(values_row_by_row, in_order)


def _lengths_on_trial(n: int) -> list[int]:
    return sorted({min(length, n - 1) for length in _LENGTHS_ON_TRIAL})


@lru_cache(maxsize=64)
def _lists_on_trial(n: int, vertices: tuple[int, ...]) -> Lists:
    lengths = itertools.cycle(_lengths_on_trial(n))
    spread = (np.linspace(0, n - 2, next(lengths)).astype(np.int64) for _ in vertices)
    # Skip each vertex's own number.
    rows = [np.where(row >= v, row + 1, row) for row, v in zip(spread, vertices, strict=True)]
    return Lists.of_rows(np.array(vertices), rows)


def unlike(ones: Numbers, others: Numbers) -> Bools:
    """For each entry. Floats may differ a little, as sums do that are taken in another order."""
    if ones.dtype.kind == "i":
        return np.not_equal(ones, others)
    return ~np.isclose(ones, others, 1e-9, 1e-12)
