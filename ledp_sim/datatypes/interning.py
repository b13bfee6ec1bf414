"""A hash table that numbers rows of words, a whole array at a time.

Arrow's `dictionary_encode` cannot be continued with the next block, so it needs all the text in
memory. It also waits for one cache miss after another, which NumPy's `take` overlaps.
"""

import numpy as np

from ledp_sim.datatypes.arrays import Ints, Numbers

_ODD = np.uint64(0x9E3779B97F4A7C15)
_FREE = -1


def hashes_of(rows: Numbers) -> Numbers:
    mixed = rows * _ODD
    mixed ^= mixed >> np.uint64(32)
    return mixed @ np.cumprod(np.full(rows.shape[1], _ODD))


class Interner:
    """Equal rows get equal numbers. New rows get the next ones, in no particular order.

    >>> numbers = Interner(1)(np.array([[7], [5], [7]], dtype=np.uint64))
    >>> sorted(numbers[:2].tolist()), bool(numbers[0] == numbers[2])
    ([0, 1], True)
    """

    def __init__(self, width: int) -> None:
        self._room: Numbers = np.empty((0, width), dtype="<u8")
        self.rows = self._room  # By number: the part of the room that is in use.
        self._slots: Ints = np.empty(0, dtype=np.int32)

    def __call__(self, rows: Numbers) -> Ints:
        if len(self.rows) + len(rows) >= len(self._room):
            self._grow(len(self.rows) + len(rows))
        numbers, places = np.empty(len(rows), dtype=np.int32), self._places(rows)
        pending = np.arange(len(rows))
        while len(pending):
            held = self._slots.take(places)
            if len(free := np.flatnonzero(held == _FREE)):
                new = free[self._claim(places[free], np.arange(len(free)))]
                start, end = len(self.rows), len(self.rows) + len(new)
                self._slots[places[new]] = np.arange(start, end)
                self._room[start:end] = rows.take(new, axis=0)
                self.rows = self._room[:end]
                held[free] = self._slots[places[free]]
            numbers[pending] = held
            differs = np.zeros(len(rows), dtype=bool)  # any(axis=1) is slow on short rows.
            differs[np.flatnonzero(self.rows.take(held, axis=0) != rows) // rows.shape[1]] = True
            other = np.flatnonzero(differs)
            pending, places = pending.take(other), self._next(places.take(other))
            rows = rows.take(other, axis=0)
        return numbers

    def _claim(self, places: Ints, marks: Ints) -> Numbers:
        """Of several that want a slot, one gets it."""
        self._slots[places] = marks
        won: Numbers = self._slots[places] == marks
        return won

    def _places(self, rows: Numbers) -> Ints:
        spare_bits = np.uint64(65 - len(self._slots).bit_length())
        return (hashes_of(rows) >> spare_bits).view(np.int64)

    def _next(self, places: Ints) -> Ints:
        return (places + 1) & (len(self._slots) - 1)

    def _grow(self, needed: int) -> None:
        capacity, old = 1 << needed.bit_length(), self.rows
        self._room = np.empty((capacity, old.shape[1]), dtype="<u8")
        self.rows = self._room[: len(old)]
        self.rows[:] = old
        self._slots = np.full(2 * capacity, _FREE, dtype=np.int32)
        pending, places = np.arange(len(old)), self._places(old)
        while len(pending):
            placed = self._slots.take(places) == _FREE
            placed[placed] = self._claim(places[placed], pending[placed])
            pending, places = pending[~placed], self._next(places[~placed])
