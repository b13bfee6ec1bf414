"""Evaluating a release while checking that it is a function of one list and the board.

If it is not, no comparison of its values means anything.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ledp_sim.audits.search.chains import ENTRIES_IN_A_BATCH
from ledp_sim.audits.search.probe import (
    FindingError,
    Probe,
    array_call,
    end_in,
    in_each_order,
    lists_of,
    one_row_calls,
    single_calls,
    with_fewer_neighbours,
)
from ledp_sim.audits.search.watch import DrawWatch
from ledp_sim.audits.verdict import EdgeEnd, Finding
from ledp_sim.datatypes.arrays import Ints, Numbers, parts_of, row_sums
from ledp_sim.datatypes.lists import Lists
from ledp_sim.errors import USE_COINS_AND_FIELDS, CodeError
from ledp_sim.randomizers.list_function import defines
from ledp_sim.runtime.progress import counted
from ledp_sim.usercode.blame import place_of

# If a release has no `value`, each row needs a matrix of its own, which is slow to make. So only
# about this many rows are evaluated alone: of each chain of grown lists, and of the real lists.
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


class Examiner:
    def __init__(self, watch: DrawWatch) -> None:
        self.probe = watch.probe
        self.lists = 0
        self._watch = watch
        self._kept: list[tuple[Lists, Numbers]] = []

    def values(
        self, lists: Lists, *, keep: bool = False, real: bool = False, chains: int = 1
    ) -> Numbers:
        """The values, in steps of the grid if there is one.

        With `keep`, the lists are saved for `compare_with`. `real` lists are the graph's own,
        and others come from so many `chains`.
        """
        self.lists += len(lists.vertices)
        try:
            values = self._watch.values(lists)
            self._compare_forms(lists, values, real=real, chains=chains)
        except CodeError as error:
            raise FindingError(_explain_failure(self.probe, lists, error)) from error
        if keep:
            self._kept.append((lists, values))
        return self.probe.plan.layout.in_steps(values)

    def _compare_forms(self, lists: Lists, together: Numbers, *, real: bool, chains: int) -> None:
        code = self.probe.code
        if not defines(code, "values"):
            return
        if not defines(code, "value"):
            rows = _spread(len(together), _REAL_ROWS_ALONE if real else chains * _GROWN_ROWS_ALONE)
            if real:
                ranked = np.argsort([lists.degrees(), row_sums(together)], kind="stable")
                rows = np.union1d(rows, [ranked[:, :_EXTREME_ROWS], ranked[:, -_EXTREME_ROWS:]])
            lists, together = lists.take(rows), together[rows]
        alone = self._watch.values(lists, single=True)
        if len(differing := self.probe.differing(alone, together)):
            row = differing[0]
            end = end_in(lists, row, self.probe.board.n)
            raise FindingError(_explain_differing_forms(self.probe, end, alone[row], together[row]))

    def compare_with(self, twin: DrawWatch) -> None:
        """The other copy gets the kept lists in the opposite order, and must agree on them."""
        sizes = np.array([len(lists.entries) + values.size for lists, values in self._kept])
        for part in counted(parts_of(sizes, ENTRIES_IN_A_BATCH)[::-1], "second copy, batch"):
            lists = Lists.joined([lists for lists, _ in self._kept[part]])
            values = np.concatenate([values for _, values in self._kept[part]])
            backwards = np.arange(len(values))[::-1]
            try:
                theirs = twin.values(lists.take(backwards))[::-1]
            except CodeError as error:
                cause = f"{error} That happens only in a second copy of the code. {_KEEP_NOTHING}"
                raise DisagreementError(Finding("undecided", cause)) from error
            if len(differing := self.probe.differing(theirs, values)):
                row = differing[0]
                end = end_in(lists, row, self.probe.board.n)
                _check_memory_on_short_lists(self.probe, end)
                raise DisagreementError(_explain_memory(self.probe, end, values[row], theirs[row]))


def _spread(size: int, wanted: int) -> Ints:
    """About so many rows. Their gaps are uneven, or they might all come from one chain."""
    gap = max(1, size // wanted)
    starts = np.arange(0, size, gap)
    rows: Ints = np.minimum(starts + np.arange(len(starts)) % gap, size - 1)
    return rows


def _explain_failure(probe: Probe, lists: Lists, error: CodeError) -> Finding:
    def fails(end: EdgeEnd) -> bool:
        with suppress(CodeError):
            probe.values_at(end)
            probe.values_at(end, single=True)
            return False
        return True

    ends = (end_in(lists, row, probe.board.n) for row in np.argsort(lists.degrees()))
    example = None
    if end := next(filter(fails, ends), None):
        end = with_fewer_neighbours(end, fails)
        both = defines(probe.code, "value") and defines(probe.code, "values")
        example = probe.example(end, probe.calls(end) + (single_calls(end) if both else []))
    cause = f"{error} Whether a run fails would tell about the edges, so give a value for any list."
    return Finding("undecided", cause, example)


def _explain_differing_forms(
    probe: Probe, end: EdgeEnd, alone: Numbers, together: Numbers
) -> Finding:
    def differing(end: EdgeEnd) -> list[tuple[Numbers, Numbers]]:
        singly = probe.values_at(end, single=True)
        at_once = probe.values_at(end)
        return [(singly[row], at_once[row]) for row in probe.differing(singly, at_once)]

    if differing(end):
        end = with_fewer_neighbours(end, lambda each: bool(differing(each)))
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
    calls = one_row_calls(end) if defines(probe.code, "values") else single_calls(end)
    return Finding("broken", cause, probe.example(end, in_each_order(calls)))


def _check_memory_on_short_lists(probe: Probe, end: EdgeEnd) -> None:
    """Raises FindingError if two fresh copies disagree on two lists, given in opposite orders."""

    def in_order(rows: list[Lists]) -> Numbers:
        with probe.afresh() as fresh:
            return np.concatenate([fresh.values(row) for row in rows])

    for short in _short_lists(end, probe.board.n):
        rows = [lists_of(short.vertex, [row]) for row in short.lists()]
        with suppress(CodeError):
            ones, others = in_order(rows), in_order(rows[::-1])[::-1]
            for row in probe.differing(ones, others):
                raise FindingError(_explain_memory(probe, short, ones[row], others[row]))


def _short_lists(end: EdgeEnd, n: int) -> Iterator[EdgeEnd]:
    """Lists of doubling length, which begin as that of `end`, and then that one itself."""
    unused = np.setdiff1d(np.arange(min(n, _LONGEST_SHORT_LIST)), [end.vertex, *end.lists()[1]])
    pool = [*end.neighbours, *unused.tolist()]
    for size in (0, *(2**power for power in range(len(pool).bit_length()))):
        yield end._replace(neighbours=tuple(sorted(pool[:size])))
    yield end
