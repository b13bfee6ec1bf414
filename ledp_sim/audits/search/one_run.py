"""Taking one run through the search, round by round, beside a second copy of its protocol."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import TypeAlias

import numpy as np

from ledp_sim.audits.claims import shared_cost
from ledp_sim.audits.forging import Forgery
from ledp_sim.audits.search.across_rounds import search_across_rounds
from ledp_sim.audits.search.effort import Effort, Pace
from ledp_sim.audits.search.examiner import DisagreementError, Examiner
from ledp_sim.audits.search.growing import Growth
from ledp_sim.audits.search.probe import FindingError, Probe, second_copy
from ledp_sim.audits.search.stop_laws import check_cost, check_law
from ledp_sim.audits.search.twin import Twin
from ledp_sim.audits.search.watch import DrawWatch
from ledp_sim.audits.verdict import HOLDS, Finding, gravest
from ledp_sim.board import Board
from ledp_sim.datatypes.lists import Lists
from ledp_sim.errors import CodeError, TooLargeError
from ledp_sim.randomizers.list_function import ListFunction
from ledp_sim.runtime.progress import counted
from ledp_sim.transcript.queries import ThresholdQuery
from ledp_sim.transcript.transcript import Transcript
from ledp_sim.transcript.walking import with_boards
from ledp_sim.usercode.blame import located_message

_MOST_RISES = 20
_MOST_LANES = 3
_SHARING_ROUNDS_AGAIN = 4

# For each rise of the threshold: the first round that has it, and the threshold.
_Rises: TypeAlias = dict[float, tuple[int, float]]


@dataclass
class Tried:
    """What the searches of all the runs have done so far.

    Attributes:
        lists: how many lists the code was tried on.
        loaded_afresh: for each search, whether its second copy came from loading the files anew.
        moved: by a release's name, whether its value ever changed.
        paces: by a release's name too.
    """

    lists: int = 0
    loaded_afresh: list[bool] = field(default_factory=list)
    short_of_time: bool = False
    moved: dict[str, bool] = field(default_factory=lambda: defaultdict(bool))
    paces: dict[str, Pace] = field(default_factory=lambda: defaultdict(Pace))


@dataclass
class RunSearch:
    """
    Attributes:
        graph: the run's own lists.
        grow: False leaves out the lists that are not needed to believe the code.
        known: the rounds that have been searched after other answers.
        brief: whether those get only a brief search.
        whole: False once a forged run has a round that could not be searched.
    """

    transcript: Transcript
    graph: Lists
    totals: Tried
    known: frozenset[int]
    grow: bool = True
    brief: bool = False
    forgery: Forgery | None = None
    whole: bool = field(default=True, init=False)
    _found: Finding = field(default=HOLDS, init=False)

    def search(self) -> Finding:
        """Raises DisagreementError if the two copies differ."""
        try:
            self._search_rounds()
        except DisagreementError:
            raise
        except FindingError as error:
            return error.finding
        return self._found

    def _search_rounds(self) -> None:
        transcript = self.transcript
        board = transcript.board
        chosen, rises = self._rounds_of_values(), _first_rises(board)
        with second_copy(transcript) as protocol:
            self.totals.loaded_afresh.append(type(protocol) is not type(transcript.protocol))
            twin = Twin(transcript, protocol)
            for record, before in counted(with_boards(board), "searching round", len(board.rounds)):
                probe = Probe(transcript, record.query, before)
                second = twin.at(probe)
                if record.query.claimed and record.query.edge_cost < math.inf:
                    with self._going_on_when_undecided(probe):
                        if record.round in chosen:
                            self._search_values(probe, second, chosen[record.round])
                        if isinstance(record.query, ThresholdQuery) and record.query.law_code:
                            self._search_stop_law(probe, second, rises)
            twin.finish()
        self._found = gravest(self._found, twin.finding)
        if self.grow:
            with self._going_on_when_undecided():
                self._search_across_rounds()

    def _search_across_rounds(self) -> None:
        board, paces = self.transcript.board, self.totals.paces.values()
        rounds = [r for r in board.rounds if shared_cost(r.query) and r.query.edge_cost < math.inf]
        if not rounds:
            return
        slowest = max(paces, key=lambda pace: pace.seconds_for(1))
        size = max(r.query.layout.size if r.query.kind == "release" else 1 for r in rounds)
        effort = Effort(slowest, 1, size)
        if self.brief:
            effort.make_brief(board.n)
        lists = search_across_rounds(self.transcript, rounds, self.graph.degrees(), effort)
        self._count(lists, effort)

    def _rounds_of_values(self) -> dict[int, int]:
        """Those to search one by one, each with the number of rounds that share the effort.

        Rounds that share a claim are also searched together. If they are known, a few will do.
        """
        rounds = [r for r in self.transcript.board.rounds if isinstance(r.query.code, ListFunction)]
        sharing = [r.round for r in rounds if shared_cost(r.query) and r.round in self.known]
        places = np.linspace(0, len(sharing) - 1, _SHARING_ROUNDS_AGAIN).astype(int)
        spared = {round_ for place, round_ in enumerate(sharing) if place not in places}
        return {r.round: len(rounds) for r in rounds if r.round not in spared}

    def _count(self, lists: int, effort: Effort | None = None) -> None:
        self.totals.lists += lists
        self.totals.short_of_time |= bool(effort and effort.short_of_time)

    @contextmanager
    def _going_on_when_undecided(self, probe: Probe | None = None) -> Iterator[None]:
        try:
            yield
            return
        except FindingError as error:
            if error.finding.broken or isinstance(error, DisagreementError):
                raise
            finding, failure = error.finding, _first_cause(error)
        except CodeError as error:
            cause = f"{error} It must answer whatever the neighbours are."
            finding, failure = Finding("undecided", cause), _first_cause(error)
        except (TooLargeError, MemoryError) as error:
            if isinstance(error, MemoryError) and not self.forgery:
                raise
            finding, failure = Finding("undecided", str(error)), error
        if self._is_excused(failure, probe):
            self.whole = False
        else:
            self._found = gravest(self._found, finding)

    def _is_excused(self, failure: BaseException, probe: Probe | None) -> bool:
        """Whether it is only the forgery that keeps a round from being searched."""
        if not self.forgery:
            return False
        if isinstance(failure, TooLargeError | MemoryError) or not (probe or self.whole):
            return True
        # Huge numbers may outgrow a float, or fail our checks of a value.
        is_about_numbers = isinstance(failure, ArithmeticError) or not located_message(failure)
        return (self.forgery.is_extreme and is_about_numbers) or _fails_anyway(probe)

    def _search_values(self, probe: Probe, twin: Probe | None, rounds: int) -> None:
        """`rounds` is how many rounds share the effort."""
        pace = self.totals.paces[type(probe.code).__name__]
        with DrawWatch(probe, pace) as watch:
            examiner = Examiner(watch)
            parties, size = probe.plan.parties, probe.plan.layout.size
            # Empty lists come first, and grown ones last. So the twin, which goes backwards, meets
            # the real lists neither first nor last.
            for part in self.graph.batches(parties, size):
                examiner.values(Lists.empty(parties[part]), keep=True)
            for part in () if self.forgery else self.graph.batches(parties, size):
                examiner.values(self.graph.take(parties[part]), keep=True, real=True)
            overrun = None
            if len(parties):
                effort = Effort(pace, rounds, size)
                if self.brief and probe.board.next_round in self.known:
                    effort.make_brief(probe.board.n)
                overrun = self._grow_lists(examiner, effort)
        if twin:
            with DrawWatch(twin, pace) as watch:
                examiner.compare_with(watch)
        if overrun:
            raise FindingError(overrun)

    def _grow_lists(self, examiner: Examiner, effort: Effort) -> Finding | None:
        """An overrun is given back and not raised. It means something only if the copies agree."""
        growth = Growth(examiner, effort)
        overrun = None
        try:
            growth.search(self.graph.degrees(), whole=self.grow)
        except FindingError as error:
            if error.finding.overrun is None:
                raise
            overrun = error.finding
            with suppress(FindingError, CodeError):  # The code may fail on other lists.
                overrun = growth.measured(overrun)
        finally:
            self._count(examiner.lists, effort)
        if examiner.probe.query.edge_cost:
            self.totals.moved[type(examiner.probe.code).__name__] |= growth.moved
        return overrun

    def _search_stop_law(self, probe: Probe, twin: Probe | None, rises: _Rises) -> None:
        for rise, (round_, threshold) in rises.items():
            if round_ == probe.board.next_round:
                check_law(probe, twin, threshold, rise)
        is_last = probe.board.next_round == self.transcript.board.peeling[-1].round
        # Steady counts stand for lists only where a vertex compares its count.
        if self.grow and is_last and not shared_cost(probe.query):
            lanes = self.transcript.board.lanes
            for lane in np.unique(np.linspace(0, lanes - 1, _MOST_LANES).astype(int)).tolist():
                self._count(check_cost(probe, lane))


def _first_cause(error: BaseException) -> BaseException:
    return _first_cause(error.__cause__) if error.__cause__ else error


def _fails_anyway(probe: Probe | None) -> bool:
    """Whether the code fails even for vertices without neighbours, which tells of no edge."""
    try:
        if probe and isinstance(probe.query.code, ListFunction):
            probe.values(Lists.empty(probe.plan.parties))
    except CodeError:
        return True
    return False


def _first_rises(board: Board) -> _Rises:
    """Each rise has a law of its own."""
    found: _Rises = {}
    highest = [-math.inf] * board.lanes
    for round_, query in board.peeling:
        for lane, threshold in enumerate(query.thresholds[:_MOST_LANES]):
            found.setdefault(threshold - highest[lane], (round_, threshold))
            highest[lane] = max(highest[lane], threshold)
    return dict(islice(found.items(), _MOST_RISES))
