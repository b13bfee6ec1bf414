"""How a table's rows become edges: one plan for text, workbooks, Parquet, frames and records."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain

from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError
from ledp_sim.reading.building import Batch
from ledp_sim.reading.cells import MISSING, yes_or_no
from ledp_sim.reading.doubts import Doubt
from ledp_sim.reading.labels import sided
from ledp_sim.reading.odd_labels import may_mean_nobody
from ledp_sim.reading.odd_rows import kind_of
from ledp_sim.reading.options import ReadOptions
from ledp_sim.reading.tables import names, other_tables
from ledp_sim.reading.tables.endpoints import choose_endpoints
from ledp_sim.reading.tables.evidence import MOST_COLUMNS, column_at, columns_of, positions_of
from ledp_sim.reading.tables.lists import pieces, separator_in
from ledp_sim.reading.tables.wide import Wide, find_wide

_FILLER = re.compile(r"(?i)0|99+|nobody|no.?one|absent")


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

    def neighbours(self, row: Sequence[str]) -> list[str]:
        lists = (pieces(_cell(row, end), self.separators.get(end)) for end in self.ends[1:])
        return [label for each in lists for label in each if label.lower() not in self.nobody]

    def batches(self, rows: Iterable[Sequence[str]], *, bipartite: bool) -> list[Batch]:
        """The edges, and the vertices that these rows name whether or not they have one."""
        vertices, tails, heads = [], [], []
        for row in rows:
            vertex, neighbours = _cell(row, self.ends[0]), self.neighbours(row)
            if not vertex and not neighbours:
                continue
            if not (vertex and all(neighbours)):
                raise InputError(f"the row {quoted(', '.join(row))} lacks an endpoint. Mend it.")
            if bipartite:
                vertex, neighbours = f"left:{vertex}", sided("right", neighbours)
            vertices.append(vertex)
            if self.where is None or _says_yes(_cell(row, self.where)):
                tails += [vertex] * len(neighbours)
                heads += neighbours
            else:
                vertices += neighbours
        return [Batch(tails, heads), Batch(vertices, are_all=False)]

    def describe(self, header: Sequence[str] | None, width: int) -> str:
        vertex, *others = (str(column_at(end, header, ())) for end in self.ends)
        text = f"columns {vertex} and {others[0]}"
        if self.is_wide:
            text = f"a vertex in column {vertex}, and its neighbours in {', '.join(others)}"
        if self.where is not None:
            text += f", where {column_at(self.where, header, ())} says so"
        unused = len(set(range(width)) - {*self.ends, self.where})
        return f"{text} ({unused:,} more ignored)" if unused else text


def _cell(row: Sequence[str], place: int) -> str:
    return row[place] if place < len(row) else ""


def _says_yes(cell: str) -> bool:
    if (answer := yes_or_no(cell)) is None:
        raise InputError(f"--where needs numbers, or yes and no. Replace {quoted(cell)}.")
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
    compared = columns if header else columns[:MOST_COLUMNS]
    where = None
    if options.where is not None and (options.where != "none" or "none" in (header or ())):
        where = names.place_of_column(header or [], options.where)
        if rows and where >= len(columns):
            raise InputError(f"it has no column {where + 1}, which --where names.")

    wide = None
    may_be_wide = options.format != "edgelist"
    if options.columns is not None:
        ends = names.chosen_columns(header or [], options.columns)
        key, *lists = (column_at(end, header, rows) for end in ends)
        may_hold_lists = may_be_wide and not options.bipartite
        if len(lists) == 1 and not (may_hold_lists and separator_in(lists[0], key)):
            return Plan(ends, where)
        if rows and max(ends) >= len(columns):
            raise InputError(f"it has no column {max(ends) + 1}.")
        wide = Wide(key, lists)
    elif len(columns) > 1:
        if not names.plain_ends(header or []):
            other_tables.refuse_matrix(compared)
        wide = find_wide([c for c in columns if c.place != where]) if may_be_wide else None

    if not (wide and wide.is_sure):
        return Plan(choose_endpoints(header, compared, options, notes, first_two, wide), where)
    separators = {column.place: separator_in(column, wide.key) for column in wide.lists}
    nobody = {*MISSING, ".", "?"} - {cell.lower() for cell in wide.key.cells if cell}
    plan = Plan((wide.key.place, *separators), where, separators, frozenset(nobody))
    notes += _doubts_about_wide(wide, [plan.neighbours(row) for row in rows], options)
    return plan


def _doubts_about_wide(wide: Wide, lists: Sequence[list[str]], options: ReadOptions) -> list[str]:
    """`lists` are the neighbours in each row."""
    doubts: list[str] = []
    if wide.perhaps:
        text = f"column {wide.perhaps[0]} may hold neighbours too, but was ignored. If so, say"
        doubts.append(Doubt(text, columns=positions_of([wide.key, *wide.lists, *wide.perhaps])))
    if options.bipartite:
        return doubts
    if wide.key.labels.isdisjoint(chain(*lists)):
        text = f"nobody who is named has a row of their own in column {wide.key}"
        return [*doubts, Doubt(text)] if options.columns is None else doubts

    # A label such as 0 has no row of its own, and fills the places left over.
    kinds = Counter(map(kind_of, wide.key.labels))
    have_letters = {any(map(str.isalpha, label)) for label in wide.key.labels}
    fillers = {
        label
        for key, row in zip(wide.key.cells, lists, strict=True)
        if kinds[kind_of(key)] > 2  # Not in a second header.
        for label in set(row) - wide.key.labels - set(options.missing)
        if row.count(label) > 1
        or _FILLER.fullmatch(label)
        or any(map(str.isalpha, label)) not in have_letters
    }
    return doubts + list(map(may_mean_nobody, sorted(fillers)[:3]))
