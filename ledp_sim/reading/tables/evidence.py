"""What the cells of a table's first rows say about its columns."""

import itertools
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ledp_sim.datatypes.text import quoted
from ledp_sim.reading.cells import MISSING, is_date, is_integer, is_quantity, quantity

SAMPLE_ROWS = 2000
MOST_COLUMNS = 24  # That are compared with each other.
_ARROWS = {"-", "--", "---", "->", "-->", "<->", "<-", "=>", "→", "=", ":"}
_POINT = re.compile(r"(?i)(?:point\s*)?[(\[]?-?\d+\.\d+\s*[,; ]\s*-?\d+\.\d+[)\]]?")
# Years; dates such as 20200131; and seconds, milliseconds and so on since 1970, from 1990 to 2040.
_TIMES = [
    (1800, 2100),
    (19000101, 21001231),
    *((6.3e8 * 1000**i, 2.2e9 * 1000**i) for i in range(4)),
]
# Few graphs have more loops than this share of their rows, and small numbers meet by chance.
_MOST_LOOPS = 0.15
_LEAST_OVERLAP = 0.15


@dataclass(frozen=True, eq=False)
class Column:
    place: int
    name: str  # Empty if it has none.
    cells: Sequence[str]

    def __str__(self) -> str:
        return quoted(self.name, 30) if self.name else str(self.place + 1)

    @cached_property
    def labels(self) -> frozenset[str]:
        return frozenset(cell for cell in set(self.cells) if cell.lower() not in MISSING)

    @cached_property
    def numbers(self) -> list[float]:
        """Its cells as numbers, in order. Empty unless that is what they are."""
        if not all(map(is_quantity, self.labels)):
            return []
        return [quantity(cell) for cell in self.cells if cell in self.labels]

    @cached_property
    def text(self) -> str:
        """All its labels, for a search."""
        return "\0".join(self.labels)

    @cached_property
    def integers(self) -> list[int]:
        return [int(label) for label in self.labels if is_integer(label) and len(label) < 40]

    @property
    def is_numbered(self) -> bool:
        """Most of its labels are, though a second header or a total may be among them."""
        return 2 * len(self.integers) > len(self.labels)

    @cached_property
    def filled(self) -> int:
        return sum(map(bool, self.cells))

    @property
    def is_key(self) -> bool:
        """Each row has a label of its own, though a few people may have answered twice."""
        return len(self.labels) >= 0.9 * len(self.cells)

    @cached_property
    def flaw(self) -> str | None:
        """Why it is very unlikely to hold labels."""
        if self.cells and _ARROWS.issuperset(self.cells):
            return "holds a relation"
        if self.labels and all(map(is_date, self.labels)):
            return "holds dates or times"
        if self.labels and all(map(_POINT.fullmatch, self.labels)):
            return "holds coordinates"
        return "holds measurements" if any(x % 1 for x in self.numbers) else None

    @cached_property
    def may_be_times(self) -> bool:
        least, most = min(self.numbers, default=0), max(self.numbers, default=0)
        return any(start <= least and most <= end for start, end in _TIMES)

    @property
    def distinct(self) -> bool:
        return len(self.labels) == len(self.cells)

    @property
    def ascending(self) -> bool:
        return len(set(self.numbers)) > 1 and self.numbers == sorted(self.numbers)

    @property
    def counts_rows(self) -> bool:
        """Like row numbers, of which a filter may have removed some."""
        return self.distinct and self.ascending


@dataclass(frozen=True)
class Pair:
    """Two columns, taken for the endpoints."""

    one: Column
    other: Column

    def __str__(self) -> str:
        return f"columns {self.one} and {self.other}"

    @property
    def flag(self) -> str:
        return f"--columns {self.one.place + 1},{self.other.place + 1}"

    @property
    def columns(self) -> tuple[Column, Column]:
        return self.one, self.other

    @property
    def alike(self) -> bool:
        """Both hold numbers, or both words."""
        return bool(self.one.numbers) == bool(self.other.numbers)

    @cached_property
    def overlap(self) -> float:
        """The labels that both have, as a share of all."""
        ones, others = self.one.labels, self.other.labels
        return len(ones & others) / max(1, len(ones | others))

    @cached_property
    def loops(self) -> int:
        return sum(map(str.__eq__, self.one.cells, self.other.cells))

    @cached_property
    def edges(self) -> int:
        """How many different edges it gives."""
        rows = zip(self.one.cells, self.other.cells, strict=True)
        return len({frozenset(row) for row in rows if row[0] != row[1]})

    @property
    def meets(self) -> bool:
        return self.alike and self.overlap > 0

    @property
    def meets_well(self) -> bool:
        """As few columns but the endpoints do."""
        if not self.meets or self.one.flaw or self.other.flaw:
            return False
        enough = not self.one.numbers or self.overlap >= _LEAST_OVERLAP
        return enough and self.loops <= _MOST_LOOPS * len(self.one.cells)

    @property
    def odd_column(self) -> Column | None:
        """One with a flaw, or the only one of times, unless the two meet."""
        times = [column for column in self.columns if column.may_be_times]
        odd = [column for column in self.columns if column.flaw or times == [column]]
        return odd[0] if odd and not self.meets else None


def as_cell(value: object) -> str:
    """A value in memory, as a file would hold it. A tuple may be a vertex, and a list cannot."""
    if isinstance(value, str):
        return value
    if isinstance(value, list | set) or (isinstance(value, np.ndarray) and value.ndim):
        return f"[{';'.join(map(as_cell, value))}]"
    text = str(value)
    return "" if text in ("None", "nan", "<NA>", "NaT") else text.removesuffix(".0")


def as_cells(values: Iterable[object]) -> list[str]:
    return list(map(as_cell, values))


def column_at(place: int, header: Sequence[str] | None, rows: Sequence[Sequence[str]]) -> Column:
    name = header[place] if header and place < len(header) else ""
    return Column(place, name, [row[place] if place < len(row) else "" for row in rows])


def columns_of(header: Sequence[str] | None, rows: Sequence[Sequence[str]]) -> list[Column]:
    width = len(header) if header else min(max(map(len, rows), default=0), MOST_COLUMNS)
    return [column_at(place, header, rows) for place in range(width)]


def positions_of(columns: Iterable[Column]) -> tuple[int, ...]:
    """As --columns takes them."""
    return tuple(column.place + 1 for column in columns)


def pairs_of(columns: Sequence[Column]) -> list[Pair]:
    return [Pair(*two) for two in itertools.combinations(columns[:MOST_COLUMNS], 2)]
