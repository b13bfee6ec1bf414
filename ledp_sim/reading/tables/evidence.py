"""What the cells of a table's first rows say about its columns, whatever the table came from."""

import itertools
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from ledp_sim.datatypes.text import quoted
from ledp_sim.reading.tables.cells import MISSING, is_date, is_quantity, quantity

SAMPLE_ROWS = 2000
_ARROWS = {"-", "--", "---", "->", "-->", "<->", "<-", "=>", "→", "=", ":"}
_POINT = re.compile(r"(?i)(?:point\s*)?[(\[]?-?\d+\.\d+\s*[,; ]\s*-?\d+\.\d+[)\]]?")
# Seconds, milliseconds and so on since 1970, from 1990 to 2040; and dates such as 20200131.
_CLOCKS = (*((6.3e8 * 1000**i, 2.2e9 * 1000**i) for i in range(4)), (19000101, 21001231))
_YEARS = (1800, 2100)
_MOST_COLUMNS = 24  # That are compared with each other.


@dataclass(frozen=True, eq=False)
class Column:
    place: int
    name: str | None
    cells: Sequence[str]

    def __str__(self) -> str:
        return f"column {quoted(self.name, 30) if self.name else self.place + 1}"

    @cached_property
    def labels(self) -> frozenset[str]:
        return frozenset(self.cells) - {""}

    @cached_property
    def _given(self) -> list[str]:
        return [label for label in self.labels if label.lower() not in MISSING]

    @cached_property
    def numbers(self) -> list[float]:
        """Its cells as numbers, in order. Empty unless that is what they are."""
        if not all(map(is_quantity, self._given)):
            return []
        return [quantity(cell) for cell in self.cells if cell.lower() not in MISSING]

    @cached_property
    def flaw(self) -> str | None:
        """Why it is very unlikely to hold labels."""
        if not self.labels:
            return "is empty"
        if self.labels <= _ARROWS:
            return "holds a relation"
        if self._given and all(map(is_date, self._given)):
            return "holds dates or times"
        if self._given and all(map(_POINT.fullmatch, self._given)):
            return "holds coordinates"
        return "holds measurements" if any(x % 1 for x in self.numbers) else None

    @cached_property
    def clock(self) -> bool:
        return any(map(self._within, _CLOCKS))

    @cached_property
    def timelike(self) -> bool:
        """Whole numbers that may be times or years, and may as well be labels."""
        return self.clock or self._within(_YEARS)

    def _within(self, span: tuple[float, float]) -> bool:
        return bool(self.numbers) and span[0] <= min(self.numbers) and max(self.numbers) <= span[1]

    @cached_property
    def ordered(self) -> bool:
        return bool(self.numbers) and sorted(self.numbers) in (self.numbers, self.numbers[::-1])

    @cached_property
    def distinct(self) -> bool:
        return len(self.labels) == len(self.cells)

    @cached_property
    def counter(self) -> bool:
        """Like row numbers, of which a filter may have removed some."""
        return self.distinct and self.ordered and self.numbers[0] < self.numbers[-1]


@dataclass(frozen=True)
class Pair:
    """Two columns, taken for the endpoints."""

    one: Column
    other: Column

    def __iter__(self) -> Iterator[Column]:
        return iter((self.one, self.other))

    @property
    def places(self) -> tuple[int, int]:
        return self.one.place, self.other.place

    @property
    def alike(self) -> bool:
        """Both hold numbers, or both words."""
        return bool(self.one.numbers) == bool(self.other.numbers)

    @cached_property
    def shared(self) -> int:
        return len((self.one.labels & self.other.labels) - {"NA", "nan", "None", "null"})

    @property
    def overlap(self) -> float:
        """The shared labels, as a share of all."""
        return self.shared / max(1, len(self.one.labels | self.other.labels))

    @property
    def containment(self) -> float:
        """How much of either column lies in the other. In a sorted file, one is far behind."""
        shared = self.one.labels & self.other.labels
        return max(sum(map(shared.__contains__, c.cells)) for c in self) / len(self.one.cells)

    @property
    def gap(self) -> float:
        """How far apart the sizes of their numbers are, in powers of ten."""
        if not (self.one.numbers and self.other.numbers):
            return 0 if self.alike else math.inf
        one, other = (math.log10(1 + max(map(abs, column.numbers))) for column in self)
        return abs(one - other)

    @cached_property
    def one_range(self) -> bool:
        """Together they fill a range of numbers, as the two sides of a numbered graph do."""
        numbers = {*self.one.numbers, *self.other.numbers}
        return self.alike and bool(numbers) and max(numbers) - min(numbers) <= 1.5 * len(numbers)

    @cached_property
    def loops(self) -> float:
        return sum(map(str.__eq__, self.one.cells, self.other.cells)) / len(self.one.cells)

    @cached_property
    def wasted(self) -> float:
        """The share of rows that would be loops or repeats."""
        edges = {
            edge
            for edge in zip(self.one.cells, self.other.cells, strict=True)
            if edge[0] != edge[1]
        }
        return 1 - len(edges) / len(self.one.cells)

    @property
    def entries(self) -> bool:
        """Mostly zeros, or only zeros and ones, as in a matrix. As edges they would be loops."""
        ones, others = self.one.numbers, self.other.numbers
        if not 2 < len(ones) == len(others):
            return False
        zeros = sum(not (one or other) for one, other in zip(ones, others, strict=True))
        above_total = slice(len(ones) - (len(ones) > 3))
        return {*ones[above_total], *others[above_total]} <= {0, 1} or zeros > max(1, len(ones) / 3)

    @property
    def span(self) -> bool:
        """Numbers of which the first never exceeds the second, as from a start to an end."""
        starts, ends = self.one.numbers, self.other.numbers
        return len(starts) == len(ends) > 0 and all(map(float.__le__, starts, ends))

    @property
    def convincing(self) -> bool:
        """They share labels, as few columns but endpoints do. Small numbers meet by chance."""
        if (
            self.one.flaw
            or self.other.flaw
            or not self.alike
            or not self.shared
            or self.loops > 0.15
        ):
            return False
        return not self.one.numbers or self.overlap >= 0.15


def as_cells(values: Iterable[object]) -> list[str]:
    """Values in memory, as a file would hold them."""
    return ["" if value is None else str(value).removesuffix(".0") for value in values]


def columns_of(names: Sequence[str] | None, rows: Sequence[Sequence[str]]) -> list[Column]:
    width = len(names) if names else min(max(map(len, rows), default=0), _MOST_COLUMNS)
    cells = itertools.chain(
        itertools.zip_longest(*rows, fillvalue=""), itertools.repeat([""] * len(rows))
    )
    return [Column(place, names[place] if names else None, next(cells)) for place in range(width)]


def pairs_of(columns: Sequence[Column]) -> list[Pair]:
    return [Pair(*two) for two in itertools.combinations(columns[:_MOST_COLUMNS], 2)]
