"""A vertex: it pays for each query from its budget, and answers from its list and its key."""

import weakref
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, NamedTuple, Self

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.datatypes.lists import Lists
from ledp_sim.datatypes.model import Cost
from ledp_sim.errors import RefusalError, TranscriptError
from ledp_sim.transcript import bits
from ledp_sim.transcript.queries import AnyQuery, Bits, PairsQuery, Stops, ThresholdQuery
from ledp_sim.transcript.queries.numbers import NumbersQuery
from ledp_sim.transcript.queries.query import OwnAnswers, Query
from ledp_sim.transcript.records import budget_of
from ledp_sim.vertex.above_threshold import Coordinate
from ledp_sim.vertex.noise import Keys, ReleaseDraws, Use, stage_key, uniforms
from ledp_sim.vertex.recipe import Recipe


class Budget:
    """A vertex's own limit on what it releases. It keeps its own ledger of what it has paid for.

    The board's ledger must be within the limit too. That also has the rounds that asked only
    others, since the other end of an edge may have answered them.
    """

    __slots__ = ("_last_round", "_limit", "_paid_on", "in_stages", "ledger")

    def __init__(self, limit: Cost) -> None:
        self._limit = limit
        self._last_round = 0
        self.ledger = Board.ledger
        self.in_stages: Cost = 0  # What it has paid in the stages that it has left.
        # The board, the round and the query for which its ledger last changed to that board's.
        self._paid_on: tuple[weakref.ref[Board], int, Query] | None = None

    def charge(self, query: Query, board: Board) -> None:
        """Pay for `query` or raise RefusalError. Call this before drawing any noise."""
        # This ensures that each answer is on the board, and paid for, before the next is given.
        if board.next_round <= self._last_round:
            raise RefusalError(f"It has answered round {self._last_round}, and repeats none.")
        try:
            common = board.derive(query.ledger_after)
            covered = board.ledger is self.ledger or self._is_covered_by(board)
            own = common if covered else query.charged_to(self.ledger)
        except TranscriptError as error:
            raise RefusalError(f"It has not paid for that: {error}.") from None
        # Most rounds keep the total, and `is` finds that out faster than comparing fractions.
        if own.spent is not self.ledger.spent or common is not own:
            self.check(own.spent if common is own else max(own.spent, common.spent), board)
        if own is not self.ledger:
            self._paid_on = (weakref.ref(board), board.next_round, query) if covered else None
        self.ledger = own
        self._last_round = board.next_round

    def _is_covered_by(self, board: Board) -> bool:
        """Whether the board's ledger has all that its own has, and only adds rounds for others.

        It can then take that one over. A ledger of its own would hold a number for every vertex.
        """
        if self._paid_on is None:
            return self.ledger is Board.ledger
        earlier, round_, query = self._paid_on
        posted = earlier() is board and round_ < board.next_round
        return posted and board.rounds[round_ - 1].query is query

    def check(self, in_rounds: Cost, board: Board, what: str = "query") -> None:
        """Raises RefusalError unless it can spend so much beside the board's stages so far."""
        in_stages = max(self.in_stages, board.spent_in_stages)
        spent = in_rounds + in_stages if in_stages else in_rounds  # Adding fractions is slow.
        if spent > self._limit:
            total, limit = float(spent), float(self._limit)
            # Show enough digits to tell the two apart.
            digits = 17 if f"{total:g}" == f"{limit:g}" else 6
            raise RefusalError(
                f"The {what} would bring its spending to {total:.{digits}g}, "
                f"and its budget is {limit:.{digits}g}."
            )


class Party(ABC):
    """What one vertex and a shard of many share: the budget, and which randomizer answers.

    In a stage it is a new party, with keys of its own and the stage's share as its budget.
    Proof: docs/explanation/proofs/stages.md.
    """

    __slots__ = ("_last_stage", "_stage", "budget")

    def __init__(self, epsilon: Cost) -> None:
        self.budget = Budget(epsilon)
        self._stage: Self | None = None  # The party that it is in a stage, until it leaves that.
        self._last_stage = 0

    @property
    def spent(self) -> Cost:
        under_way = self._stage.spent if self._stage else 0
        return self.budget.ledger.spent + self.budget.in_stages + under_way

    def answer(self, query: Query, board: Board) -> OwnAnswers:
        """Answer the board's next round. It is the vertices' board, and not the curator's.

        Raises RefusalError, before any noise is drawn, if answering is not safe.
        """
        party = self.charged(query, board)
        if isinstance(query, ThresholdQuery):
            return party._stay_or_stop(query, board)
        if isinstance(query, PairsQuery):
            return party._flip_pairs(query, board)
        assert isinstance(query, NumbersQuery)
        return party._release(query, board)

    def charged(self, query: Query, board: Board) -> Self:
        """The party that it is on this board, once that has paid for the query."""
        party = self.on(board)
        party._leave_stage()
        party.budget.charge(query, board)
        return party

    def on(self, board: Board) -> Self:
        """The party that it is on this board. Raises RefusalError for a stage that is not safe."""
        if board.outer is None:
            return self
        outer, number = self.on(board.outer), board.path[-1]
        if outer._stage is None or number != outer._last_stage:
            if number <= outer._last_stage:  # It would draw the same noise again.
                raise RefusalError(f"It has been in stage {outer._last_stage}, and repeats none.")
            outer._leave_stage()
            share, in_rounds = budget_of(board.opening), outer.budget.ledger.spent
            outer.budget.check(
                max(in_rounds, board.outer.ledger.spent) + share, board.outer, "stage"
            )
            outer._stage, outer._last_stage = outer._for_stage(number, share), number
        return outer._stage

    def _leave_stage(self) -> None:
        if self._stage:
            self.budget.in_stages += self._stage.spent
            self._stage = None

    @abstractmethod
    def _for_stage(self, number: int, share: Cost) -> Self:
        """The same lists, with that stage's keys and nothing drawn."""

    @abstractmethod
    def _lists_and_keys(self) -> tuple[Lists, Keys]:
        """The lists and the keys of its vertices, whose numbers are consecutive."""

    @abstractmethod
    def _stay_or_stop(self, query: ThresholdQuery, board: Board) -> Stops | None: ...

    @abstractmethod
    def _release(self, query: NumbersQuery, board: Board) -> Ints:
        """The noisy value of each of its vertices that the query asks."""

    def _flip_pairs(self, query: PairsQuery, board: Board) -> Bits:
        lists, keys = self._lists_and_keys()
        rows = []
        for (vertex, neighbours), key in zip(lists.each(), keys, strict=True):
            if not board.heard_from(np.array([vertex]), board.next_round).size:
                continue
            row = query.true_row(vertex, neighbours, board.n)
            drawn = uniforms(key.tobytes(), Use.PAIRS, 0, board.next_round, len(row))
            rows.append(bits.pack(row ^ (drawn < query.flip_chance)))
        return Bits(rows=tuple(rows))


class Vertex(Party):
    __slots__ = ("_counts", "_draws", "_key", "_lanes", "_list", "_neighbours", "_seen", "number")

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
        self._seen = 0  # How many of the board's departures it has taken off its counts.

    def _for_stage(self, number: int, share: Cost) -> Self:
        return type(self)(self.number, self._neighbours, stage_key(self._key, number), share)

    def _own_list(self) -> Lists:
        if self._list is None:
            row = np.array(sorted(self._neighbours), dtype=np.int64)
            self._list = Lists(np.array([self.number]), np.array([0, len(row)]), row)
        return self._list

    def _lists_and_keys(self) -> tuple[Lists, Keys]:
        return self._own_list(), np.frombuffer(self._key, dtype="<u4")[None]

    def _release(self, query: NumbersQuery, board: Board) -> Ints:
        if self._draws is None:
            self._draws = ReleaseDraws(self._key)
        recipe = board.derive(Recipe, query)
        return recipe.answer(self.number, self._own_list(), self._draws, board)

    def _stay_or_stop(self, query: ThresholdQuery, board: Board) -> Stops | None:
        thresholds, counts = query.thresholds, self._counts
        if not self._lanes:
            for lane in range(len(thresholds)):
                self._lanes.append(Coordinate(query.randomizer, self._key, lane))
                counts.append(len(self._neighbours))
        while self._seen < len(board.departures):
            sets = board.departures[self._seen].sets
            for lane in range(len(counts)):
                gone = sets[lane % len(sets)]  # Before the lanes are known, one set serves all.
                if not self._neighbours.isdisjoint(gone):
                    counts[lane] -= len(self._neighbours & gone)
            self._seen += 1
        if query.own_value:
            counts = query.in_place_of_counts(self._own_list(), board)[0].tolist()
        stops: tuple[int, ...] = ()
        answered = False
        for lane, coordinate in enumerate(self._lanes):
            if not coordinate.stopped:
                answered = True
                if coordinate.answer(board.next_round, counts[lane], thresholds[lane]):
                    stops += (lane,)
        if not answered:
            raise RefusalError("It has stopped, and answers no more threshold queries.")
        if not stops:
            return None
        return Stops(stopped=[(self.number,) if i in stops else () for i in range(len(counts))])


class Message(NamedTuple):
    """A query, with the vertices' own record of the rounds before it."""

    query: AnyQuery
    board: Board


async def serve(vertex: Vertex, link: Any) -> None:
    """The agent's coroutine. Its only contact with the world is its engine's `Link`."""
    try:
        while (message := await link.receive()) and not link.broken:
            link.send(vertex.answer(message.query, message.board))
    except (Exception, KeyboardInterrupt) as error:
        link.fail(error)
