"""Labels, and the public order of vertices, which depends on nothing but the labels.

While a graph is read, each label is held as a code: a plain natural number is its own code, and
any other label gets a negative one. So "007" and "7" stay apart, and numeric files stay fast.
"""

import re
from collections.abc import Iterable, Sequence
from typing import TypeAlias
from unicodedata import normalize

import numpy as np

from ledp_sim.arrays import Ints, distinct

# Labels as text, or plain natural numbers.
Column: TypeAlias = Sequence[str] | Ints

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
NATURAL_LIMIT = 10**18
SIDES_NOTE = "bipartite, so labels start with 'left:' or 'right:'"


def label_key(label: str) -> tuple[bool, int, str]:
    """Plain integers by value, then all else by code point.

    >>> sorted(["b", "10", "007", "9", "-1"], key=label_key)
    ['-1', '9', '10', '007', 'b']
    """
    return (False, int(label), "") if _INTEGER.fullmatch(label) else (True, 0, label)


def integer_column(numbers: Ints) -> Column:
    if len(numbers) and (numbers.min() < 0 or numbers.max() >= NATURAL_LIMIT):
        return list(map(str, numbers.tolist()))
    return numbers


class Codes(dict[str, int]):
    def __init__(self) -> None:
        self._others: list[str] = []

    def __missing__(self, label: str) -> int:
        if _INTEGER.fullmatch(label) and label[0] != "-":
            code = int(label)
        else:
            code = ~len(self._others)
            self._others.append(label)
        self[label] = code
        return code

    def of(self, column: Column) -> Ints:
        if not isinstance(column, np.ndarray):
            column = np.fromiter(map(self.__getitem__, column), np.int64, len(column))
        return column.astype(np.int32 if column.max(initial=0) < 1 << 31 else np.int64)

    def label(self, code: int) -> str:
        return str(code) if code >= 0 else self._others[~code]

    def lookalikes(self, present: Ints) -> tuple[str, str] | None:
        """Two labels that probably mean one vertex, such as "1" and "1.0", or two forms of "é"."""
        seen: dict[str, str] = {}
        for label in self._others:
            plain = re.sub(r"(?<=\d)(\.0+|(\.0+)?[eE]\+0+)$", "", normalize("NFKC", label))
            if plain == label:
                continue
            if plain in seen or plain in self:
                return seen.get(plain, plain), label
            if _INTEGER.fullmatch(plain) and int(plain) >= 0:
                place = np.searchsorted(present, int(plain))
                if place < len(present) and present[place] == int(plain):
                    return plain, label
            seen[plain] = label
        return None


def distinct_codes(columns: Sequence[Ints]) -> Ints:
    low = min((int(column.min(initial=0)) for column in columns), default=0)
    high = max((int(column.max(initial=0)) for column in columns), default=0)
    if high - low > 4 * sum(map(len, columns)):
        return distinct(np.concatenate([distinct(column.astype(np.int64)) for column in columns]))
    seen = np.zeros(high - low + 1, dtype=bool)
    for column in columns:
        seen[column.astype(np.intp) - low] = True
    return np.flatnonzero(seen) + low


class Numbering:
    """From codes to vertex numbers. `present` holds each code once, ascending."""

    def __init__(self, codes: Codes, present: Ints) -> None:
        self._present = present
        self.n = len(present)
        self._numbers: Ints = np.arange(self.n, dtype=np.int32)
        self._labels: tuple[str, ...] = ()
        if present.min(initial=0) < 0:
            labels = list(map(codes.label, present.tolist()))
            order = sorted(range(len(labels)), key=lambda i: label_key(labels[i]))
            self._labels = tuple(labels[i] for i in order)
            self._numbers[order] = self._numbers.copy()
        self._table: Ints | None = None
        if len(present) and present[-1] - present[0] < 16 * len(present):
            # One spare entry at each end stands for all codes beyond it.
            self._table = np.full(present[-1] - present[0] + 3, -1, dtype=np.int32)
            self._table[present - present[0] + 1] = self._numbers

    def labels(self) -> tuple[str, ...]:
        """In the public order. Numbers become text only here: a worker has no need of it."""
        return self._labels or tuple(map(str, self._present.tolist()))

    def __call__(self, column: Ints) -> Ints:
        """The number of each code's vertex, or -1 if it has none."""
        if self._table is not None:
            numbers: Ints = self._table.take(column - (self._present[0] - 1), mode="clip")
            return numbers
        places = np.minimum(np.searchsorted(self._present, column), len(self._present) - 1)
        return np.where(self._present[places] == column, self._numbers[places], np.int32(-1))


def sided(side: str, labels: Column | Iterable[object]) -> list[str]:
    """Labels for one side of a bipartite graph whose sides are numbered separately."""
    return [f"{side}:{label}" for label in labels]
