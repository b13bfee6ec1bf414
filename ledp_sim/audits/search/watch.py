"""Calling a release while watching its time, and whether it draws random numbers."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from functools import partial

import numpy as np

from ledp_sim.audits.search.chains import ENTRIES_IN_A_BATCH
from ledp_sim.audits.search.coins import check_draws, generator_states
from ledp_sim.audits.search.effort import Pace
from ledp_sim.audits.search.probe import FindingError, Probe, end_in, single_calls
from ledp_sim.datatypes.arrays import Numbers
from ledp_sim.datatypes.lists import Lists
from ledp_sim.randomizers.list_function import defines
from ledp_sim.usercode.blame import place_of

_ROWS_BETWEEN_LOOKS = 1000


class DrawWatch(AbstractContextManager["DrawWatch"]):
    """Looks at the generators after many lists, since a look takes longer than most calls.

    It also looks at the end of its block. A draw explains any other fault, and takes its place.
    """

    def __init__(self, probe: Probe, pace: Pace) -> None:
        self.probe = probe
        self._pace = pace
        self._states = generator_states(probe.code)
        self._since_the_look: list[tuple[Lists, bool]] = []
        self._rows = self._entries = 0

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if isinstance(error, Exception | None):
            self._look()

    def values(self, lists: Lists, *, single: bool = False) -> Numbers:
        """As `Probe.values`."""
        size = self.probe.plan.layout.size
        values = self._pace.timed(partial(self.probe.values, single=single), lists, size)
        self._since_the_look.append((lists, single))
        self._rows += len(lists.vertices)
        self._entries += len(lists.entries)
        if self._rows > _ROWS_BETWEEN_LOOKS or self._entries > ENTRIES_IN_A_BATCH:
            self._look()
        return values

    def _look(self) -> None:
        calls, self._since_the_look = self._since_the_look, []
        self._rows = self._entries = 0
        if calls and generator_states(self.probe.code) != self._states:
            _confirm_draws(self.probe, calls)
            self._states = generator_states(self.probe.code)


def _confirm_draws(probe: Probe, calls: Sequence[tuple[Lists, bool]]) -> None:
    """A generator has moved. Raises FindingError if a fresh copy of the code moves one too.

    The first time, it may have been another thread, or a first import.
    """
    with probe.afresh() as fresh:
        code = fresh.code
        for lists, single in calls:
            first = end_in(lists, 0, probe.board.n)._replace(neighbours=())
            others = (end_in(lists, row, probe.board.n) for row in np.argsort(lists.degrees()))
            alone = single and defines(code, "value")
            place = place_of(code.value if alone else fresh.method)
            for end in (first, *others):
                finding = check_draws(code, partial(fresh.values_at, end, single=single), place)
                if not finding.holds:
                    shown = single_calls(end) if alone else probe.calls(end)
                    example = probe.example(end, [f"draws_coins(lambda: {call})" for call in shown])
                    raise FindingError(finding._replace(counterexample=example))
