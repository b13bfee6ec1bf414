"""Taking a transcript through the search, round by round, beside a second copy of its protocol."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from ledp_sim.audits.search.across_rounds import search_across_rounds
from ledp_sim.audits.search.effort import Effort, Pace
from ledp_sim.audits.search.examiner import DisagreementError, Examiner
from ledp_sim.audits.search.growing import Growth
from ledp_sim.audits.search.probe import FindingError, Probe, second_copy
from ledp_sim.audits.search.stop_laws import check_cost, check_law
from ledp_sim.audits.search.watch import DrawWatch
from ledp_sim.audits.verdict import HOLDS, Finding, gravest
from ledp_sim.board import Board
from ledp_sim.curator.curator import Curator
from ledp_sim.curator.verification import replayed_with
from ledp_sim.datatypes.lists import Lists
from ledp_sim.datatypes.text import printable
from ledp_sim.errors import USE_COINS_AND_FIELDS, CodeError, LedpError, TooLargeError
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.randomizers.list_function import ListFunction
from ledp_sim.runtime.progress import counted
from ledp_sim.transcript.bookkeeper import Bookkeeper
from ledp_sim.transcript.queries import AnyQuery, ReleaseQuery, ThresholdQuery
from ledp_sim.transcript.records import Result, Round
from ledp_sim.transcript.transcript import Transcript
from ledp_sim.usercode.blame import place_and_cause, place_of

_MOST_RISES = 20
_MOST_LANES = 3
_STALE = (
    "The code in memory gives other values than a fresh copy of its file. The file has changed, "
    "or the code has kept something from an earlier run or been given settings through a global. "
    f"Make such settings fields, and audit it in a new process. {USE_COINS_AND_FIELDS}"
)


class Search:
    """Searches the rounds whose cost is a user's claim, in one or more runs of one protocol.

    Attributes:
        lists: how many lists the code was tried on.
        loaded_afresh: whether the second copy came from a new run of the user's files.
    """

    def __init__(self, *, grow: bool = True) -> None:
        self._grow = grow
        self._found = HOLDS
        self._moved: dict[str, bool] = {}  # By a release's name: whether its value ever changed.
        self._efforts: list[Effort] = []
        self._paces: dict[str, Pace] = defaultdict(Pace)  # By a release's name.
        self.lists = 0
        self.loaded_afresh = False

    @property
    def finding(self) -> Finding:
        return gravest(self._found, self._check_values_moved())

    @property
    def short_of_time(self) -> bool:
        return any(effort.short_of_time for effort in self._efforts)

    def _new_effort(self, pace: Pace, rounds: int, value_size: int) -> Effort:
        self._efforts.append(Effort(pace, rounds, value_size))
        return self._efforts[-1]

    def _check_values_moved(self) -> Finding:
        constant = [name for name, moved in self._moved.items() if not moved]
        if not constant:
            return HOLDS
        cause = (
            f"{printable(constant[0])} claims a cost, and no list that was tried moves its value. "
            "If it keeps a cache, or reads the graph from elsewhere, make it use its neighbours "
            "alone. Otherwise audit it with parameters at which neighbours matter."
        )
        return Finding("undecided", cause)

    def through(self, transcript: Transcript, graph: Lists) -> None:
        if not transcript.claimed or self._found.broken:
            return
        try:
            self._search_rounds(transcript, graph)
        except DisagreementError as error:
            self._note(self._confirmed(error.finding, transcript, graph))
        except FindingError as error:
            self._note(error.finding)

    def _note(self, finding: Finding) -> None:
        self._found = gravest(self._found, finding)

    def _confirmed(self, finding: Finding, transcript: Transcript, graph: Lists) -> Finding:
        """The first copy has run before. So the code is at fault only if fresh copies disagree."""
        if not self.loaded_afresh:
            return finding
        again = Search(grow=self._grow)
        again._efforts = self._efforts  # If it runs short of time, it may confirm nothing.
        try:
            with second_copy(transcript) as protocol:
                again._search_rounds(replayed_with(transcript, protocol), graph)
        except DisagreementError:
            return finding
        except (FindingError, LedpError):
            pass
        return Finding("undecided", _STALE)

    def _search_rounds(self, transcript: Transcript, graph: Lists) -> None:
        rounds = transcript.board.rounds
        searched = sum(isinstance(each.query.code, ListFunction) for each in rounds)
        keeper = Bookkeeper.at_start_of(transcript.board)
        rises = _first_rises(transcript.board)
        with second_copy(transcript) as protocol:
            self.loaded_afresh = type(protocol) is not type(transcript.protocol)
            twin = _Twin(transcript, protocol)
            for record in counted(rounds, "searching round"):
                probe = Probe(transcript, record.query, keeper.board)
                second = twin.at(probe)
                if record.query.claimed and record.query.edge_cost < math.inf:
                    with self._going_on_when_undecided():
                        if isinstance(record.query.code, ListFunction):
                            self._search_values(probe, second, graph, searched)
                        if isinstance(record.query, ThresholdQuery) and record.query.law_code:
                            self._search_stop_law(probe, second, rises.get(record.round, []))
                keeper.post(record)
                twin.post(record)
            twin.finish()
        self._note(twin.finding)
        if self._grow:
            slowest = max(
                self._paces.values(), key=lambda pace: pace.seconds_for(1), default=Pace()
            )
            new_effort = partial(self._new_effort, slowest, 1)
            with self._going_on_when_undecided():
                self.lists += search_across_rounds(transcript, graph.degrees(), new_effort)

    @contextmanager
    def _going_on_when_undecided(self) -> Iterator[None]:
        try:
            yield
        except FindingError as error:
            if error.finding.broken or isinstance(error, DisagreementError):
                raise
            self._note(error.finding)
        except CodeError as error:
            self._note(Finding("undecided", f"{error} It must answer whatever the neighbours are."))
        except TooLargeError as error:
            self._note(Finding("undecided", str(error)))

    def _search_values(self, probe: Probe, twin: Probe | None, graph: Lists, rounds: int) -> None:
        """`rounds` is how many rounds share the effort."""
        pace = self._paces[type(probe.code).__name__]
        with DrawWatch(probe, pace) as watch:
            examiner = Examiner(watch)
            parties, size = probe.plan.parties, probe.plan.layout.size
            # Empty lists come first, and grown ones last. So the twin, which goes backwards, meets
            # the real lists neither first nor last.
            nothing = Lists(parties, np.zeros(len(parties) + 1, dtype=np.int64), parties[:0])
            for part in graph.batches(parties, size):
                examiner.values(nothing.take(part), keep=True)
            for part in graph.batches(parties, size):
                examiner.values(graph.take(parties[part]), keep=True, real=True)
            overrun = None
            if len(parties):
                overrun = self._grow_lists(examiner, self._new_effort(pace, rounds, size), graph)
        if twin:
            with DrawWatch(twin, pace) as watch:
                examiner.compare_with(watch)
        if overrun:
            raise overrun

    def _grow_lists(self, examiner: Examiner, effort: Effort, graph: Lists) -> FindingError | None:
        """An overrun is given back and not raised. It means something only if the copies agree."""
        growth = Growth(examiner, effort)
        overrun = None
        try:
            growth.search(graph.degrees(), whole=self._grow)
        except FindingError as error:
            if error.finding.overrun is None:
                raise
            overrun = error
        finally:
            self.lists += examiner.lists
        if self._grow and examiner.probe.query.edge_cost:
            name = type(examiner.probe.code).__name__
            self._moved[name] = self._moved.get(name, False) or growth.moved
        return overrun

    def _search_stop_law(
        self, probe: Probe, twin: Probe | None, new: list[tuple[float, float]]
    ) -> None:
        for threshold, rise in new:
            check_law(probe, twin, threshold, rise)
        is_last = probe.board.next_round == probe.transcript.board.peeling[-1].round
        # Steady counts stand for lists only where a vertex compares its count.
        if self._grow and is_last and not probe.query.shared_cost:
            lanes = probe.transcript.board.lanes
            for lane in np.unique(np.linspace(0, lanes - 1, _MOST_LANES).astype(int)).tolist():
                self.lists += check_cost(probe, lane)


def _first_rises(board: Board) -> dict[int, list[tuple[float, float]]]:
    """By round: the thresholds whose rise is new, with that rise. Each has a law of its own."""
    found: dict[float, tuple[int, float]] = {}
    highest = [-math.inf] * board.lanes
    for round_, query in board.peeling:
        for lane, threshold in enumerate(query.thresholds[:_MOST_LANES]):
            found.setdefault(threshold - highest[lane], (round_, threshold))
            highest[lane] = max(highest[lane], threshold)
    by_round: dict[int, list[tuple[float, float]]] = {}
    for rise, (round_, threshold) in list(found.items())[:_MOST_RISES]:
        by_round.setdefault(round_, []).append((threshold, rise))
    return by_round


class _Twin:
    """A second run of the protocol over the same answers. It ends if it goes another way."""

    def __init__(self, transcript: Transcript, protocol: Protocol) -> None:
        self._transcript = transcript
        self._run = protocol.run
        self._curator = Curator.replaying(protocol, transcript.header)
        self.finding = HOLDS

    def at(self, probe: Probe) -> Probe | None:
        what = f"asks something else in round {probe.board.next_round}"
        step = self._next(probe.query, what)
        if step is None or isinstance(step, Result):
            return None
        twin = Probe(self._transcript, step, self._curator.board)
        if isinstance(step, ReleaseQuery) and not all(
            map(np.array_equal, _noise_and_costs(probe), _noise_and_costs(twin))
        ):
            self._differs(what)
            return None
        self._asked = step
        return twin

    def post(self, record: Round) -> None:
        if self.finding.holds:
            self._curator.keeper.post(record.model_copy(update={"query": self._asked}))

    def finish(self) -> None:
        if self._transcript.result:
            self._next(self._transcript.result, "ends with another result")

    def _next(self, expected: object, what: str) -> AnyQuery | Result | None:
        if not self.finding.holds:
            return None
        try:
            step = self._curator.next()
            if step == expected:
                return step
        except Exception as error:
            what = f"fails ({place_and_cause(error)})"
        self._differs(what)
        return None

    def _differs(self, what: str) -> None:
        cause = (
            f"{place_of(self._run)}: given the same answers again, the protocol {what}. So it "
            "depends on more than its fields and the board: on something that a randomizer kept "
            "of a list, which would be a leak, on random numbers, or on a file that has changed. "
            + USE_COINS_AND_FIELDS
        )
        self.finding = Finding("undecided", cause)


def _noise_and_costs(probe: Probe) -> tuple[Any, Any]:
    return probe.plan.law.rates, probe.plan.own
