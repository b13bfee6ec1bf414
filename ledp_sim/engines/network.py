"""What lies between the vertices and the curator: their common record, delays, losses and lies.

Every engine sits behind the same `Network`, so all see the same delays, losses and lies. Those
are drawn from a separate key, by round and vertex, and so depend on neither the edges nor the
privacy noise.
"""

import math
from collections.abc import Awaitable, Callable, Sequence
from functools import reduce
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Bools, Floats, Ints
from ledp_sim.engines.conditions import Conditions
from ledp_sim.engines.delays import ByVertex, Delays
from ledp_sim.engines.faults import Lies, with_faults
from ledp_sim.transcript.bookkeeper import Bookkeeper
from ledp_sim.transcript.queries import AnyQuery
from ledp_sim.transcript.queries.query import Answers
from ledp_sim.transcript.records import Header, Record, Result, Round, Stage
from ledp_sim.transcript.traffic import bytes_per_vertex
from ledp_sim.transcript.walking import first_silences
from ledp_sim.vertex.noise import Stream, Use, master_key, stage_key
from ledp_sim.vertex.shards.draws import uniforms_by_place

# Gives the parties whose answers count, in the order in which those arrive.
Arrivals: TypeAlias = Callable[[], Ints]
# An engine puts a query to the vertices, who read the board. If it is given arrivals, it need ask
# no others. It returns the answers, and whose they are, or None for all parties.
Engine: TypeAlias = Callable[
    [AnyQuery, Board, Arrivals | None], Awaitable[tuple[Answers, Ints | None]]
]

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
    honest: Bools = first_silences(board) == 0
    honest[np.asarray(liars, dtype=np.int64)] = False
    return honest


class Chance:
    """The network's random numbers, in a run or in the stage with that path."""

    def __init__(self, seed: int | None, path: Sequence[int] = ()) -> None:
        self._stream = Stream(reduce(stage_key, path, master_key(seed, "network")))

    def numbers(self, purpose: int, round_: int, size: int) -> ByVertex:
        return uniforms_by_place(self._stream, Use.NETWORK, purpose, round_, size)

    def _draw(self, purpose: int, round_: int, size: int) -> Floats:
        return self.numbers(purpose, round_, size)(np.arange(size))

    def order_of_liars(self, n: int) -> Ints:
        """However many vertices lie, they are the first of these."""
        return np.argsort(self._draw(_LIAR, 1, n))

    def lies(self, liars: Ints, kind: str, round_: int) -> Lies:
        return Lies(liars, kind, np.random.default_rng(self._draw(_LIE, round_, 4).view(np.uint64)))


class Network:
    def __init__(
        self, engine: Engine, header: Header, conditions: Conditions, seed: int | None
    ) -> None:
        n = len(header.vertices)
        self._engine = engine
        self._conditions = conditions
        self._perfect = conditions == Conditions()
        # The vertices' own, which the curator cannot touch.
        self._keeper = Bookkeeper(n, coin_seed=header.coin_seed)
        self._board = self._keeper.board
        self._seed = seed
        self._chance = Chance(seed)
        self._milliseconds = 0.0
        self._lying = np.zeros(n, dtype=bool)
        if conditions.liars:
            self._lying[self._chance.order_of_liars(n)[: round(conditions.liars * n)]] = True

    def tell(self, record: Record) -> None:
        """The vertices hear when a stage begins or ends."""
        if isinstance(record, Stage | Result):
            self._keeper.post(record)
            self._board = self._keeper.current.board
            self._chance = Chance(self._seed, self._board.path)

    async def ask(self, query: AnyQuery) -> Round:
        board = self._board
        if self._perfect:
            answers, _ = await self._engine(query, board, None)
            return self._keeper.add(query, answers)
        asked = query.parties(board, board.next_round)
        latency = self._conditions.latency
        delays = Delays(latency, self._numbers(_RADIUS), self._numbers(_ANGLE)) if latency else None
        answering, silent = self._in_time_and_silent(asked, delays)

        def arrivals() -> Ints:
            honest = answering[~self._lying[answering]]
            return delays.in_order(honest) if delays else honest

        answers, answered = await self._engine(query, board, arrivals)
        if self._conditions.silences or self._conditions.liars:
            liars = answering[self._lying[answering]]
            lies = self._chance.lies(liars, self._conditions.lie or "random", board.next_round)
            answered = asked if answered is None else answered
            answers = with_faults(query, board, answers, answered, answering, lies)
        return self._keeper.add(query, answers, silent)

    def _numbers(self, purpose: int) -> ByVertex:
        return self._chance.numbers(purpose, self._board.next_round, self._board.n)

    def _in_time_and_silent(self, asked: Ints, delays: Delays | None) -> tuple[Ints, Ints]:
        """Splits those who are asked, and moves the clock."""
        heard = np.ones(len(asked), dtype=bool)
        if dropout := self._conditions.dropout:
            heard = self._numbers(_DROPOUT)(asked) > dropout
        if self._board.absent:
            heard &= ~np.isin(asked, list(self._board.absent))
        if delays:
            deadline = self._conditions.deadline or math.inf
            slow = delays.slow_among(asked[heard], deadline)
            times = delays.of(slow)
            heard[np.searchsorted(asked, slow[times > deadline])] = False
            # With a deadline, the curator waits until then for answers that never come.
            waits = deadline < math.inf and not heard.all()
            self._milliseconds += deadline if waits else float(times.max(initial=0))
        return asked[heard], asked[~heard]

    def traffic(self) -> Traffic | None:
        if self._perfect:
            return None
        seconds = None if self._conditions.latency is None else self._milliseconds / 1000
        sent, received = bytes_per_vertex(self._board)
        liars = np.flatnonzero(self._lying)
        return Traffic(seconds, sent, received, liars, silences=self._conditions.silences)
