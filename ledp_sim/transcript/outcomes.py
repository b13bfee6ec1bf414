"""What a protocol can conclude. Each outcome can check, tabulate and describe itself."""

import json
from collections.abc import Hashable, Sequence
from typing import Annotated, Any, Literal, TypeAlias

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, GetPydanticSchema
from pydantic_core import core_schema

from ledp_sim.datatypes.arrays import Numbers, ascending
from ledp_sim.datatypes.json_data import as_json
from ledp_sim.datatypes.model import Model, as_python
from ledp_sim.datatypes.text import count, figure, printable, shortened
from ledp_sim.errors import TranscriptError
from ledp_sim.transcript.queries.query import Real, VertexId, Whole

# In characters, where a `Data` is described:
_LONGEST_KEY = 30
_LONGEST_OUTLINE = 100

_NOT_A_COLUMN = (
    "should be a flat list or array of numbers within 1e15 of zero: no matrix, NaN or infinity"
)
Column: TypeAlias = Annotated[
    Annotated[tuple[Whole, ...], Field(fail_fast=True)]
    | Annotated[tuple[Real, ...], Field(fail_fast=True)],
    Field(union_mode="left_to_right"),
    # Pydantic's own message would be about the first of the two types, and not about the mistake.
    GetPydanticSchema(
        lambda kind, schema_of: core_schema.custom_error_schema(
            schema_of(kind), "column", custom_error_message=_NOT_A_COLUMN
        )
    ),
]
Name: TypeAlias = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]{0,39}$")]
Table: TypeAlias = dict[str, Sequence[Any]]


def _check_one_per_vertex(values: Sequence[object], n: int) -> None:
    if len(values) != n:
        raise TranscriptError(f"there are {len(values):,} values for {n:,} vertices")


class Cores(Model):
    """For each vertex, an estimate of its core number and, optionally, an interval."""

    kind: Literal["cores"] = "cores"
    estimates: Column
    low: Column | None = None
    high: Column | None = None

    def check(self, n: int) -> None:
        if (self.low is None) != (self.high is None):
            raise TranscriptError("the intervals have only one end")
        for values in (self.estimates, self.low, self.high):
            if values is not None:
                _check_one_per_vertex(values, n)

    def describe(self) -> str:
        return f"core estimates from {min(self.estimates):g} to {max(self.estimates):g}"

    def table(self, nodes: Sequence[Hashable], stop_rounds: Sequence[int]) -> Table:
        table: Table = {"vertex": nodes, "core": self.estimates, "stop_round": stop_rounds}
        if self.low and self.high:
            table |= {"low": self.low, "high": self.high}
        return table

    def about(self, vertex: int) -> dict[str, Any]:
        interval = self.low and self.high and [self.low[vertex], self.high[vertex]]
        return {"core": self.estimates[vertex], "interval": interval}


class Subgraph(Model):
    """The vertices of a dense subgraph, ascending."""

    kind: Literal["subgraph"] = "subgraph"
    members: tuple[VertexId, ...] = Field(min_length=1)

    def check(self, n: int) -> None:
        ascending(np.array(self.members), n)

    def describe(self) -> str:
        return f"a subgraph of {count(len(self.members), 'vertex', 'vertices')}"

    def table(self, nodes: Sequence[Hashable], stop_rounds: Sequence[int]) -> Table:
        return {"vertex": [nodes[vertex] for vertex in self.members]}

    def about(self, vertex: int) -> dict[str, Any]:
        return {"in_subgraph": vertex in self.members}


class Ordering(Model):
    """Every vertex once, in an order with low out-degree."""

    kind: Literal["ordering"] = "ordering"
    order: tuple[VertexId, ...]

    def check(self, n: int) -> None:
        _check_one_per_vertex(self.order, n)
        ascending(np.sort(self.order), n)

    def describe(self) -> str:
        return "an ordering of the vertices"

    def table(self, nodes: Sequence[Hashable], stop_rounds: Sequence[int]) -> Table:
        return {"vertex": [nodes[vertex] for vertex in self.order]}

    def about(self, vertex: int) -> dict[str, Any]:
        return {"position": self.order.index(vertex) + 1}


class Number(Model):
    """One number for the whole graph. `name` says what it is, and is its key in `--json`."""

    kind: Literal["number"] = "number"
    name: Name = "value"
    value: Annotated[int | float, BeforeValidator(as_python)]

    def check(self, n: int) -> None:
        if not abs(self.value) < 1e300:
            raise TranscriptError("the number is too large")

    def describe(self) -> str:
        return f"{self.name}: {figure(self.value)}"

    def table(self, nodes: Sequence[Hashable], stop_rounds: Sequence[int]) -> Table:
        return {self.name: [self.value]}

    def about(self, vertex: int) -> dict[str, Any]:
        return {"result": self.describe()}


class Values(Model):
    """One number for each vertex. `name` says what they are, and heads their column."""

    kind: Literal["values"] = "values"
    name: Name = "value"
    values: Column

    def check(self, n: int) -> None:
        if self.name in ("vertex", "stop_round", "history"):
            raise TranscriptError(f"the name {self.name} is taken")
        _check_one_per_vertex(self.values, n)

    def describe(self) -> str:
        span = f"from {figure(min(self.values))} to {figure(max(self.values))}"
        return f"{self.name} for each vertex, {span}"

    def table(self, nodes: Sequence[Hashable], stop_rounds: Sequence[int]) -> Table:
        return {"vertex": nodes, self.name: self.values}

    def about(self, vertex: int) -> dict[str, Any]:
        return {self.name: self.values[vertex]}


class Data(Model):
    """Any other result: dictionaries, lists, arrays, numbers and strings, kept as JSON.

    `name` says what it is. To score it, define the protocol's `score_outcome`.
    """

    kind: Literal["data"] = "data"
    name: Name = "data"
    data: Annotated[Any, AfterValidator(lambda given: as_json(given))]

    def check(self, n: int) -> None:
        """Any shape will do."""

    def describe(self) -> str:
        if isinstance(self.data, dict):
            parts = (f"{key[:_LONGEST_KEY]}: {_outline(each)}" for key, each in self.data.items())
            return printable(f"{self.name} ({shortened(', '.join(parts), _LONGEST_OUTLINE)})")
        return printable(f"{self.name} ({_outline(self.data)})")

    def table(self, nodes: Sequence[Hashable], stop_rounds: Sequence[int]) -> Table:
        """Lists of one length are columns. What does not fit a cell is written as JSON."""
        parts = self.data if isinstance(self.data, dict) and self.data else {self.name: self.data}
        sizes = {len(each) if isinstance(each, list) else None for each in parts.values()}
        if len(sizes) > 1 or None in sizes:
            parts = {key: [each] for key, each in parts.items()}
        return {
            key: [json.dumps(cell) if isinstance(cell, list | dict) else cell for cell in column]
            for key, column in parts.items()
        }

    def about(self, vertex: int) -> dict[str, Any]:
        return {"result": self.describe()}


def _outline(data: object) -> str:
    if isinstance(data, list | dict):
        return count(len(data), "entry", "entries")
    return figure(data) if isinstance(data, float) else shortened(str(data), _LONGEST_KEY)


Outcome: TypeAlias = Cores | Subgraph | Ordering | Number | Values | Data


def by_vertex(outcome: Outcome, n: int) -> Numbers | None:
    """One number for each vertex: its estimate, its value, its position, or 1 for a member."""
    match outcome:
        case Cores():
            return np.array(outcome.estimates)
        case Values():
            return np.array(outcome.values)
        case Ordering():
            return np.argsort(outcome.order) + 1
        case Subgraph():
            return np.bincount(outcome.members, minlength=n)
    return None


def vector_in(outcome: Data) -> tuple[str, list[float]] | None:
    """Its list of numbers and that list's name, if it has just one beside any that count places."""
    parts = outcome.data if isinstance(outcome.data, dict) else {outcome.name: outcome.data}
    vectors = [
        (name, part)
        for name, part in parts.items()
        if isinstance(part, list)
        and all(type(entry) in (int, float) and abs(entry) < 1e300 for entry in part)
        and part != list(range(len(part)))
    ]
    return vectors[0] if len(vectors) == 1 else None
