"""Checking a whole protocol on every graph with a few vertices, with no noise drawn.

The check walks the tree of public histories. At each it takes every graph, every pair and every
answer to the next query, and compares the exact loss with the budget and with the stated cost.
"""

import bisect
import itertools
import math
import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ledp_sim.analysis.audit import Overrun, exceeds
from ledp_sim.arrays import Floats
from ledp_sim.curator.curator import Curator
from ledp_sim.curator.settings import ProtocolLike, choose_protocol
from ledp_sim.errors import InputError
from ledp_sim.lists import Lists
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.transcript.queries import AnyQuery
from ledp_sim.transcript.queries.query import Chances, Lies, OneShotQuery, Query
from ledp_sim.transcript.records import Result, Round

_MOST_VERTICES = 5
_PEELING = 0  # The threshold rounds are one mechanism. Any other is known by its round.


@dataclass(frozen=True)
class ProtocolAudit:
    """The worst that was found. Vertices are named "0", "1", and so on.

    Attributes:
        max_loss: the largest privacy loss. It may be infinite.
        pair: the pair that loses it,
        edges: the graph's other edges,
        round: and the round by which it is lost.
        epsilon: the protocol's budget.
        overrun: the pair and the round that most exceed a randomizer's stated cost, if any do.
        overrun_edges: the other edges of the graph that shows the overrun.
        histories: how many public histories were examined.
        complete: whether those are all that there are, up to the last round examined.
    """

    max_loss: float
    pair: tuple[str, str]
    edges: tuple[tuple[str, str], ...]
    round: int
    epsilon: float
    overrun: Overrun | None = None
    overrun_edges: tuple[tuple[str, str], ...] = ()
    histories: int = 0
    complete: bool = True

    @property
    def within_epsilon(self) -> bool:
        return not exceeds(self.max_loss, self.epsilon)

    @property
    def passed(self) -> bool:
        return self.within_epsilon and self.overrun is None


class _Graphs:
    """Every graph on n vertices. Bit i of a graph's number is pair i."""

    def __init__(self, n: int) -> None:
        self.labels = list(map(str, range(n)))
        self.pairs = list(itertools.combinations(range(n), 2))
        self.ones, self.others = np.transpose(self.pairs)
        graphs, bits = np.arange(1 << len(self.pairs)), 1 << np.arange(len(self.pairs))
        self.size = len(graphs)
        self.without = np.array([graphs[graphs & bit == 0] for bit in bits])
        self.with_ = self.without | bits[:, None]
        self.lists: list[Lists] = []
        self.list_in: list[Any] = []  # For each vertex, which of its lists each graph gives it.
        for vertex in range(n):
            own = [i for i, pair in enumerate(self.pairs) if vertex in pair]
            rows = [
                [sum(self.pairs[i]) - vertex for j, i in enumerate(own) if row >> j & 1]
                for row in range(1 << len(own))
            ]
            starts, entries = np.cumsum([0, *map(len, rows)]), np.array([*itertools.chain(*rows)])
            self.lists.append(Lists(np.full(len(rows), vertex), starts, entries))
            self.list_in.append(sum((graphs >> i & 1) << j for j, i in enumerate(own)))

    def losses(self, tables: Sequence[Floats]) -> Floats:
        """For each pair, and each graph without it, the loss of the worst joint answer.

        `tables[v][a, g]` is the log chance of v's answer a in graph g. Answers are independent.
        """
        least = most = np.zeros(self.without.shape)
        with np.errstate(invalid="ignore"):
            for table in tables:
                # What is impossible in both graphs gives NaN, and does not count.
                ratios = table[:, self.with_] - table[:, self.without]
                least, most = least + np.fmin.reduce(ratios), most + np.fmax.reduce(ratios)
        return np.nan_to_num(np.fmax(-least, most), nan=0, posinf=np.inf)

    def named(self, place: int) -> tuple[tuple[str, str], tuple[tuple[str, str], ...]]:
        """The pair and the other edges, for a flat position in `losses`."""
        names = [(self.labels[u], self.labels[v]) for u, v in self.pairs]
        graph = int(self.without.flat[place])
        edges = tuple(name for i, name in enumerate(names) if graph >> i & 1)
        return names[place // self.without.shape[1]], edges


class _History(NamedTuple):
    rounds: tuple[Round, ...]
    # For each mechanism, the log chance of each vertex's answers in each graph.
    logs: dict[int, Floats]
    curator: Curator | None  # One that awaits the last round, if there is one to spare.


class _Fork(NamedTuple):
    history: _History
    curator: Curator
    query: AnyQuery
    mechanism: int
    options: dict[int, Chances]  # For each party, with a column for each graph.

    @property
    def size(self) -> int:
        return math.prod(len(each.answers) for each in self.options.values())


def audit_protocol(
    protocol: ProtocolLike,
    vertices: int = 4,
    *,
    rounds: int = 30,
    histories: int = 400,
    silence: bool = False,
    on_round: Callable[[int], None] | None = None,
) -> ProtocolAudit:
    """Check a protocol's privacy on every graph with 2 to 5 `vertices`, for its first `rounds`.

    If a round can follow more than `histories` public histories, that many are examined, chosen
    with a fixed seed. Noisy integers have no end, so a few near and far ones stand for them all
    as histories; in the round under examination, the worst of all is always among them. With
    `silence`, each party may also fall silent in each round.

    >>> found = audit_protocol("degree", rounds=1)
    >>> round(found.max_loss, 9), found.passed, found.complete
    (1.0, True, True)
    """
    if not 2 <= vertices <= _MOST_VERTICES or rounds < 1 or histories < 1:
        raise InputError(
            f"The check needs 2 to {_MOST_VERTICES} vertices, and at least one round and history."
        )
    chosen, graphs, chooser = choose_protocol(protocol), _Graphs(vertices), random.Random(0)
    worst = ProtocolAudit(0.0, ("0", "1"), (), 0, chosen.epsilon)
    frontier, examined, complete = [_History((), {}, None)], 0, True
    for round_ in range(1, rounds + 1):
        forks = [fork for each in frontier if (fork := _fork(chosen, graphs, each, silence))]
        for fork in forks:
            worst = _examine(graphs, fork, worst)
        examined += len(forks)
        if on_round:
            on_round(round_)
        if round_ == rounds or not forks:
            break
        complete &= sum(fork.size for fork in forks) <= histories
        complete &= all(each.complete for fork in forks for each in fork.options.values())
        frontier = list(_successors(graphs, forks, histories, chooser))
    return replace(worst, histories=examined, complete=complete)


def _fork(protocol: Protocol, graphs: _Graphs, history: _History, silence: bool) -> _Fork | None:
    """What can come next, or None if the protocol ends here."""
    curator = history.curator or Curator(protocol, graphs.labels)
    if history.curator:
        curator.record(history.rounds[-1])
    for record in history.rounds[len(curator.board.rounds) :]:
        if curator.next() != record.query:
            raise InputError("The protocol's queries do not follow from its board alone.")
        curator.record(record)
    if isinstance(query := curator.next(), Result):
        return None
    board, options = curator.board, {}
    mechanism = board.next_round if isinstance(query, OneShotQuery) else _PEELING
    for vertex in query.parties(board, board.next_round).tolist():
        chances = query.chances(board, graphs.lists[vertex])
        possible = np.asarray(np.isfinite(chances.logs).any(axis=1))
        answers_ = list(itertools.compress(chances.answers, possible.tolist()))
        logs = chances.logs[possible][:, graphs.list_in[vertex]]
        if silence:  # Which is as likely in every graph, and leaves its chances as they were.
            earlier = (
                history.logs[mechanism][vertex]
                if mechanism in history.logs
                else 0 * graphs.list_in[0]
            )
            answers_, logs = [*answers_, None], np.vstack([logs, earlier])
        options[vertex] = chances._replace(answers=answers_, logs=logs)
    return _Fork(history, curator, query, mechanism, options)


def _examine(graphs: _Graphs, fork: _Fork, worst: ProtocolAudit) -> ProtocolAudit:
    board, logs = fork.curator.board, fork.history.logs
    nothing = np.zeros((board.n, graphs.size))
    earlier = sum((each for key, each in logs.items() if key != fork.mechanism), nothing)
    own = [
        fork.options[v].logs if v in fork.options else logs.get(fork.mechanism, nothing)[v][None]
        for v in range(board.n)
    ]
    losses = graphs.losses([table + past for table, past in zip(own, earlier, strict=True)])
    if losses.max() > worst.max_loss:
        pair, edges = graphs.named(int(losses.argmax()))
        worst = replace(
            worst, max_loss=float(losses.max()), pair=pair, edges=edges, round=board.next_round
        )

    losses, claims = (
        graphs.losses(own),
        fork.query.claim(board, graphs.ones, graphs.others)[:, None],
    )
    if (over := exceeds(losses, claims)).any():
        place = int(np.where(over, losses - np.where(over, claims, 0), 0).argmax())
        loss, claim = float(losses.flat[place]), float(claims[place // losses.shape[1], 0])
        # The first round that shows it is the easiest to understand.
        known = worst.overrun
        if not known or (
            known.round == board.next_round and loss - claim > known.loss - known.claim
        ):
            pair, edges = graphs.named(place)
            overrun = Overrun(pair, board.next_round, fork.query.describe(), loss, claim)
            worst = replace(worst, overrun=overrun, overrun_edges=edges)
    return worst


def _successors(
    graphs: _Graphs, forks: Sequence[_Fork], most: int, chooser: random.Random
) -> Iterator[_History]:
    ends = list(itertools.accumulate(fork.size for fork in forks))
    used = -1
    for number in sorted(chooser.sample(range(ends[-1]), min(most, ends[-1]))):
        place = bisect.bisect(ends, number)
        fork, parts = forks[place], {}
        nothing = np.zeros((len(graphs.labels), graphs.size))
        logs = fork.history.logs.get(fork.mechanism, nothing).copy()
        for vertex, option in fork.options.items():
            number, choice = divmod(number, len(option.answers))
            parts[vertex] = option.answers[choice]
            logs[vertex] = option.logs[choice]
        record = _round_of(fork, parts)
        # A running protocol cannot be copied, so all but one successor start again.
        curator = fork.curator if place != used else None
        used = place
        yield _History(
            (*fork.history.rounds, record), fork.history.logs | {fork.mechanism: logs}, curator
        )


def _round_of(fork: _Fork, parts: dict[int, Any]) -> Round:
    """From each party's answer, or None for silence."""
    query: Query = fork.query
    board = fork.curator.board
    heard = np.array([vertex for vertex, part in parts.items() if part is not None], dtype=np.int64)
    answers = query.join([parts[vertex] for vertex in heard.tolist()])
    if len(heard) < board.n:
        answers = query.amended(board, answers, heard, heard, Lies(heard[:0]))
    silent = tuple(vertex for vertex, part in parts.items() if part is None)
    return Round(round=board.next_round, query=fork.query, answers=answers, silent=silent)
