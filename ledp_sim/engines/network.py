"""What lies between the vertices and the curator: their common record, delays, losses and lies.

Every engine sits behind the same `Network`, so all see the same delays, losses and lies. Those
are drawn from a separate key, by round and vertex, and so depend on neither the edges nor the
privacy noise.
"""

import math
from collections.abc import Awaitable, Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Bools, Floats, Ints
from ledp_sim.engines.conditions import Conditions
from ledp_sim.transcript.bookkeeper import Bookkeeper
from ledp_sim.transcript.queries import AnyQuery
from ledp_sim.transcript.queries.query import Answers, Lies, Query
from ledp_sim.transcript.records import Round
from ledp_sim.transcript.traffic import bytes_per_vertex
from ledp_sim.vertex.noise import Use, master_key, uniforms

# An engine puts a query to the vertices, who read the board. If it is given some of the parties,
# in the order in which their answers arrive, it need ask no others. It returns the answers, and
# whose they are, or None for all parties.
Engine: TypeAlias = Callable[[AnyQuery, Board, Ints | None], Awaitable[tuple[Answers, Ints | None]]]

# The standard deviation of a message's log time: 95% take between 0.4 and 2.7 times the median.
_SPREAD = 0.5
# Each purpose has its own stream of random numbers.
_DROPOUT, _RADIUS, _ANGLE, _LIAR, _LIE = range(5)


class Traffic(NamedTuple):
    """What a run would have cost on the network. It is no part of the transcript."""

    simulated_seconds: float | None
    bytes_sent: float  # By a vertex, on average.
    bytes_received: float
    liars: Ints
    silences: bool  # Whether vertices could fall silent.


def honest_vertices(board: Board, liars: ArrayLike) -> Bools:
    """For each vertex, whether it neither lied nor fell silent. Only those are scored."""
    honest: Bools = board.silent_rounds() == 0
    honest[np.asarray(liars, dtype=np.int64)] = False
    return honest


class Chance:
    """The network's random numbers."""

    def __init__(self, seed: int | None) -> None:
        self._key = master_key(seed, "network")

    def draw(self, purpose: int, round_: int, size: int) -> Floats:
        return uniforms(self._key, Use.NETWORK, purpose, round_, size)

    def order_of_liars(self, n: int) -> Ints:
        """However many vertices lie, they are the first of these."""
        return np.argsort(self.draw(_LIAR, 1, n))

    def lies(self, liars: Ints, kind: str, round_: int) -> Lies:
        return Lies(liars, kind, np.random.default_rng(self.draw(_LIE, round_, 4).view(np.uint64)))


class Network:
    def __init__(
        self, engine: Engine, keeper: Bookkeeper, conditions: Conditions, seed: int | None
    ) -> None:
        n = keeper.board.n
        self._engine = engine
        self._conditions = conditions
        self._perfect = not conditions.given
        self._keeper = keeper  # The vertices' own, which the curator cannot touch.
        self._board = self._keeper.board
        self._chance = Chance(seed)
        self._milliseconds = 0.0
        self._lying = np.zeros(n, dtype=bool)
        if conditions.liars:
            self._lying[self._chance.order_of_liars(n)[: round(conditions.liars * n)]] = True

    async def ask(self, query: AnyQuery) -> Round:
        board = self._board
        if self._perfect:
            answers, _ = await self._engine(query, board, None)
            return self._keeper.add(query, answers)
        asked = query.parties(board, board.next_round)
        arriving = self._arrivals(asked)
        honest = arriving[~self._lying[arriving]]
        answering = np.sort(arriving)
        answers, answered = await self._engine(query, board, honest)
        liars = answering[self._lying[answering]]
        lies = self._chance.lies(liars, self._conditions.lie or "random", board.next_round)
        # As a `Query`, it takes answers of any kind.
        any_query: Query = query
        answers = any_query.with_faults(
            board, answers, asked if answered is None else answered, answering, lies
        )
        silent = np.setdiff1d(asked, answering, assume_unique=True)
        return self._keeper.add(query, answers, silent)

    def _draw(self, purpose: int, size: int) -> Floats:
        return self._chance.draw(purpose, self._board.next_round, size)

    def _arrivals(self, asked: Ints) -> Ints:
        """Those who answer in time, in the order of their answers. This moves the clock."""
        n = self._board.n
        latency, deadline = self._conditions.latency, self._conditions.deadline
        present = asked
        if dropout := self._conditions.dropout:
            present = asked[self._draw(_DROPOUT, n)[asked] > dropout]
        if latency is None:
            return present
        # Box and Muller's two normal numbers: one for the query's way, and one for the answer's.
        radius = _SPREAD * np.sqrt(-2 * np.log(self._draw(_RADIUS, n)[present]))
        angle = 2 * np.pi * self._draw(_ANGLE, n)[present]
        times = latency * (np.exp(radius * np.cos(angle)) + np.exp(radius * np.sin(angle)))
        order = np.argsort(times)[: np.count_nonzero(times <= (deadline or math.inf))]
        if deadline is not None and len(order) < len(asked):
            self._milliseconds += deadline  # The curator waited for answers that never came.
        else:
            self._milliseconds += float(times.max(initial=0))
        return present[order]

    def traffic(self) -> Traffic | None:
        if self._perfect:
            return None
        seconds = None if self._conditions.latency is None else self._milliseconds / 1000
        sent, received = bytes_per_vertex(self._board)
        return Traffic(
            simulated_seconds=seconds,
            bytes_sent=sent,
            bytes_received=received,
            liars=np.flatnonzero(self._lying),
            silences=self._conditions.silences,
        )
