"""Checking a whole protocol on every graph with a few vertices, with no noise drawn.

The check walks the tree of public histories. At each it takes every graph, every pair and every
answer to the next query, and compares the exact loss with the budget and with the stated cost.
"""

import bisect
import itertools
import math
import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ledp_sim.audits.counterexamples import as_they_are, explained
from ledp_sim.audits.verdict import (
    End,
    Finding,
    Judged,
    Overrun,
    above_epsilon,
    exceeds,
    failure_found,
    sure_ratios,
)
from ledp_sim.curator.curator import Curator
from ledp_sim.datatypes.arrays import Floats
from ledp_sim.datatypes.lists import Lists
from ledp_sim.errors import CodeError, InputError, RefusalError
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.transcript.bookkeeper import Bookkeeper
from ledp_sim.transcript.queries import AnyQuery
from ledp_sim.transcript.queries.query import Chances, Lies, OneShotQuery, Query
from ledp_sim.transcript.records import Result, Round
from ledp_sim.transcript.transcript import Transcript
from ledp_sim.usercode.blame import place_of

_MOST_VERTICES = 5
_PEELING = 0  # The threshold rounds are one mechanism. Any other is known by its round.


@dataclass(frozen=True)
class ProtocolAudit(Judged):
    """The worst that was found. Vertices are named "0", "1", and so on.

    Attributes:
        verdict: "holds", "broken" or "undecided". `passed` says whether it is the first.
        cause: unless it holds, what is wrong or in doubt, and what to change.
        counterexample: lists that show it, if there are any.
        max_loss: the largest privacy loss on the small graphs. It may be infinite.
        pair: the pair that loses it,
        edges: the graph's other edges,
        round: and the round by which it is lost.
        epsilon: the protocol's budget.
        overrun: the pair and the round that most exceed a randomizer's stated cost, if any do.
        overrun_edges: the other edges of the graph that shows the overrun.
        histories: how many public histories were examined. 0 if it refuses such small graphs.
        complete: whether those are all that there are, up to the last round examined.
        run_size: the vertices of the whole runs, or 0 if there were none.
        lists_searched: how many lists a user's code was tried on in those.
        loaded_afresh: whether that code could be loaded a second time, to compare the two copies.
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
    finding: Finding | None = None
    run_size: int = 0
    lists_searched: int = 0
    loaded_afresh: bool = False

    @property
    def within_epsilon(self) -> bool:
        return not exceeds(self.max_loss, self.epsilon)


class _Graphs:
    """Every graph on n vertices. Bit i of a graph's number is pair i."""

    def __init__(self, n: int) -> None:
        self.labels = list(map(str, range(n)))
        self.pairs = list(itertools.combinations(range(n), 2))
        self.ones, self.others = np.transpose(self.pairs)
        graphs, bits = np.arange(1 << len(self.pairs)), 1 << np.arange(len(self.pairs))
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
            self.lists.append(Lists.of_rows(np.full(len(rows), vertex), rows))
            self.list_in.append(sum((graphs >> i & 1) << j for j, i in enumerate(own)))

    def ratios(self, logs: Floats, *, users_law: bool) -> Floats:
        """From each answer's log chance in each graph: its ratio by pair, and graph without it."""
        return sure_ratios(logs[:, self.with_], logs[:, self.without], users_law=users_law)

    def losses(self, tables: Sequence[Floats]) -> Floats:
        """For each pair, and each graph without it, the loss of the worst joint answer.

        `tables[v]` has the `ratios` of v's answers. Answers are independent.
        """
        least = most = np.zeros(self.without.shape)
        with np.errstate(invalid="ignore"):
            for ratios in tables:
                # What is impossible in both graphs is NaN, and does not count.
                least, most = least + np.fmin.reduce(ratios), most + np.fmax.reduce(ratios)
        return np.nan_to_num(np.fmax(-least, most), nan=0, posinf=np.inf)

    def no_ratios(self) -> Floats:
        """For each vertex, those of having said nothing."""
        return np.zeros((len(self.labels), *self.without.shape))

    def named(self, place: int) -> tuple[tuple[str, str], tuple[tuple[str, str], ...]]:
        """The pair and the other edges, for a flat position in `losses`."""
        names = [(self.labels[u], self.labels[v]) for u, v in self.pairs]
        graph = int(self.without.flat[place])
        edges = tuple(name for i, name in enumerate(names) if graph >> i & 1)
        return names[place // self.without.shape[1]], edges


class _History(NamedTuple):
    rounds: tuple[Round, ...]
    # For each mechanism, the ratios of each vertex's answers.
    ratios: dict[int, Floats]
    curator: Curator | None  # One that awaits the last round, if there is one to spare.


class _Fork(NamedTuple):
    history: _History
    curator: Curator
    query: AnyQuery
    mechanism: int
    options: dict[int, Chances]  # For each party, with ratios in place of log chances.

    @property
    def size(self) -> int:
        return math.prod(len(each.answers) for each in self.options.values())


def accepts(protocol: Protocol, vertices: int) -> bool:
    with suppress(InputError):
        protocol.check_size(vertices)
        return True
    return False


def check_small_graphs(
    protocol: Protocol,
    vertices: int,
    rounds: int,
    histories: int,
    silence: bool,
    on_round: Callable[[int], None] | None,
) -> ProtocolAudit:
    """The first half of `audit_protocol`, which documents the arguments."""
    if not 2 <= vertices <= _MOST_VERTICES or rounds < 1 or histories < 1:
        raise InputError(
            f"The check needs 2 to {_MOST_VERTICES} vertices, and at least one round and history."
        )
    if not accepts(protocol, vertices):
        return ProtocolAudit(0.0, ("0", "1"), (), 0, protocol.epsilon, complete=False)
    graphs, chooser = _Graphs(vertices), random.Random(0)
    worst = ProtocolAudit(0.0, ("0", "1"), (), 0, protocol.epsilon)
    frontier, examined, complete = [_History((), {}, None)], 0, True
    for round_ in range(1, rounds + 1):
        try:
            forks = [fork for each in frontier if (fork := _fork(protocol, graphs, each, silence))]
        except MemoryError:
            raise
        except Exception as error:
            worst = replace(worst, finding=worst.finding or _failure(error, vertices))
            complete = False
            break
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


def _failure(error: Exception, vertices: int) -> Finding:
    remedy = "Lower the rounds' costs." if isinstance(error, RefusalError) else ""
    return failure_found(error, f"It fails on {vertices} vertices.", remedy)


def _fork(protocol: Protocol, graphs: _Graphs, history: _History, silence: bool) -> _Fork | None:
    """What can come next, or None if the protocol ends here."""
    curator = history.curator or Curator(protocol, graphs.labels)
    if history.curator:
        curator.record(history.rounds[-1])
    for record in history.rounds[len(curator.board.rounds) :]:
        if curator.next() != record.query:
            raise CodeError(
                f"{place_of(protocol.run)}: its queries do not follow from its board alone. For "
                "public random choices, use np.random.default_rng with a field as the seed."
            )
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
        ratios = graphs.ratios(logs, users_law=query.claimed and mechanism == _PEELING)
        if silence:  # Which is as likely in every graph, and leaves its chances as they were.
            earlier = history.ratios.get(mechanism, graphs.no_ratios())[vertex]
            answers_, ratios = [*answers_, None], np.vstack([ratios, earlier[None]])
        options[vertex] = chances._replace(answers=answers_, logs=ratios)
    return _Fork(history, curator, query, mechanism, options)


def _examine(graphs: _Graphs, fork: _Fork, worst: ProtocolAudit) -> ProtocolAudit:
    board, ratios, nothing = fork.curator.board, fork.history.ratios, graphs.no_ratios()
    so_far = ratios.get(fork.mechanism, nothing)
    own = [fork.options[v].logs if v in fork.options else so_far[v][None] for v in range(board.n)]
    with np.errstate(invalid="ignore"):
        earlier = sum((each for key, each in ratios.items() if key != fork.mechanism), nothing)
        losses = graphs.losses([table + past for table, past in zip(own, earlier, strict=True)])
    if losses.max() > worst.max_loss:
        pair, edges = graphs.named(_simplest_greatest(losses))
        worst = replace(
            worst, max_loss=float(losses.max()), pair=pair, edges=edges, round=board.next_round
        )
        if not (worst.within_epsilon or worst.overrun):
            example = as_they_are(_transcript(fork), worst.round, _ends(pair, edges))
            worst = replace(worst, finding=above_epsilon(worst.max_loss, worst.epsilon, example))

    losses, claims = (
        graphs.losses(own),
        fork.query.claim(board, graphs.ones, graphs.others)[:, None],
    )
    if (over := exceeds(losses, claims)).any():
        place = _simplest_greatest(np.where(over, losses - np.where(over, claims, 0), 0))
        loss, claim = float(losses.flat[place]), float(claims[place // losses.shape[1], 0])
        # The first round that shows it is the easiest to understand.
        known = worst.overrun
        if not known or (
            known.round == board.next_round and loss - claim > known.loss - known.claim
        ):
            pair, edges = graphs.named(place)
            overrun = Overrun(pair, board.next_round, fork.query.describe(), loss, claim)
            finding = explained(overrun, _transcript(fork), _ends(pair, edges))
            worst = replace(worst, overrun=overrun, overrun_edges=edges, finding=finding)
    return worst


def _simplest_greatest(losses: Floats) -> int:
    """Graphs with few edges come first, and rounding should not choose among equal losses."""
    return int((losses >= losses.max() * (1 - 1e-12)).argmax())


def _transcript(fork: _Fork) -> Transcript:
    """On a board of its own, since the curator's goes on."""
    keeper = Bookkeeper(fork.curator.board.n)
    for record in fork.history.rounds:
        keeper.post(record)
    return Transcript(fork.curator.header, keeper.board, None, fork.curator.protocol)


def _ends(pair: tuple[str, str], edges: tuple[tuple[str, str], ...]) -> tuple[End, End]:
    def end(vertex: str, other: str) -> End:
        around = (u if v == vertex else v for u, v in edges if vertex in (u, v))
        return End(int(vertex), tuple(sorted(map(int, around))), int(other))

    return end(*pair), end(*pair[::-1])


def _successors(
    graphs: _Graphs, forks: Sequence[_Fork], most: int, chooser: random.Random
) -> Iterator[_History]:
    ends = list(itertools.accumulate(fork.size for fork in forks))
    used = -1
    for number in sorted(chooser.sample(range(ends[-1]), min(most, ends[-1]))):
        place = bisect.bisect(ends, number)
        fork, parts = forks[place], {}
        ratios = fork.history.ratios.get(fork.mechanism, graphs.no_ratios()).copy()
        for vertex, option in fork.options.items():
            number, choice = divmod(number, len(option.answers))
            parts[vertex] = option.answers[choice]
            ratios[vertex] = option.logs[choice]
        record = _round_of(fork, parts)
        # A running protocol cannot be copied, so all but one successor start again.
        curator = fork.curator if place != used else None
        used = place
        yield _History(
            (*fork.history.rounds, record), fork.history.ratios | {fork.mechanism: ratios}, curator
        )


def _round_of(fork: _Fork, parts: dict[int, Any]) -> Round:
    """From each party's answer, or None for silence."""
    query: Query = fork.query
    board = fork.curator.board
    heard = np.array([vertex for vertex, part in parts.items() if part is not None], dtype=np.int64)
    answers = query.join([parts[vertex] for vertex in heard.tolist()])
    if len(heard) < board.n:
        answers = query.with_faults(board, answers, heard, heard, Lies(heard[:0]))
    silent = tuple(vertex for vertex, part in parts.items() if part is None)
    return Round(round=board.next_round, query=fork.query, answers=answers, silent=silent)
