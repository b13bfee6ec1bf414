"""The replay's data for rounds in which vertices publish numbers, rows or bits."""

from typing import Any, NamedTuple

import numpy as np

from ledp_sim.board import Board
from ledp_sim.curator.rounds import RunDescription
from ledp_sim.datatypes.arrays import Ints, Numbers
from ledp_sim.graph.graph import Graph
from ledp_sim.transcript.descriptions.answers import BITS, NUMBERS, form_of
from ledp_sim.transcript.queries.numbers import NumbersQuery
from ledp_sim.transcript.records import Round
from ledp_sim.transcript.walking import with_boards

_ENTRIES_SHOWN = 32  # Of a row.
# How many vertices a picture has: fewer for rows, and fewer if there are many rounds.
_MOST_WITH_NUMBERS, _MOST_WITH_ROWS, _FEWEST = 120, 50, 8
_NUMBERS_IN_ALL_PICTURES = 200_000


class _Sample(NamedTuple):
    vertices: Ints
    published: Numbers  # By vertex, and for a row by entry.
    width: int | None  # Of a whole row.
    entries: str = "entries"


def evenly(size: int, most: int) -> Ints:
    return np.linspace(0, size - 1, min(size, most)).round().astype(np.int64)


def _sample(board: Board, record: Round) -> _Sample:
    """Numbers are in rising order, and rows in the order of their vertices."""
    parties, form = board.parties(record.round), form_of(record)
    if form is BITS:
        first = parties[:_MOST_WITH_ROWS]
        bits = 1 * board.pair_bits(record.round, first[:, None], first)
        return _Sample(first, bits, len(parties), "pairs")
    numbers, pictures = form.said(record), len(board.rounds) - len(board.peeling)
    width = numbers.shape[1] if numbers.ndim > 1 else None
    room = _NUMBERS_IN_ALL_PICTURES // pictures // min(width or 1, _ENTRIES_SHOWN)
    most = min(max(room, _FEWEST), _MOST_WITH_ROWS if width else _MOST_WITH_NUMBERS)
    places = evenly(len(parties), most)
    if not width:
        places = np.argsort(numbers, kind="stable")[places]
    return _Sample(parties[places], _first_entries(numbers[places]), width)


def _first_entries(numbers: Numbers) -> Numbers:
    return numbers[:, :_ENTRIES_SHOWN] if numbers.ndim > 1 else numbers


def release_data(run: RunDescription) -> dict[int, dict[str, Any]]:
    """By round: what some or all of its parties published."""
    labels = run.transcript.header.vertices
    releases = (each.record for each in run.rounds if not each.query.thresholds)
    samples = {record.round: _sample(run.board, record) for record in releases}
    return {
        round_: {
            "labels": [labels[vertex] for vertex in sample.vertices.tolist()],
            "published": sample.published.tolist(),
            "width": sample.width,
            "entries": sample.entries,
        }
        for round_, sample in samples.items()
    }


def numbers_for_each_vertex(releases: dict[int, dict[str, Any]]) -> int:
    """The most that `true_releases` holds of one vertex, going by the run's `release_data`."""
    return sum(2 * min(each["width"] or 1, _ENTRIES_SHOWN) for each in releases.values())


def true_releases(run: RunDescription, graph: Graph, *, of_all: bool) -> dict[int, dict[str, Any]]:
    """By round, if its code is at hand: the `sampled` vertices' values without noise.

    `of_all` adds every vertex's value, as `all`, and what it `said`.
    """
    board = run.board
    found: dict[int, dict[str, Any]] = {}
    for (record, before), each in zip(with_boards(board), run.rounds, strict=True):
        if each.query.thresholds:
            continue
        query, sampled = record.query, _sample(board, record).vertices
        truth = found[record.round] = dict[str, Any](name=each.query.value_name)
        if not isinstance(query, NumbersQuery):
            rows = (np.isin(sampled, graph.neighbours(v)) for v in sampled.tolist())
            truth["sampled"] = [(1 * row).tolist() for row in rows]
            continue
        who = board.parties(record.round) if of_all else np.sort(sampled)
        if of_all:
            truth["said"] = _by_vertex(_first_entries(NUMBERS.said(record)), who, board.n)
        if not query.lacks_code:
            values = _values(query, before, graph, who)
            truth["sampled"] = values[np.searchsorted(who, sampled)].tolist()
            truth["all"] = _by_vertex(values, who, board.n) if of_all else None
            truth["addsNoise"] = query.plan(before).law.bounds is None
        if query.layout.answers:  # A chart has no room for all the chances of a finite law.
            truth["name"] = "chance of a 1" if query.layout.answers == 2 else "likeliest answer"
    return found


def _values(query: NumbersQuery, before: Board, graph: Graph, who: Ints) -> Numbers:
    lists, layout = graph.lists(), query.layout
    parts = []
    for part in lists.batches(who, layout.size):
        values = query.values(lists.take(who[part]), before)
        if layout.answers:
            values = values[..., 1].round(4) if layout.answers == 2 else values.argmax(axis=-1)
        parts.append(_first_entries(layout.from_steps(values)))
    return np.concatenate(parts) if parts else np.empty(0)


def _by_vertex(values: Numbers, who: Ints, n: int) -> list[Any]:
    """None stands for a vertex that is not among `who`."""
    return list(map(dict(zip(who.tolist(), values.tolist(), strict=True)).get, range(n)))
