"""One vertex: its adjacency list, its key, its budget, and nothing else. Also its coroutine."""

from collections.abc import Awaitable, Iterable
from typing import NamedTuple, Protocol

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.datatypes.lists import Lists
from ledp_sim.datatypes.model import Cost
from ledp_sim.errors import RefusalError
from ledp_sim.transcript.queries import AnyQuery, Stops, ThresholdQuery
from ledp_sim.transcript.queries.numbers import NumbersQuery
from ledp_sim.transcript.queries.query import OwnAnswers
from ledp_sim.vertex.above_threshold import Coordinate
from ledp_sim.vertex.noise import Keys, ReleaseDraws
from ledp_sim.vertex.party import Party
from ledp_sim.vertex.recipe import Recipe


class Vertex(Party):
    __slots__ = (
        "_counts",
        "_departures_seen",
        "_draws",
        "_key",
        "_lanes",
        "_list",
        "_neighbours",
        "number",
    )

    def __init__(self, number: int, neighbours: Iterable[int], key: bytes, epsilon: Cost) -> None:
        super().__init__(epsilon)
        self.number = number
        self._key = key
        self._neighbours = frozenset(neighbours)
        # Only releases need these two, so they are made for the first.
        self._list: Lists | None = None
        self._draws: ReleaseDraws | None = None
        self._lanes: list[Coordinate] = []
        self._counts: list[int] = []  # For each lane, its active neighbours.
        self._departures_seen = 0

    def _own_list(self) -> Lists:
        if self._list is None:
            self._list = Lists.of_rows(np.array([self.number]), [sorted(self._neighbours)])
        return self._list

    def _lists_and_keys(self) -> tuple[Lists, Keys]:
        return self._own_list(), np.frombuffer(self._key, dtype="<u4")[None]

    def _release(self, query: NumbersQuery, board: Board) -> Ints:
        if self._draws is None:
            self._draws = ReleaseDraws(self._key)
        recipe = board.derive(Recipe, query)
        return recipe.answer(self.number, self._own_list(), self._draws, board)

    def _users_value(self, query: ThresholdQuery, board: Board) -> float:
        """What stands in for its count of active neighbours."""
        return float(query.in_place_of_counts(self._own_list(), board)[0])

    def _stay_or_stop(self, query: ThresholdQuery, board: Board) -> Stops | None:
        thresholds, counts = query.thresholds, self._counts
        if not self._lanes:
            lanes = range(len(thresholds))
            self._lanes = [Coordinate(query.randomizer, self._key, lane) for lane in lanes]
            counts += [len(self._neighbours) for _ in lanes]
        while self._departures_seen < len(board.departures):
            sets = board.departures[self._departures_seen].sets
            for lane in range(len(counts)):
                gone = sets[lane % len(sets)]  # Before the lanes are known, one set serves all.
                if not self._neighbours.isdisjoint(gone):
                    counts[lane] -= len(self._neighbours & gone)
            self._departures_seen += 1
        values = [self._users_value(query, board)] if query.own_value else counts
        stops: tuple[int, ...] = ()
        answered = False
        for lane, coordinate in enumerate(self._lanes):
            if not coordinate.stopped:
                answered = True
                if coordinate.answer(board.next_round, values[lane], thresholds[lane]):
                    stops += (lane,)
        if not answered:
            raise RefusalError("It has stopped, and answers no more threshold queries.")
        if not stops:
            return None
        lanes = range(len(thresholds))
        return Stops(stopped=tuple((self.number,) if lane in stops else () for lane in lanes))


class Message(NamedTuple):
    """A query, with the vertices' own record of the rounds before it."""

    query: AnyQuery
    board: Board


class Link(Protocol):
    """A vertex's only contact with the world."""

    def receive(self) -> Awaitable[Message | None]:
        """The next message, or None when the run is over."""

    @property
    def broken(self) -> bool:
        """Whether some vertex has failed, which ends the run."""

    def send(self, reply: OwnAnswers) -> None: ...

    def fail(self, error: BaseException) -> None: ...


async def serve(vertex: Vertex, link: Link) -> None:
    """The agent's coroutine."""
    try:
        while (message := await link.receive()) and not link.broken:
            link.send(vertex.answer(*message))
    except (Exception, KeyboardInterrupt) as error:
        link.fail(error)
