"""The search of one protocol over all its runs, real and forged, and what they add up to."""

import time
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ledp_sim.audits.account import Account, turns
from ledp_sim.audits.forging import ForgedRun, Forgery, accepts, forged_run, forgeries
from ledp_sim.audits.search.examiner import DisagreementError
from ledp_sim.audits.search.one_run import RunSearch, Tried
from ledp_sim.audits.search.probe import second_copy, with_nothing_cached
from ledp_sim.audits.unlikely import unlikely_answers_counted
from ledp_sim.audits.verdict import HOLDS, Finding, gravest, unlikely_overrun
from ledp_sim.board import Board
from ledp_sim.curator.verification import replayed_with
from ledp_sim.datatypes.lists import Lists
from ledp_sim.datatypes.parameters import parameters_of
from ledp_sim.datatypes.text import printable
from ledp_sim.errors import USE_COINS_AND_FIELDS, LedpError
from ledp_sim.protocols.by_hand import ByHand
from ledp_sim.protocols.catalogue import BUILT_IN
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.randomizers.finite import FiniteRelease
from ledp_sim.runtime.progress import counted
from ledp_sim.transcript.transcript import Transcript, parts_of_run
from ledp_sim.transcript.walking import outermost

# Every protocol gets the first few forged runs, and more while they have taken less than this much
# work. That is counted in calls of the user's code.
_FIRST_FORGERIES = 6
_FORGERIES_AFTER_AN_OVERRUN = 3  # They can only show how large it gets.
_MOST_FORGERIES = 60
_WORK_FOR_FORGERIES = 450_000
_WORK_FOR_UNSEARCHED_ROUNDS = 2_000_000
_WORK_OF_A_RUN = 5_000
_WORK_OF_A_ROUND = 100
_WORK_OF_A_STOP_LAW = 100_000
_SECONDS_FOR_LOADING = 3.0  # Each forged run loads the user's files anew.
_MOST_FORGED_VERTICES = 1_000  # With more, huge answers could fill the memory in an estimator.
_STALE = (
    "The code in memory gives other values than a fresh copy of its file. The file has changed, "
    "or the code has kept something from an earlier run or been given settings through a global. "
    f"Make such settings fields, and audit it in a new process. {USE_COINS_AND_FIELDS}"
)


class Search:
    """Searches the rounds whose cost is a user's claim.

    Attributes:
        overruns: the finding of each run that showed one.
        forged: for each forged run, whether the protocol and the search reached its end.
    """

    def __init__(self, *, grow: bool = True) -> None:
        self._grow = grow
        self._found = HOLDS
        self.account = Account()
        self.totals = Tried()
        self.overruns: list[Finding] = []
        self.forged: list[bool] = []
        self._stages: dict[object, Transcript] = {}  # One for each protocol and its settings.

    @property
    def finding(self) -> Finding:
        constant = [name for name, moved in self.totals.moved.items() if not moved]
        if not (constant and self._grow):
            return self._found
        cause = (
            f"{printable(constant[0])} claims a cost, and no list that was tried moves its value. "
            "If it keeps a cache, or reads the graph from elsewhere, make it use its neighbours "
            "alone. Otherwise audit it with parameters at which neighbours matter."
        )
        return gravest(self._found, Finding("undecided", cause))

    def beside(self, exact: Finding) -> Finding:
        """With what the real runs' exact losses show. Their counterexample is the plainer one."""
        return exact if exact.broken else gravest(self.finding, exact)

    def meet_stages(self, run: Transcript) -> None:
        for stage in parts_of_run(run)[:-1]:
            key = type(stage.protocol), stage.header.epsilon, *stage.header.parameters.values()
            self._stages.setdefault(key, stage)

    def through(self, transcript: Transcript, graph: Lists) -> None:
        self.meet_stages(transcript)
        for part in parts_of_run(transcript):
            self._search(RunSearch(part, graph, self.totals, self._known(part.board), self._grow))
            self.account.meet_real(part.board)

    def through_forged_runs(
        self, protocol: Protocol | None, labels: Sequence[str], place: Board | None = None
    ) -> None:
        """Of the protocol, and of each stage by itself. What comes before one may hide its slip."""
        self._forge(protocol, labels, place)
        for stage in self._stages.values():
            if not self._found.broken:
                self._forge(stage.protocol, labels, stage.board)

    def _forge(self, protocol: Protocol | None, labels: Sequence[str], place: Board | None) -> None:
        if not protocol or asks_only_proved_queries(protocol) or not protocol.private:
            return
        every_part = [protocol, *(each.protocol or protocol for each in self._stages.values())]
        is_large = len(labels) > _MOST_FORGED_VERTICES
        if is_large and all(accepts(each, _MOST_FORGED_VERTICES) for each in every_part):
            labels = labels[:_MOST_FORGED_VERTICES]
        work, loading = 0, 0.0
        every = forgeries(len(labels), parameters_of(protocol).values())
        for number, forgery in enumerate(counted(every[:_MOST_FORGERIES], "forged run")):
            if not self._needs_another(number, work, loading):
                return
            start = time.monotonic()
            # What a user's code warns of, after such answers, is of no interest.
            with with_nothing_cached(protocol) as fresh, warnings.catch_warnings(action="ignore"):
                loading += time.monotonic() - start
                late = self.account.longest_peeling
                run = forged_run(fresh, labels, forgery, number, late, place)
                work += self._through_forged(run, forgery)

    def _needs_another(self, done: int, work: int, loading: float) -> bool:
        if self._found.broken:
            return bool(self._found.overrun) and done < _FORGERIES_AFTER_AN_OVERRUN
        if self.account.unsearched or not all(self.totals.moved.values()):
            return done < _FIRST_FORGERIES or work < _WORK_FOR_UNSEARCHED_ROUNDS
        is_slow = any(pace.is_slow for pace in self.totals.paces.values())
        if done and (is_slow or loading > _SECONDS_FOR_LOADING):
            self.totals.short_of_time = True
            return False
        return done < _FIRST_FORGERIES or work < _WORK_FOR_FORGERIES

    def _through_forged(self, forged: ForgedRun, forgery: Forgery) -> int:
        """Gives the work that it took."""
        work, whole, lists_before = _WORK_OF_A_RUN, forged.transcript.complete, self.totals.lists
        for part in parts_of_run(forged.transcript):
            board, known = part.board, self._known(part.board)
            no_edges = Lists.empty(np.arange(board.n))
            run = RunSearch(part, no_edges, self.totals, known, brief=True, forgery=forgery)
            # Only coins can make the run's first round differ.
            may_differ = len(part.rounds) > 1 or board.coin_seed or board.outer
            if may_differ or not (known and self._grow):
                self._search(run)
            self.account.meet_forged(board, searched=run.whole, cut=forged.cut)
            whole &= run.whole
            work += _WORK_OF_A_ROUND * len(board.rounds)
            work += _WORK_OF_A_STOP_LAW * _has_stop_law(board)
        self.forged.append(whole)
        if forged.out_of_time:
            self.totals.short_of_time = True
            return _WORK_FOR_UNSEARCHED_ROUNDS
        return work + self.totals.lists - lists_before

    def _known(self, board: Board) -> frozenset[int]:
        return frozenset(round_ for round_, turn in turns(board) if turn in self.account.searched)

    def _search(self, run: RunSearch) -> None:
        board = run.transcript.board
        if not run.transcript.claimed or isinstance(run.transcript.protocol, ByHand):
            return
        try:
            finding = run.search()
        except DisagreementError as error:
            finding = self._confirmed(error.finding, run)
        finding, example = finding.on(board), finding.counterexample
        is_first = example and example.round == 1 and not (board.outer or board.stages)
        if run.forgery and not is_first:
            finding = finding._replace(forged=run.forgery.describe(outermost(board)))
        if finding.overrun:
            self.overruns.append(finding)
        self._found = gravest(self._found, finding)
        if self._found.holds and run.grow and (has_finite_law(board) or _has_stop_law(board)):
            again = replace(run, known=frozenset(range(board.next_round)), brief=True)
            with unlikely_answers_counted(), suppress(DisagreementError):
                finding = again.search()
            if overrun := finding.overrun:
                self.account.left_out.append(unlikely_overrun(finding.worst or overrun).on(board))

    def _confirmed(self, finding: Finding, run: RunSearch) -> Finding:
        """The first copy has run before. So the code is at fault only if fresh copies disagree."""
        if not self.totals.loaded_afresh[-1]:
            return finding
        try:
            with second_copy(run.transcript) as protocol, suppress(LedpError):
                replace(run, transcript=replayed_with(run.transcript, protocol)).search()
        except DisagreementError:
            return finding
        return Finding("undecided", _STALE)


def asks_only_proved_queries(protocol: Protocol) -> bool:
    """Whatever the answers are. So it is for ours, and a person can ask no others."""
    return type(protocol) in (*BUILT_IN, ByHand)


def has_finite_law(board: Board) -> bool:
    return any(isinstance(each.query.code, FiniteRelease) for each in board.rounds)


def _has_stop_law(board: Board) -> bool:
    return bool(board.peeling and board.peeling[0].query.law_code)
