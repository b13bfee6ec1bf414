"""The tree of public histories that a protocol can have on the small graphs."""

import bisect
import itertools
import math
import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from ledp_sim.audits.all_graphs import AllGraphs
from ledp_sim.audits.shared_costs import accumulated, sensitivity_rate
from ledp_sim.curator.curator import Curator
from ledp_sim.datatypes.arrays import Floats
from ledp_sim.errors import USE_COINS_AND_FIELDS, CodeError
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.transcript.queries import AnyQuery, ThresholdQuery
from ledp_sim.transcript.queries.query import Chances, Lies, OneShotQuery, Query
from ledp_sim.transcript.records import Result, Round
from ledp_sim.usercode.blame import place_of

# The threshold rounds together are one mechanism. Any other mechanism is known by its round.
_PEELING = 0


class History(NamedTuple):
    """The rounds so far."""

    rounds: tuple[Round, ...]
    # For each mechanism, the ratios of each vertex's answers.
    ratios: dict[int, Floats]
    # A curator that has asked the last round and awaits its answers. None if one must start anew.
    curator: Curator | None
    coin_seed: str
    # For each claim that rounds share: the least and the greatest ratios of each vertex so far.
    shared: Mapping[str, Floats] = MappingProxyType({})
    # For a user's own value: each vertex's margins, by list and threshold round.
    margins: Mapping[int, Floats] = MappingProxyType({})


class Fork(NamedTuple):
    """A history with its next query, and every answer that each party can give."""

    history: History
    curator: Curator
    query: AnyQuery
    mechanism: int
    options: dict[int, Chances]  # For each party, with ratios in place of log chances.
    margins: Mapping[int, Floats]  # As in a `History`, with this round's.

    @property
    def size(self) -> int:
        """How many histories can follow."""
        return math.prod(len(each.answers) for each in self.options.values())


def fork_after(
    protocol: Protocol, graphs: AllGraphs, history: History, silence: bool
) -> Fork | None:
    """What can come next, or None if the protocol ends here."""
    curator = history.curator or Curator(protocol, graphs.labels, coin_seed=history.coin_seed)
    if history.curator:
        curator.record(history.rounds[-1])
    for record in history.rounds[len(curator.board.rounds) :]:
        if curator.next() != record.query:
            raise CodeError(
                f"{place_of(protocol.run)}: its queries do not follow from its board alone. "
                + USE_COINS_AND_FIELDS
            )
        curator.record(record)
    query = curator.next()
    if isinstance(query, Result):
        return None
    board = curator.board
    options = {}
    margins = dict(history.margins)
    mechanism = board.next_round if isinstance(query, OneShotQuery) else _PEELING
    for vertex in query.parties(board, board.next_round).tolist():
        lists = graphs.lists[vertex]
        if isinstance(query, ThresholdQuery) and query.own_value:
            earlier = margins.get(vertex, np.empty((len(lists.vertices), 0)))
            margins[vertex] = np.column_stack([earlier, query.margins(lists, board)])
            chances = query.chances_at(board, vertex, margins[vertex])
        else:
            chances = query.chances(board, lists)
        possible = np.asarray(np.isfinite(chances.logs).any(axis=1))
        answers = list(itertools.compress(chances.answers, possible.tolist()))
        logs = chances.logs[possible][:, graphs.list_in[vertex]]
        ratios = graphs.ratios(logs, users_law=query.claimed and mechanism == _PEELING)
        if silence:  # Silence is as likely in every graph, so the vertex's ratios stay the same.
            earlier = history.ratios.get(mechanism, graphs.zero_ratios())[vertex]
            answers.append(None)
            ratios = np.vstack([ratios, earlier[None]])
        options[vertex] = chances._replace(answers=answers, logs=ratios)
    return Fork(history, curator, query, mechanism, options, margins)


def shared_extremes(graphs: AllGraphs, fork: Fork, heard: Iterable[int]) -> Floats | None:
    """`History.shared` for the next query's claim, once `heard` have answered it.

    None if the query is judged by its answers alone.
    """
    query = fork.query
    rate = sensitivity_rate(query)
    if not query.shared_cost or (rate is None and isinstance(query, ThresholdQuery)):
        return None
    now = np.array([graphs.zero_ratios()] * 2)
    for vertex in heard:
        if rate is None:
            ratios = fork.options[vertex].logs
            now[:, vertex] = np.fmin.reduce(ratios), np.fmax.reduce(ratios)
        else:
            margins = fork.margins[vertex][graphs.list_in[vertex], -1]
            move = rate * np.abs(margins[graphs.with_] - margins[graphs.without])
            now[:, vertex] = -move, move
    return accumulated(query, fork.history.shared.get(query.shared_cost), now)


def successors(
    graphs: AllGraphs, forks: Sequence[Fork], most: int, chooser: random.Random
) -> Iterator[History]:
    """The histories that are one round longer: all of them, or a random `most`."""
    ends = list(itertools.accumulate(fork.size for fork in forks))
    previous_place = -1
    for number in sorted(chooser.sample(range(ends[-1]), min(most, ends[-1]))):
        place = bisect.bisect(ends, number)
        fork = forks[place]
        parts = {}
        ratios = fork.history.ratios.get(fork.mechanism, graphs.zero_ratios()).copy()
        for vertex, option in fork.options.items():
            number, choice = divmod(number, len(option.answers))
            parts[vertex] = option.answers[choice]
            ratios[vertex] = option.logs[choice]
        record = _round_of(fork, parts)
        # A running protocol cannot be copied, so all but one successor start again.
        curator = fork.curator if place != previous_place else None
        previous_place = place
        shared = dict(fork.history.shared)
        extremes = shared_extremes(graphs, fork, parts.keys() - record.silent)
        if extremes is not None and fork.query.shared_cost:
            shared[fork.query.shared_cost] = extremes
        yield fork.history._replace(
            shared=shared,
            margins=fork.margins,
            rounds=(*fork.history.rounds, record),
            ratios=fork.history.ratios | {fork.mechanism: ratios},
            curator=curator,
        )


def _round_of(fork: Fork, parts: dict[int, Any]) -> Round:
    """`parts` has each party's answer, or None for silence."""
    query: Query = fork.query
    board = fork.curator.board
    heard = np.array([vertex for vertex, part in parts.items() if part is not None], dtype=np.int64)
    answers = query.join([parts[vertex] for vertex in heard.tolist()])
    if len(heard) < board.n:
        answers = query.with_faults(board, answers, heard, heard, Lies(heard[:0]))
    silent = tuple(vertex for vertex, part in parts.items() if part is None)
    return Round(round=board.next_round, query=fork.query, answers=answers, silent=silent)
