"""Copying a run's board, so that an audit can go on from it in several ways."""

from typing import Self

import numpy as np

from ledp_sim.board import LIST_NAMES, Board
from ledp_sim.randomizers.law import ReleasePlan
from ledp_sim.transcript.bookkeeper import Bookkeeper
from ledp_sim.transcript.queries import ReleaseQuery

_FROZEN = (np.ndarray, ReleasePlan, ReleaseQuery)
# With `LIST_NAMES` and the arrays, these must be all that a round changes on the board.
_TOTALS = ("ledger", "bits", "next_round", "active", "dropped")


class CopyingBookkeeper(Bookkeeper):
    """The curator's. A vertex's board only ever gains a round that has been checked."""

    def copy(self) -> Self:
        """One with its rounds on a board of its own, for `catch_up_with`. It has no stages."""
        copy = self.at_start_of(self.board)
        copy.catch_up_with(self)
        return copy

    def stand_in_for(self, stage: Board) -> None:
        """Give its board that stage's name, though nothing lies around it."""
        self._set_on_board(path=stage.path, opening=stage.opening)

    def catch_up_with(self, other: Self) -> None:
        """Take the state of one that is further on in the same run, without checking its rounds.

        The board and its lists stay the same objects, since a running protocol holds them.
        """
        if other.board.lanes != self.board.lanes:
            self._start_lanes(other.board.lanes)
        self._own_spent[:] = other._own_spent
        self._silent_rounds[:] = other._silent_rounds
        self._stop_rounds[:] = other._stop_rounds
        self._open_lanes[:] = other._open_lanes
        self._bits_due = other._bits_due
        mine, theirs = vars(self.board), vars(other.board)
        for name in LIST_NAMES:
            list.__setitem__(mine[name], slice(None), theirs[name])
        mine.update({name: theirs[name] for name in _TOTALS if name in theirs})
        mine["_derived"] = derived = theirs["_derived"].copy()
        for key, found in theirs["_derived"].items():
            if type(found) not in _FROZEN:  # A user's code may have changed it.
                del derived[key]
