"""Labels, and the public order of vertices, which depends on nothing but the labels.

While a graph is read, each label is held as a code: a plain natural number is its own code, and
any other label gets a negative one. So "007" and "7" stay apart, and numeric files stay fast.
"""

import itertools
import re
import threading
from array import array
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from ledp_sim.datatypes.arrays import Ints, Numbers, distinct
from ledp_sim.datatypes.interning import Interner
from ledp_sim.datatypes.text import quoted
from ledp_sim.datatypes.text_arrays import Texts, labels_of
from ledp_sim.errors import InputError
from ledp_sim.reading.odd_labels import doubts_about, lookalikes

# Labels as text, or plain natural numbers.
LabelColumn: TypeAlias = Sequence[str] | Texts | Ints

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_DIGITS = 18
_WORTH_IMPORTING = 100_000
_AT_A_TIME = 1 << 19


def column_of(texts: Texts) -> LabelColumn:
    """As numbers, if all are plain and natural."""
    digits = texts.used()
    if len(digits) and digits.min() >= ord("0") and digits.max() <= ord("9"):
        lengths = texts.lengths()
        padded = (texts.byte(0) == ord("0")) & (lengths > 1)
        if lengths.min() >= 1 and lengths.max() <= _DIGITS and not padded.any():
            return np.frombuffer(texts.to_arrow().cast("int64").buffers()[1], np.int64, len(texts))
    _ = texts.words  # While still on the reader's thread.
    return texts


def written(numbers: Numbers) -> Texts:
    """Integers as text."""
    import pyarrow as pa

    wide = np.ascontiguousarray(numbers, np.uint64 if numbers.dtype.kind == "u" else np.int64)
    kind = pa.from_numpy_dtype(wide.dtype)
    return Texts.from_arrow(pa.Array.from_buffers(kind, len(wide), [None, pa.py_buffer(wide)]))


class Codes:
    def __init__(self) -> None:
        self.others: list[str] = []  # The labels that are no plain natural numbers.
        # By the labels' width in words: a table of them, and the code of each of its rows.
        self._known: dict[int, tuple[Interner, array[int]]] = {}

    def of(self, column: LabelColumn | Numbers) -> Ints:
        """An array may hold any integers, which stand for their text."""
        if isinstance(column, np.ndarray):
            largest = int(column.max(initial=0))
            if column.min(initial=0) >= 0 and largest < 10**_DIGITS:
                return column.astype(np.int32 if largest < 1 << 31 else np.int64)
        if len(column) > _AT_A_TIME:
            starts = range(0, len(column), _AT_A_TIME)
            return np.concatenate([self.of(column[i : i + _AT_A_TIME]) for i in starts])
        if isinstance(column, np.ndarray):
            column = written(column)
        texts = column if isinstance(column, Texts) else Texts.of(column)
        found = np.empty(len(texts), dtype=np.int64)
        for which, rows in texts.words:
            width = rows.shape[1]
            table, codes = self._known.setdefault(width, (Interner(width), array("q")))
            numbers = table(rows)
            codes.frombytes(self._new(labels_of(table.rows[len(codes) :])).tobytes())
            found[which] = np.frombuffer(codes, np.int64).take(numbers)
        return found.astype(np.int32) if found.max(initial=0) < 1 << 31 else found

    def _new(self, labels: list[str]) -> Ints:
        plain = np.fromiter(map(str.isdigit, labels), bool, len(labels))
        plain &= np.fromiter(map(len, labels), np.int64, len(labels)) <= _DIGITS
        digits = itertools.compress(labels, plain.tolist())
        plain[plain] = list(map(bool, map(_INTEGER.fullmatch, digits)))
        codes: Ints = -len(self.others) - np.cumsum(~plain, dtype=np.int64)
        codes[plain] = list(map(int, itertools.compress(labels, plain.tolist())))
        self.others += itertools.compress(labels, (~plain).tolist())
        return codes

    def label(self, code: int) -> str:
        return str(code) if code >= 0 else self.others[~code]

    def words(self, present: Ints) -> list[str]:
        """The labels of the negative ones among these codes, of which each stands once."""
        negative = present[present < 0]
        if len(negative) == len(self.others):
            return self.others
        return list(map(self.label, negative.tolist()))

    def in_public_order(self, present: Ints) -> Ints:
        """Sorts these ascending codes: plain integers by value, then all else by code point.

        >>> codes = Codes()
        >>> present = np.sort(codes.of(["b", "10", "007", "9", "-1"]))
        >>> [codes.label(code) for code in codes.in_public_order(present).tolist()]
        ['-1', '9', '10', '007', 'b']
        """
        others = int(np.searchsorted(present, 0))
        labels = list(map(self.others.__getitem__, (~present[:others]).tolist()))
        texts = Texts.of(labels)
        signed = np.flatnonzero(texts.byte(0) == ord("-")).tolist()
        negative = sorted((int(labels[i]), i) for i in signed if _INTEGER.fullmatch(labels[i]))
        first = np.array([i for _, i in negative], dtype=np.int64)
        if others < _WORTH_IMPORTING:
            rest = np.array(sorted(range(others), key=labels.__getitem__), dtype=np.int64)
        else:
            rest = texts.order()
        return np.hstack([present[first], present[others:], present[rest[~np.isin(rest, first)]]])


def distinct_codes(columns: Sequence[Ints]) -> Ints:
    low = min((int(column.min(initial=0)) for column in columns), default=0)
    high = max((int(column.max(initial=0)) for column in columns), default=0)
    if high - low > 4 * sum(map(len, columns)):
        return distinct(np.concatenate([distinct(column.astype(np.int64)) for column in columns]))
    seen = np.zeros(high - low + 1, dtype=bool)
    for column in columns:
        seen[np.subtract(column, low, dtype=np.intp)] = True
    return np.flatnonzero(seen) + low


class Numbering:
    """From codes to vertex numbers. `present` holds each code once.

    Without `numbers` for them, they are in the public order, and are numbered by their places.
    """

    def __init__(self, codes: Codes, present: Ints, numbers: Ints | None = None) -> None:
        self._present = present
        self.n = len(present)
        self._codes = codes
        self._least = present.min() if self.n else 0
        dense = self.n and present.max() - self._least < 16 * self.n
        self._sparse = None if dense else Interner(1)
        self._lock = threading.Lock()
        # Spare entries at the ends stand for all codes beyond them.
        places = self._places(present)
        self._table = np.full(places.max(initial=0) + 2, -1, dtype=np.int32)
        self._table[places] = np.arange(self.n) if numbers is None else numbers

    def _places(self, column: Ints) -> Ints:
        if self._sparse is None:
            places: Ints = np.subtract(column, self._least - 1, dtype=np.int64)
            return places
        with self._lock:  # The table grows as it is used, and threads share it.
            return self._sparse(column.astype(np.uint64)[:, None])

    def labels(self) -> tuple[str, ...]:
        """In the public order. Numbers become text only here: a worker has no need of it."""
        if self._least >= 0:
            # `map` would keep the interpreter's lock from the thread that sorts the edges.
            return tuple([str(code) for code in self._present.tolist()])
        others = self._codes.others  # A call of `label` for each would take twice as long.
        labels = [others[~code] if code < 0 else str(code) for code in self._present.tolist()]
        # Copies lie in memory in this order, which halves the time of every later pass.
        copies = "\0".join(labels).split("\0")
        return tuple(copies if len(copies) == len(labels) else labels)

    def __call__(self, column: Ints) -> Ints:
        numbers: Ints = self._table.take(self._places(column), mode="clip")
        if numbers.min(initial=0) < 0:
            label = quoted(self._codes.label(int(column[numbers.argmin()])))
            raise InputError(
                f"The graph has the vertex {label}, which the vertex list lacks. Add it. If it is "
                "there, keep only that column of the list, under the header id, and for another "
                "spelling say --merge-alike. If it is no vertex, see --missing and --without."
            )
        return numbers

    def doubts(self) -> list[str]:
        return doubts_about(self._codes.words(self._present), self._present[self._present >= 0])


def respelling(codes: Codes, columns: Sequence[Ints], listed: Ints) -> Callable[[Ints], Ints]:
    """Gives all labels that look alike one code: that of a listed one, or else of the plainest."""
    vouched = set(listed.tolist())
    present = distinct_codes([*columns, listed])
    table = ~np.arange(len(codes.others) + 1)
    groups = lookalikes(codes.words(present), present[present >= 0])
    coded = iter(codes.of([label for group in groups for label in group]).tolist())
    for group in groups:
        alike = list(itertools.islice(coded, len(group)))
        best = next((code for code in alike if code in vouched), alike[0])
        table[[~code for code in alike if code < 0 and code not in vouched]] = best
    return lambda column: np.where(column < 0, table.take(~column, mode="clip"), column)


def sided(side: str, labels: Any) -> Any:
    """Labels for one side of a bipartite graph whose sides are numbered separately."""
    if not isinstance(labels, Texts | np.ndarray) or len(labels) < _WORTH_IMPORTING:
        return [f"{side}:{label}" for label in labels]
    from pyarrow import compute

    texts = labels if isinstance(labels, Texts) else written(labels)
    return Texts.from_arrow(compute.binary_replace_slice(texts.to_arrow(), 0, 0, f"{side}:"))
