"""The replay's data for rounds in which vertices publish numbers, rows or bits."""

import inspect
import re
from typing import Any, NamedTuple

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Ints, Numbers
from ledp_sim.datatypes.text import shortened
from ledp_sim.graph.graph import Graph
from ledp_sim.transcript.bookkeeper import with_boards
from ledp_sim.transcript.descriptions.queries import what_is_published
from ledp_sim.transcript.queries import Bits, PairsQuery, ReleaseQuery
from ledp_sim.transcript.queries.numbers import NumbersQuery
from ledp_sim.transcript.queries.query import OneShotQuery
from ledp_sim.transcript.records import Round
from ledp_sim.transcript.transcript import Transcript

ENTRIES_SHOWN = 32  # Of a row.
# How many vertices a picture has: fewer for rows, and fewer if there are many rounds.
_MOST_WITH_NUMBERS, _MOST_WITH_ROWS, _FEWEST = 120, 50, 8
_NUMBERS_IN_ALL_PICTURES = 200_000
_LONGEST_MEANING = 140  # Characters.


class _Sample(NamedTuple):
    vertices: Ints
    published: Numbers  # By vertex, and for a row by entry.


def published_in_words(query: OneShotQuery) -> str:
    """What a party publishes. A release is told by its docstring, or else by its name."""
    if not isinstance(query, ReleaseQuery):
        return what_is_published(query)
    what = f"a row of {query.width:,} numbers" if query.width else "a number"
    text = None if query.lacks_code else type(query.code).__doc__
    if not text:
        return f"{what} for “{spaced(query.name)}”"
    summary = " ".join(inspect.cleandoc(text).partition("\n\n")[0].split())
    return f"{what} (“{shortened(summary.rstrip('.'), _LONGEST_MEANING)}”)"


def spaced(name: str) -> str:
    """
    >>> spaced("NeighboursHIndex")
    'neighbours h index'
    """
    return re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|_", " ", name).lower()


def _evenly(size: int, most: int) -> Ints:
    return np.linspace(0, size - 1, min(size, most)).round().astype(np.int64)


def _samples(board: Board) -> dict[int, _Sample]:
    """By round. Numbers are in rising order, and rows in the order of their vertices."""
    releases = [record for record in board.rounds if isinstance(record.query, OneShotQuery)]
    samples = {}
    for record in releases:
        parties = board.parties(record.round)
        if isinstance(record.answers, Bits):
            first = parties[:_MOST_WITH_ROWS]
            samples[record.round] = _Sample(
                first, record.answers.between(first[:, None], first) * 1
            )
            continue
        numbers = published_by_parties(record)
        room = _NUMBERS_IN_ALL_PICTURES // len(releases) // int(np.prod(numbers.shape[1:]))
        most = min(max(room, _FEWEST), _MOST_WITH_NUMBERS if numbers.ndim == 1 else _MOST_WITH_ROWS)
        places = _evenly(len(parties), most)
        if numbers.ndim == 1:
            places = np.argsort(numbers, kind="stable")[places]
        samples[record.round] = _Sample(parties[places], numbers[places])
    return samples


def published_by_parties(record: Round) -> Numbers:
    assert isinstance(record.query, NumbersQuery)
    answers: Any = record.answers
    steps = answers.array.reshape(-1, *record.query.layout.shape)
    return record.query.layout.from_steps(_first_entries(steps))


def _first_entries(numbers: Numbers) -> Numbers:
    return numbers[:, :ENTRIES_SHOWN] if numbers.ndim > 1 else numbers


def release_data(transcript: Transcript) -> dict[int, dict[str, Any]]:
    """By round: what some or all of its parties published."""
    board, labels = transcript.board, transcript.header.vertices
    found = {}
    for round_, (vertices, published) in _samples(board).items():
        query = board.rounds[round_ - 1].query
        found[round_] = {
            "labels": [labels[vertex] for vertex in vertices.tolist()],
            "published": published.tolist(),
            "width": query.width if isinstance(query, ReleaseQuery) else None,
            "truthsName": _true_name(query),
        }
    return found


def true_values(board: Board, graph: Graph, *, of_all: bool) -> dict[int, dict[str, Any]]:
    """By round, if its code is at hand: the `sampled` vertices' values without noise.

    `of_all` adds those of every vertex, as `all`.
    """
    samples = _samples(board)
    found: dict[int, dict[str, Any]] = {}
    for record, before in with_boards(board):
        query = record.query
        if isinstance(query, PairsQuery):
            first = samples[record.round].vertices
            rows = [
                np.isin(first, graph.neighbours(v)).astype(int).tolist() for v in first.tolist()
            ]
            found[record.round] = {"sampled": rows}
        elif isinstance(query, NumbersQuery) and not query.lacks_code:
            sampled = samples[record.round].vertices
            who = board.parties(record.round) if of_all else np.sort(sampled)
            values = _values(query, before, graph, who)
            found[record.round] = {
                "sampled": values[np.searchsorted(who, sampled)].tolist(),
                "all": by_vertex_number(values, who, board.n) if of_all else None,
            }
    return found


def _true_name(query: OneShotQuery) -> str:
    """What stands beside an answer as its truth. A finite law has no value but its chances."""
    if not isinstance(query, ReleaseQuery) or not query.bounds:
        return "true value"
    if not query.finite:
        return "true value, clipped"
    return "chance of a 1" if query.layout.answers == 2 else "likeliest answer"


def _values(query: NumbersQuery, before: Board, graph: Graph, who: Ints) -> Numbers:
    lists, layout = graph.lists(), query.layout
    bounds = query.bounds if isinstance(query, ReleaseQuery) else None
    parts = []
    for part in lists.batches(who, layout.size) if len(who) else ():
        values = query.values(lists.take(who[part]), before)
        if layout.answers:
            values = values[..., 1].round(4) if layout.answers == 2 else values.argmax(axis=-1)
        else:
            values = layout.from_steps(values.clip(*bounds) if bounds else values)
        parts.append(_first_entries(values))
    return np.concatenate(parts) if parts else np.empty(0)


def by_vertex_number(values: Numbers, who: Ints, n: int) -> list[Any]:
    """None stands for a vertex that is not among `who`."""
    placed: list[Any] = [None] * n
    for vertex, value in zip(who.tolist(), values.tolist(), strict=True):
        placed[vertex] = value
    return placed
