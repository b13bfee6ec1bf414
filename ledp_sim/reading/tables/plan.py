"""How a table's rows become edges: one plan for text, workbooks, Parquet, frames and records."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError
from ledp_sim.reading.building import Batch
from ledp_sim.reading.cells import MISSING, is_integer, is_quantity, yes_or_no
from ledp_sim.reading.doubts import Doubt
from ledp_sim.reading.labels import sided
from ledp_sim.reading.odd_labels import may_mean_nobody
from ledp_sim.reading.options import ReadOptions
from ledp_sim.reading.tables import names, other_tables
from ledp_sim.reading.tables.endpoints import choose_endpoints
from ledp_sim.reading.tables.evidence import MOST_COLUMNS, Column, columns_of
from ledp_sim.reading.tables.wide import Wide, find_wide, pieces, separator_in


@dataclass(frozen=True)
class Plan:
    ends: tuple[int, ...]  # The column of each row's vertex, and then those of its neighbours.
    where: int | None = None  # The column that says which rows are edges.
    # In a wide table: what separates the neighbours within each of their columns, if anything.
    separators: Mapping[int, str | None] = field(default_factory=dict)
    nobody: frozenset[str] = frozenset()  # In lower case.

    @property
    def is_wide(self) -> bool:
        return bool(self.separators)

    @property
    def is_plain(self) -> bool:
        """Each row is one edge, so that its two columns can be taken in bulk."""
        return not self.is_wide and self.where is None

    def unused(self, width: int, options: ReadOptions) -> list[int]:
        """The columns that could say that a row is no edge, if the user has not settled that."""
        places = range(min(width, MOST_COLUMNS) if self.is_plain and options.where is None else 0)
        return [place for place in places if place not in self.ends]

    def batches(self, rows: Iterable[Sequence[str]], *, bipartite: bool) -> list[Batch]:
        """The edges, and the vertices that these rows name whether or not they have one."""
        vertices, tails, heads = [], [], []
        for row in rows:
            cells = dict(enumerate(row))
            vertex = cells.get(self.ends[0], "")
            lists = (pieces(cells.get(end, ""), self.separators.get(end)) for end in self.ends[1:])
            neighbours = [one for each in lists for one in each if one.lower() not in self.nobody]
            if not vertex and not neighbours:
                continue
            if not (vertex and all(neighbours)):
                raise InputError(f"the row {quoted(', '.join(row))} lacks an endpoint. Mend it.")
            if bipartite:
                vertex, neighbours = f"left:{vertex}", sided("right", neighbours)
            vertices.append(vertex)
            if self.where is None or _says_yes(cells.get(self.where, "")):
                tails += [vertex] * len(neighbours)
                heads += neighbours
            else:
                vertices += neighbours
        return [Batch(tails, heads), Batch(vertices, are_all=False)]

    def describe(self, header: Sequence[str] | None, width: int) -> str:
        def shown(place: int) -> str:
            return str(Column(place, header[place] if header and place < len(header) else "", ()))

        vertex, *others = map(shown, self.ends)
        text = f"columns {vertex} and {others[0]}"
        if self.is_wide:
            text = f"a vertex in column {vertex}, and its neighbours in {', '.join(others)}"
        if self.where is not None:
            text += f", where {shown(self.where)} says so"
        unused = len(set(range(width)) - {*self.ends, self.where})
        return f"{text} ({unused:,} more ignored)" if unused else text


def _says_yes(cell: str) -> bool:
    if (answer := yes_or_no(cell)) is None:
        raise InputError(
            f"--where needs a column of numbers, or of yes and no, not {quoted(cell)}."
        )
    return bool(answer)


def plan_table(
    header: Sequence[str] | None,
    rows: Sequence[Sequence[str]],
    options: ReadOptions,
    notes: list[str],
    first_two: bool = False,
) -> Plan:
    """`rows` are the first ones. With `first_two`, unfamiliar names count as no names."""
    columns = columns_of(header or [""] * max(map(len, rows), default=0), rows)
    where = None
    if options.where is not None and (options.where != "none" or "none" in (header or ())):
        where = names.place_of_column(header or [], options.where)
        if rows and where >= len(columns):
            raise InputError(f"it has no column {where + 1}, which --where names.")

    wide = None
    may_be_wide = options.format != "edgelist"
    if options.columns is not None:
        ends = names.chosen_columns(header or [], options.columns)
        key, *lists = (columns[end] if end < len(columns) else Column(end, "", ()) for end in ends)
        if len(lists) == 1 and not (may_be_wide and separator_in(lists[0], key)):
            return Plan(ends, where)
        wide = Wide(key, tuple(lists))
    elif len(columns) > 1:
        if not names.plain_ends(header or []):
            other_tables.refuse_matrix(columns if header else columns[:MOST_COLUMNS])
        wide = find_wide([c for c in columns if c.place != where]) if may_be_wide else None

    if wide and wide.sure:
        notes += (may_mean_nobody(each) for each in _fillers(wide) if each not in options.missing)
        if wide.perhaps:
            more = (*wide.ends, *(column.place for column in wide.perhaps))
            text = f"column {wide.perhaps[0]} may hold neighbours too, but was ignored. If so, say"
            notes.append(Doubt(text, columns=tuple(place + 1 for place in more)))
        separators = {column.place: separator_in(column, wide.key) for column in wide.lists}
        nobody = MISSING - {cell.lower() for cell in wide.key.cells if cell}
        return Plan(wide.ends, where, separators, frozenset(nobody))
    return Plan(choose_endpoints(header, rows, options, notes, first_two, wide), where)


def _fillers(wide: Wide) -> list[str]:
    """Labels such as 0 and 999, which have no row of their own and fill the places left over."""
    rows = zip(*(column.cells for column in wide.lists), strict=True)
    twice = {cell for row in rows for cell, times in Counter(row).items() if times > 1}
    strangers = frozenset().union(*(column.labels for column in wide.lists)) - wide.key.labels
    zero = {"0"} if all(map(is_integer, strangers)) else set()
    return sorted(strangers & (twice | zero))[:3]


def doubts_about_unused(
    places: Sequence[int], header: Sequence[str] | None, rows: Sequence[Sequence[str]]
) -> list[str]:
    """About the column that is likeliest to say which rows are edges. `rows` have these alone."""
    titles = [header[place] if header else "" for place in places]
    columns = map(Column, places, titles, zip(*rows, strict=True))

    def likelihood(column: Column) -> tuple[bool, bool]:
        return len(set(map(yes_or_no, column.labels))) == 2, names.is_strength(column.name)

    column = max(filter(_could_say_no_edge, columns), key=likelihood, default=None)
    if column is None:
        return []
    sign = min(label for label in column.labels if yes_or_no(label) == 0)
    text = (
        f"column {column} is {quoted(sign)} in some rows, which were read as edges like the rest. "
        "If they mean no edge, say"
    )
    is_usable = column.name.isprintable() and column.name and not is_quantity(column.name)
    return [Doubt(text, where=column.name if is_usable else column.place + 1)]


def _could_say_no_edge(column: Column) -> bool:
    value_of = {label: yes_or_no(label) for label in column.labels}
    if 0 not in value_of.values() or names.is_position(column.name):
        return False
    values = [value for value in map(value_of.get, column.cells) if value is not None]
    if not any(values) or 2 * len(values) < sum(cell in value_of for cell in column.cells):
        return False
    ascend = values == sorted(values)
    if names.is_strength(column.name) or (len(set(values)) == 2 and (column.name or not ascend)):
        return True
    # Times and ids may start at 0, too. They ascend, or are whole and seldom so small.
    is_small = sum(abs(value) <= 1 for value in values) >= max(2, len(values) / 10)
    is_whole = not any(value % 1 for value in values)
    return not ascend and (not is_whole or (is_small and not column.distinct))
