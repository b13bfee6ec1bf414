"""Unused columns that could say that a row is no edge, as that of a melted matrix does."""

from collections.abc import Callable, Sequence

from ledp_sim.reading.cells import is_quantity, yes_or_no
from ledp_sim.reading.doubts import Doubt
from ledp_sim.reading.options import ReadOptions
from ledp_sim.reading.tables import names
from ledp_sim.reading.tables.evidence import MOST_COLUMNS, Column
from ledp_sim.reading.tables.plan import Plan

RIM_CELLS = 20_000  # Of the unused columns, at each end of a table.
_FEW = 10


def doubts_about_unused(
    plan: Plan,
    header: Sequence[str],
    options: ReadOptions,
    rims: Callable[[list[int], int], Sequence[Sequence[str]]],
) -> list[str]:
    """`rims` gives the cells at these places, in about so many of the first and the last rows."""
    places = [place for place in range(min(len(header), MOST_COLUMNS)) if place not in plan.ends]
    if not (places and plan.is_plain and options.where is None):
        return []
    cells = zip(*rims(places, RIM_CELLS // len(places)), strict=True)
    columns = map(Column, places, map(header.__getitem__, places), cells)
    found = sorted(filter(_could_say_no_edge, columns), key=_likelihood, reverse=True)
    if not found:
        return []
    best = found[0]
    rivals = [column for column in found[1:] if _likelihood(column) == _likelihood(best)]
    text = (
        f"column {best}{f', like {rivals[0]},' if rivals else ''} has a zero, a no or a blank in "
        "some rows, which were read as edges too. If they mean no edge, say"
    )
    is_usable = best.name.isprintable() and best.name and not is_quantity(best.name)
    return [Doubt(text, where=best.name if is_usable else best.place + 1)]


def _likelihood(column: Column) -> tuple[bool, bool]:
    return len(set(map(yes_or_no, set(column.cells)))) == 2, names.is_strength(column.name)


def _could_say_no_edge(column: Column) -> bool:
    if min(column.cells) >= "1" and max(column.cells) < ":":  # As most columns of numbers are.
        return False
    value_of = {cell: yes_or_no(cell) for cell in set(column.cells)}
    values = [value for value in map(value_of.get, column.cells) if value is not None]
    readable = sum(value_of[label] is not None for label in column.labels)
    if not any(values) or all(values) or 2 * readable < len(column.labels):
        return False
    if 2 * values.count(0) > len(values) >= _FEW:
        return True
    # A few blanks may be values that nobody knows, unless the others are ticks.
    is_ticked = set(values) == {0, 1} and values.count(0) >= max(2, len(values) / 10)
    if names.is_position(column.name) or not (is_ticked or 0 in map(value_of.get, column.labels)):
        return False
    ascend = values == sorted(values)
    if names.is_strength(column.name) or (len(set(values)) == 2 and (column.name or not ascend)):
        return True
    # Times and ids may start at 0, too. They ascend, or are whole and seldom so small.
    is_small = sum(abs(value) <= 1 for value in values) >= max(2, len(values) / 10)
    is_whole = not any(value % 1 for value in values)
    return not ascend and (not is_whole or (is_small and not column.distinct))
