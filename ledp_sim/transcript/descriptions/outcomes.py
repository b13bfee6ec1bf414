"""One description for each kind of outcome."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Ints, Numbers
from ledp_sim.datatypes.text import printable, shortened
from ledp_sim.datatypes.words import count, figure
from ledp_sim.pictures.charts import Bars, histogram, in_a_row
from ledp_sim.transcript.outcomes import Cores, Data, Number, Ordering, Outcome, Subgraph, Values

# In characters, where a `Data` is described:
_LONGEST_KEY = 30
_LONGEST_OUTLINE = 100

Table: TypeAlias = dict[str, Sequence[Any]]


class VertexResults(NamedTuple):
    """What an outcome says of each vertex."""

    key: str  # In JSON.
    noun: str  # For people.
    numbers: Numbers  # Booleans, if it chooses some vertices.
    plural: str = "values"
    intervals: Callable[[int], list[float] | None] | None = None


class OutcomeDescription(NamedTuple):
    """What needs the run's board, or takes long for a large one, is a function of the board."""

    words: str
    table: Callable[[Board], Table]  # With `by_vertex`, its column "vertex" has their numbers.
    chart: Callable[[Board], Bars | None] = lambda board: None
    by_vertex: Callable[[Board], VertexResults | None] = lambda board: None
    listed: tuple[str, Sequence[int]] | None = None  # The vertices that it names, under a title.
    figures: Mapping[str, Any] = {}  # For a summary.
    background: str = ""  # For a newcomer.


def description_of_outcome(outcome: Outcome) -> OutcomeDescription:
    return _DESCRIPTIONS[outcome.kind](outcome)


def _cores(cores: Cores) -> OutcomeDescription:
    numbers = np.array(cores.estimates)
    ends = {"low": cores.low, "high": cores.high} if cores.low and cores.high else {}

    def table(board: Board) -> Table:
        stops = board.final_rounds().tolist()
        return {"vertex": range(board.n), "core": cores.estimates, "stop_round": stops, **ends}

    def interval(vertex: int) -> list[float] | None:
        return [end[vertex] for end in ends.values()] or None

    return OutcomeDescription(
        f"core estimates from {numbers.min():g} to {numbers.max():g}",
        table,
        lambda board: _with_the_silent("estimated core number", numbers, board),
        lambda board: VertexResults("core", "core estimate", numbers, "estimates", interval),
        background="Core number k puts a vertex in a group where all have k neighbours or more.",
    )


def _values(values: Values) -> OutcomeDescription:
    name, numbers = values.name, np.array(values.values)
    return OutcomeDescription(
        f"{name} for each vertex, from {figure(numbers.min())} to {figure(numbers.max())}",
        lambda board: {"vertex": range(board.n), name: values.values},
        lambda board: _with_the_silent(name, numbers, board),
        lambda board: VertexResults(name, name.replace("_", " "), numbers),
    )


def _with_the_silent(name: str, numbers: Numbers, board: Board) -> Bars:
    """The result for a silent vertex is a guess, and should not pass for the others'."""
    marked = ("fell silent", board.silent_rounds() > 0) if board.dropped else None
    return histogram(name, numbers, marked)


def _subgraph(subgraph: Subgraph) -> OutcomeDescription:
    return OutcomeDescription(
        f"a subgraph of {count(len(subgraph.members), 'vertex', 'vertices')}",
        lambda board: {"vertex": subgraph.members},
        lambda board: members_by(subgraph, "last active round", board.last_rounds()),
        lambda board: VertexResults("in_subgraph", "in subgraph", _inside(subgraph, board.n)),
        listed=("members", subgraph.members),
    )


def _inside(subgraph: Subgraph, n: int) -> Numbers:
    return np.isin(np.arange(n), subgraph.members)


def members_by(subgraph: Subgraph, name: str, numbers: Ints) -> Bars:
    return histogram(name, numbers, ("in the subgraph", _inside(subgraph, len(numbers))))


def _ordering(ordering: Ordering) -> OutcomeDescription:
    positions = np.argsort(ordering.order) + 1
    return OutcomeDescription(
        "an ordering of the vertices",
        lambda board: {"vertex": ordering.order},
        lambda board: in_order(ordering, "last active round", board.last_rounds()),
        lambda board: VertexResults("position", "position", positions, "positions"),
        listed=("from the first", ordering.order),
    )


def in_order(ordering: Ordering, name: str, numbers: Ints) -> Bars:
    return in_a_row("place in the ordering", name, numbers[list(ordering.order)])


def _number(number: Number) -> OutcomeDescription:
    name, value = number.name, number.value
    words = f"{name}: {figure(value)}"
    return OutcomeDescription(words, lambda board: {name: [value]}, figures={name: value})


def _data(data: Data) -> OutcomeDescription:
    outline = _outline(data.data)
    if isinstance(data.data, dict):
        parts = (f"{key[:_LONGEST_KEY]}: {_outline(each)}" for key, each in data.data.items())
        outline = shortened(", ".join(parts), _LONGEST_OUTLINE)
    return OutcomeDescription(
        printable(f"{data.name} ({outline})"),
        lambda board: _data_as_table(data.name, data.data),
        lambda board: entries_of(data),
        figures={"data": data.data},
    )


def _outline(data: object) -> str:
    if isinstance(data, list | dict):
        return count(len(data), "entry", "entries")
    return figure(data) if isinstance(data, float) else shortened(str(data), _LONGEST_KEY)


def _data_as_table(name: str, data: Any) -> Table:
    """Lists of one length are columns. What does not fit a cell is written as JSON."""
    parts = data if isinstance(data, dict) and data else {name: data}
    sizes = {len(each) if isinstance(each, list) else None for each in parts.values()}
    if len(sizes) > 1 or None in sizes:
        parts = {key: [each] for key, each in parts.items()}
    return {
        key: [json.dumps(cell) if isinstance(cell, list | dict) else cell for cell in column]
        for key, column in parts.items()
    }


def vector_in(data: Data) -> tuple[str, list[float]] | None:
    """Its list of numbers and that list's name, if it has just one beside any that count places."""
    parts = data.data if isinstance(data.data, dict) else {data.name: data.data}
    vectors = [
        (shortened(printable(name), _LONGEST_KEY), part)
        for name, part in parts.items()
        if isinstance(part, list)
        and all(type(entry) in (int, float) and abs(entry) < 1e300 for entry in part)
        and part != list(range(len(part)))
    ]
    return vectors[0] if len(vectors) == 1 else None


def entries_of(data: Data, truths: Numbers | None = None) -> Bars | None:
    vector = vector_in(data)
    return vector and in_a_row("entry", *vector, first=0, truths=truths)


_DESCRIPTIONS: dict[str, Callable[[Any], OutcomeDescription]] = {
    "cores": _cores,
    "values": _values,
    "subgraph": _subgraph,
    "ordering": _ordering,
    "number": _number,
    "data": _data,
}
