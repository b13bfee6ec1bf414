"""Posting rounds on a board, and keeping its accounts."""

from collections.abc import Iterable
from typing import Any, Self, cast

import numpy as np

from ledp_sim import limits
from ledp_sim.board import Board, PeelingRound
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.datatypes.model import read_only
from ledp_sim.errors import TranscriptError
from ledp_sim.transcript.queries import AnyQuery, Stops, ThresholdQuery
from ledp_sim.transcript.queries.query import Answers, Tally, ascending
from ledp_sim.transcript.records import Result, Round, Stage
from ledp_sim.versions import FORMAT_VERSION


class Bookkeeper:
    """The one writer of its `board`. It accepts only rounds that could have happened.

    Whoever drives a run holds the bookkeeper, and hands protocols and randomizers the board alone.
    """

    _bits_due: int  # In a threshold round that all answer.
    _stage: "Bookkeeper | None" = None  # That of the stage that is under way.
    _stages_begun = 0

    def __init__(self, n: int, version: int = FORMAT_VERSION, coin_seed: str | None = None) -> None:
        self.board = Board(n, version, coin_seed)
        self._own_spent = np.zeros(n)
        self._silent_rounds = np.zeros(n, dtype=np.int32)
        self._set_on_board(
            own_spent=read_only(self._own_spent), _silent_rounds=read_only(self._silent_rounds)
        )
        self._start_lanes(lanes=1)

    @classmethod
    def at_start_of(cls, board: Board) -> Self:
        """One for the same run or stage as `board`, by itself and before its first round."""
        return cls(board.n, board.version, board.coin_seed)

    @property
    def current(self) -> Self:
        """The one whose board gets the next round: that of the innermost stage, or else itself."""
        return cast(Self, self._stage.current) if self._stage else self

    def _set_on_board(self, **members: object) -> None:
        vars(self.board).update(members)

    def _start_lanes(self, lanes: int) -> None:
        n = self.board.n
        self._stop_rounds = np.zeros((lanes, n), dtype=np.int32)
        self._open_lanes = np.full(n, lanes, dtype=np.int32)
        self._bits_due = lanes * self.board.active
        self._set_on_board(
            _stop_rounds=read_only(self._stop_rounds), _open_lanes=read_only(self._open_lanes)
        )

    def add(self, query: AnyQuery, answers: Answers, silent: Iterable[int] = ()) -> Round:
        """Make the record of the next round, and post it."""
        listed = tuple(map(int, silent))
        round_ = self.current.board.next_round
        record = Round(round=round_, query=query, answers=answers, silent=listed)
        self.post(record)
        return record

    def post(self, record: Stage | Round | Result) -> None:
        """Raises TranscriptError if the record cannot follow the ones before it."""
        if isinstance(record, Stage):
            self._stages_begun += 1
            if self._stages_begun > limits.STAGES or len(self.board.path) >= limits.NESTING:
                raise TranscriptError(
                    f"a run has at most {limits.STAGES:,} stages, nested {limits.NESTING} deep"
                )
        if self._stage:
            self._stage.post(record)
            if self._stage.board.result:
                self.end_stage(self._stage.board)
        elif isinstance(record, Round):
            self._post_round(record)
        elif isinstance(record, Stage):
            self._begin_stage(record)
        else:
            self.check_result(record)
            self._set_on_board(result=record)

    def _begin_stage(self, record: Stage) -> None:
        board = self.board
        path = (*board.path, len(board.stages) + 1)
        self._stage = type(self)(board.n, board.version, record.coin_seed)
        self._stage._set_on_board(
            outer=board, after=len(board.rounds), path=path, opening=record, absent=_silent(board)
        )
        list.append(board.stages, self._stage.board)

    def end_stage(self, stage: Board) -> None:
        spent = self.board.spent_in_stages + stage.spent
        self._set_on_board(spent_in_stages=spent, absent=_silent(stage), _derived={})
        self._stage = None

    def _post_round(self, record: Round) -> None:
        board, query = self.board, record.query
        answers: Any = record.answers  # Of the query's kind, as is checked below.
        if record.round != board.next_round:
            raise TranscriptError(
                f"round {record.round} stands where round {board.next_round} should"
            )
        if answers.kind != query.kind:
            raise TranscriptError(f"a {query.kind} query has {answers.kind} answers")
        ledger = board.derive(query.ledger_after)  # The very one that the vertices have.
        # Without noise the totals are infinite, and have no difference.
        cost = ledger.spent - board.ledger.spent if ledger.spent < np.inf else board.cost_of(query)
        silent = np.array(record.silent, dtype=np.int64)
        if record.silent:
            ascending(silent, board.n)
            if not np.isin(silent, query.parties(board, record.round)).all():
                raise TranscriptError("a vertex that was not asked falls silent")
        if board.absent:
            heard = np.setdiff1d(query.parties(board, record.round), silent)
            if not board.absent.isdisjoint(heard.tolist()):
                raise TranscriptError("a vertex answers that fell silent in another stage")
        if isinstance(query, ThresholdQuery):
            tally = self._post_stops(query, answers, silent)
        else:
            tally = query.check_answers(board, answers, silent)
            if own_totals := query.own_totals(board):
                parties, totals = own_totals
                self._own_spent[parties] = totals
        if record.silent:
            self._post_silence(silent)
        # The board's lists refuse their own `append`.
        list.append(board.rounds, record)
        list.append(board.costs, cost)
        list.append(board.asked, tally.asked)
        list.append(board.stops, tally.stops)
        list.append(board.bits_by_round, tally.bits)
        self._set_on_board(
            ledger=ledger, bits=board.bits + tally.bits, next_round=record.round + 1, _derived={}
        )

    def _post_stops(self, query: ThresholdQuery, stops: Stops, silent: Ints) -> Tally:
        board, lanes = self.board, stops.arrays
        if len(lanes) != len(query.thresholds):
            raise TranscriptError(
                f"the query has {len(query.thresholds)} lanes, the answers {len(lanes)}"
            )
        if not board.peeling:
            if len(lanes) * board.n > limits.INSTANCES:
                raise TranscriptError(f"lanes times vertices exceeds {limits.INSTANCES:,}")
            self._start_lanes(len(lanes))
        unanswered = int(self._open_lanes[silent].sum()) if len(silent) else 0
        tally = Tally(board.active - len(silent), self._bits_due - unanswered, sum(map(len, lanes)))
        finished = 0
        for stop_rounds, stopped in zip(self._stop_rounds, lanes, strict=True):
            if len(stopped):
                self._check_stops(stop_rounds, stopped, silent)
                stop_rounds[stopped] = board.next_round
                self._open_lanes[stopped] -= 1
                finished += int(np.count_nonzero(self._open_lanes[stopped] == 0))
        self._bits_due -= tally.stops
        self._set_on_board(active=board.active - finished)
        list.append(board.peeling, PeelingRound(board.next_round, query))
        if tally.stops:
            list.append(board.departures, stops)
        return tally

    def _check_stops(self, stop_rounds: Ints, stopped: Ints, silent: Ints) -> None:
        """Raises TranscriptError unless these vertices could stop now, in one lane."""
        ascending(stopped, self.board.n)
        if stop_rounds[stopped].any():
            again = stopped[stop_rounds[stopped] > 0][0]
            raise TranscriptError(
                f"vertex number {again} stops twice: it stopped in round {stop_rounds[again]}"
            )
        if (self.board.dropped or len(silent)) and (
            self._silent_rounds[stopped].any() or np.isin(stopped, silent).any()
        ):
            raise TranscriptError("a silent vertex stops")

    def _post_silence(self, silent: Ints) -> None:
        board = self.board
        open_lanes = self._open_lanes[silent]
        self._silent_rounds[silent] = board.next_round
        self._bits_due -= int(open_lanes.sum())
        self._set_on_board(
            dropped=board.dropped + len(silent),
            active=board.active - int(np.count_nonzero(open_lanes)),
        )
        leaving = [silent[rounds[silent] == 0] for rounds in self._stop_rounds]
        list.append(board.departures, Stops.of(leaving))

    def check_result(self, result: Result) -> None:
        """Raises TranscriptError unless `result` has the shape that this run calls for."""
        rounds = len(self.board.rounds)
        if result.rounds != rounds:
            raise TranscriptError(
                f"the result is for {result.rounds} rounds, but {rounds} precede it"
            )
        result.outcome.check(self.board.n)


def _silent(board: Board) -> frozenset[int]:
    return board.absent.union(np.flatnonzero(board.silent_rounds()).tolist())
