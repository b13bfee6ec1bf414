"""An outcome as a table, as one vertex's part in it, or as numbers to draw."""

import json
from collections.abc import Hashable, Sequence
from typing import Any, TypeAlias

import numpy as np

from ledp_sim.datatypes.arrays import Numbers
from ledp_sim.transcript.outcomes import Cores, Data, Number, Ordering, Outcome, Subgraph, Values

Table: TypeAlias = dict[str, Sequence[Any]]


def as_table(outcome: Outcome, nodes: Sequence[Hashable], stop_rounds: Sequence[int]) -> Table:
    match outcome:
        case Cores():
            table: Table = {"vertex": nodes, "core": outcome.estimates, "stop_round": stop_rounds}
            if outcome.low and outcome.high:
                table |= {"low": outcome.low, "high": outcome.high}
            return table
        case Subgraph(members=vertices) | Ordering(order=vertices):
            return {"vertex": [nodes[vertex] for vertex in vertices]}
        case Number():
            return {outcome.name: [outcome.value]}
        case Values():
            return {"vertex": nodes, outcome.name: outcome.values}
    return _data_as_table(outcome.name, outcome.data)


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


def about_vertex(outcome: Outcome, vertex: int) -> dict[str, Any]:
    match outcome:
        case Cores():
            interval = outcome.low and outcome.high and [outcome.low[vertex], outcome.high[vertex]]
            return {"core": outcome.estimates[vertex], "interval": interval}
        case Subgraph():
            return {"in_subgraph": vertex in outcome.members}
        case Ordering():
            return {"position": outcome.order.index(vertex) + 1}
        case Values():
            return {outcome.name: outcome.values[vertex]}
    return {"result": outcome.describe()}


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
