"""Evaluating a release while checking that it is a function of one list and the board.

If it is not, no comparison of its values means anything.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from ledp_sim.audits.search.coins import check_draws, generator_states
from ledp_sim.audits.search.probe import (
    FindingError,
    Probe,
    array_call,
    end_in,
    in_each_order,
    lists_of,
    one_row_calls,
    raise_unless_holds,
    shortened,
    single_calls,
)
from ledp_sim.audits.verdict import HOLDS, EdgeEnd, Finding
from ledp_sim.datatypes.arrays import Ints, Numbers, row_sums
from ledp_sim.datatypes.lists import Lists
from ledp_sim.errors import USE_COINS_AND_FIELDS, CodeError
from ledp_sim.randomizers.list_function import defines, values_one_by_one
from ledp_sim.runtime.progress import counted
from ledp_sim.usercode.blame import place_of

# If a release has no `value`, each row needs a matrix of its own, which is slow to make. So only
# about this many rows are evaluated alone: of grown lists, and of the graph's real lists.
_GROWN_ROWS_ALONE = 8
_REAL_ROWS_ALONE = 1000
# The real rows with the least and greatest degrees and values are evaluated alone too. They would
# show a cap or a scale that the other rows set.
_EXTREME_ROWS = 50
_LONGEST_SHORT_LIST = 1024
_KEEP_NOTHING = (
    "It must not keep anything about a list from one call to the next, in a cache or a global, nor "
    f"draw random numbers. {USE_COINS_AND_FIELDS}"
)


class DisagreementError(FindingError):
    """Two copies of the code gave different values, and no short pair of lists shows why."""


class _DrawWatch:
    """Looks at the generators once after each call, since a look takes longer than most calls."""

    def __init__(self, probe: Probe) -> None:
        self._probe = probe
        self._states = generator_states(probe.code)

    def values(self, lists: Lists) -> Numbers:
        values = self._probe.values(lists)
        self._look(lists, single=False)
        return values

    def values_one_by_one(self, lists: Lists) -> Numbers:
        values = values_one_by_one(self._probe.code, lists, self._probe.board)
        self._look(lists, single=True)
        return values

    def _look(self, lists: Lists, *, single: bool) -> None:
        if generator_states(self._probe.code) != self._states:
            _confirm_draws(self._probe, lists, single=single)
            self._states = generator_states(self._probe.code)


class Examiner:
    def __init__(self, probe: Probe) -> None:
        self.probe = probe
        self.lists = 0
        self._watch = _DrawWatch(probe)
        self._kept: list[tuple[Lists, Numbers]] = []

    def values(self, lists: Lists, *, keep: bool = False, real: bool = False) -> Numbers:
        """The values, in steps of the grid if there is one.

        With `keep`, the lists are saved for `compare_with`. `real` lists are the graph's own.
        """
        self.lists += len(lists.vertices)
        try:
            values = self._watch.values(lists)
            self._compare_forms(lists, values, real=real)
        except CodeError as error:
            raise FindingError(_explain_failure(self.probe, lists, error)) from error
        if keep:
            self._kept.append((lists, values))
        return self.probe.plan.layout.in_steps(values)

    def _compare_forms(self, lists: Lists, together: Numbers, *, real: bool) -> None:
        code = self.probe.code
        if not defines(code, "values"):
            return
        every = np.arange(len(together))
        rows = every if defines(code, "value") else _sample(lists, together, real=real)
        alone = self._watch.values_one_by_one(lists.take(rows))
        differing = self.probe.differing(alone, together[rows])
        if len(differing):
            place = differing[0]
            end = end_in(lists, rows[place], self.probe.board.n)
            raise FindingError(
                _explain_differing_forms(self.probe, end, alone[place], together[rows[place]])
            )

    def compare_with(self, twin: Probe) -> None:
        """The other copy gets the kept lists in the opposite order, and must agree on them."""
        watch = _DrawWatch(twin)
        for lists, values in counted(self._kept[::-1], "second copy, batch"):
            backwards = np.arange(len(values))[::-1]
            try:
                theirs = watch.values(lists.take(backwards))[::-1]
            except CodeError as error:
                cause = f"{error} That happens only in a second copy of the code. {_KEEP_NOTHING}"
                raise DisagreementError(Finding("undecided", cause)) from error
            differing = self.probe.differing(theirs, values)
            if len(differing):
                row = differing[0]
                end = end_in(lists, row, twin.board.n)
                raise_unless_holds(_check_memory_on_short_lists(self.probe, end))
                raise DisagreementError(_explain_memory(self.probe, end, values[row], theirs[row]))


def _sample(lists: Lists, values: Numbers, *, real: bool) -> Ints:
    size = len(values)
    rows = np.arange(0, size, max(1, size // (_REAL_ROWS_ALONE if real else _GROWN_ROWS_ALONE)))
    if not real:
        return rows
    ranked = np.argsort([lists.degrees(), row_sums(values)], kind="stable")
    return np.union1d(rows, [ranked[:, :_EXTREME_ROWS], ranked[:, -_EXTREME_ROWS:]])


def _confirm_draws(probe: Probe, lists: Lists, *, single: bool) -> None:
    """A generator has moved. Raises FindingError if a fresh copy of the code moves one too.

    The first time, it may have been another thread, or a first import.
    """
    with probe.afresh() as fresh:
        code = fresh.code
        evaluate = partial(values_one_by_one, code, board=fresh.board) if single else fresh.values
        first = end_in(lists, 0, probe.board.n)._replace(neighbours=())
        others = (end_in(lists, row, probe.board.n) for row in np.argsort(lists.degrees()))
        alone = single and defines(code, "value")
        place = place_of(code.value if alone else fresh.method)
        for end in (first, *others):
            call_on_end = partial(evaluate, lists_of(end.vertex, end.lists()))
            finding = check_draws(code, call_on_end, place)
            if not finding.holds:
                calls = single_calls(end) if alone else probe.calls(end)
                example = probe.example(end, [f"draws_coins(lambda: {call})" for call in calls])
                raise FindingError(finding._replace(counterexample=example))


def _explain_failure(probe: Probe, lists: Lists, error: CodeError) -> Finding:
    def fails(end: EdgeEnd) -> bool:
        with suppress(CodeError):
            probe.values_at(end)
            values_one_by_one(probe.code, lists_of(end.vertex, end.lists()), probe.board)
            return False
        return True

    ends = (end_in(lists, row, probe.board.n) for row in np.argsort(lists.degrees()))
    example = None
    if end := next(filter(fails, ends), None):
        end = shortened(end, fails)
        both = defines(probe.code, "value") and defines(probe.code, "values")
        example = probe.example(end, probe.calls(end) + (single_calls(end) if both else []))
    cause = f"{error} Whether a run fails would tell about the edges, so give a value for any list."
    return Finding("undecided", cause, example)


def _explain_differing_forms(
    probe: Probe, end: EdgeEnd, alone: Numbers, together: Numbers
) -> Finding:
    def differing(end: EdgeEnd) -> list[tuple[Numbers, Numbers]]:
        singly = values_one_by_one(probe.code, lists_of(end.vertex, end.lists()), probe.board)
        at_once = probe.values_at(end)
        return [(singly[row], at_once[row]) for row in probe.differing(singly, at_once)]

    if differing(end):
        end = shortened(end, lambda each: bool(differing(each)))
        alone, together = next(iter(differing(end)), (alone, together))
    one, other = probe.told_apart(alone, together)
    if defines(probe.code, "value"):
        calls = single_calls(end)
        cause = (
            f"the two forms disagree. For one list, value gives {one} and values gives "
            f"{other}. They must be the same function, and no row may depend on another."
        )
    else:
        calls = one_row_calls(end)
        cause = (
            f"a list has the value {one} alone, and {other} among others. Each row's value "
            "must depend on that row and the board, and on no other row."
        )
    example = probe.example(end, [*calls, array_call(end)])
    return Finding("broken", f"{place_of(probe.method)}: {cause}", example)


def _explain_memory(probe: Probe, end: EdgeEnd, first: Numbers, second: Numbers) -> Finding:
    one, other = probe.told_apart(first, second)
    cause = (
        f"{place_of(probe.method)}: one list has the value {one} or {other}, depending on which "
        f"lists came before it, or on chance. {_KEEP_NOTHING}"
    )
    return Finding("broken", cause, probe.example(end, in_each_order(_one_at_a_time(probe, end))))


def _one_at_a_time(probe: Probe, end: EdgeEnd) -> list[str]:
    if defines(probe.code, "values"):
        return one_row_calls(end)
    return single_calls(end)


def _check_memory_on_short_lists(probe: Probe, end: EdgeEnd) -> Finding:
    """Two fresh copies get the same two lists, in opposite orders."""

    def in_order(rows: list[Lists]) -> Numbers:
        with probe.afresh() as fresh:
            return np.concatenate([fresh.values(row) for row in rows])

    for short in _short_lists(end, probe.board.n):
        rows = [lists_of(short.vertex, [row]) for row in short.lists()]
        with suppress(CodeError):
            ones, others = in_order(rows), in_order(rows[::-1])[::-1]
            for row in probe.differing(ones, others):
                return _explain_memory(probe, short, ones[row], others[row])
    return HOLDS


def _short_lists(end: EdgeEnd, n: int) -> Iterator[EdgeEnd]:
    """Lists of doubling length, which begin as that of `end`, and then that one itself."""
    unused = np.setdiff1d(np.arange(min(n, _LONGEST_SHORT_LIST)), [end.vertex, *end.lists()[1]])
    pool = [*end.neighbours, *unused.tolist()]
    size = 0
    while size <= len(pool):
        yield end._replace(neighbours=tuple(sorted(pool[:size])))
        size = max(1, 2 * size)
    yield end
