"""A column of labels as Arrow lays it out, so that no Python string is made for each edge."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np

from ledp_sim.datatypes.arrays import Ints, Numbers

# No UTF-8 text has either byte.
_PAD, _END = b"\xff", b"\xfe"
_PADDING = np.frombuffer(b"".join(bytes(used).ljust(8, _PAD) for used in range(9)), "<u8")
_ERRORS = "surrogatepass"


@dataclass(frozen=True, eq=False)
class Texts:
    """Label i is `data[offsets[i] : offsets[i + 1]]`, in UTF-8."""

    offsets: Ints
    data: Numbers

    @classmethod
    def of(cls, labels: Sequence[str]) -> Self:
        joined = "".join(labels)
        pieces = labels if joined.isascii() else (each.encode(errors=_ERRORS) for each in labels)
        lengths = np.fromiter(map(len, pieces), np.int64, len(labels))
        data = np.frombuffer(joined.encode(errors=_ERRORS), np.uint8)
        return cls(np.append(0, np.cumsum(lengths)), data)

    @classmethod
    def from_arrow(cls, array: Any) -> Self:
        """From anything without nulls that Arrow can write as text."""
        array = array.cast("large_string")
        array = array.combine_chunks() if hasattr(array, "chunks") else array
        # The buffers are read directly, because to_numpy would import pandas.
        _, offsets, data = array.buffers()
        ends = np.frombuffer(offsets, np.int64, len(array) + 1, 8 * array.offset)
        return cls(ends, np.frombuffer(data or b"", np.uint8))

    def to_arrow(self) -> Any:
        import pyarrow as pa

        buffers = map(pa.py_buffer, (self.offsets, self.data))
        return pa.LargeStringArray.from_buffers(len(self), *buffers)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, rows: slice) -> "Texts":
        start, stop, _ = rows.indices(len(self))
        return Texts(self.offsets[start : stop + 1], self.data)

    def __iter__(self) -> Iterator[str]:
        data, ends = self.used().tobytes(), (self.offsets - self.offsets[0]).tolist()
        return (data[a:b].decode(errors=_ERRORS) for a, b in pairwise(ends))

    def used(self) -> Numbers:
        return self.data[self.offsets[0] : self.offsets[-1]]

    def lengths(self) -> Ints:
        return np.diff(self.offsets)

    def byte(self, place: int) -> Numbers:
        """Each label's byte at this place, which means nothing for a label that is too short."""
        data = self.data if len(self.data) else np.zeros(1, np.uint8)
        return data.take(self.offsets[:-1] + place, mode="clip")

    def order(self) -> Ints:
        """Sorts by code point, which is the order of the bytes."""
        from pyarrow import compute

        places = compute.array_sort_indices(self.to_arrow())
        return np.frombuffer(places.buffers()[1], np.int64, len(self))

    @cached_property
    def words(self) -> list[tuple[Ints | slice, Numbers]]:
        """For each width: which labels have it, and those as rows of padded 64-bit words."""
        lengths, starts = self.lengths(), self.offsets[:-1] - self.offsets[0]
        widths = np.maximum((lengths + 7) >> 3, 1)
        data = np.append(self.used(), np.zeros(8, np.uint8))
        present, found = np.flatnonzero(np.bincount(widths)).tolist(), []
        for width in present:
            which = np.flatnonzero(widths == width) if len(present) > 1 else slice(None)
            windows = np.ndarray(len(data) - 8 * width + 1, f"V{8 * width}", data, strides=(1,))
            rows = windows[starts[which]].view("<u8").reshape(-1, width)
            rows[:, -1] |= _PADDING.take(lengths[which] - 8 * (width - 1))
            if width == 3:  # NumPy fetches rows of four words twice as fast.
                rows = np.column_stack([rows, np.full(len(rows), _PADDING[0])])
            found.append((which, rows))
        return found


def labels_of(words: Numbers) -> list[str]:
    """The reverse of `Texts.words`.

    >>> [labels_of(rows) for _, rows in Texts.of(["", "a long label", "é"]).words]
    [['', 'é'], ['a long label']]
    """
    ends = np.full((len(words), 1), _END[0], np.uint8)
    data = np.hstack([words.view(np.uint8), ends]).tobytes().translate(None, _PAD)
    if b"\0" in data:
        return [piece.decode(errors=_ERRORS) for piece in data.split(_END)[:-1]]
    return data.replace(_END, b"\0").decode(errors=_ERRORS).split("\0")[:-1]
