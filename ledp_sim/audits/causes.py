"""An overrun in words: what is lost, which public answers it takes, and what would mend it."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from ledp_sim.audits.account import name_of
from ledp_sim.audits.chances import chances_under
from ledp_sim.audits.claims import shared_cost
from ledp_sim.audits.forging import HUGE
from ledp_sim.audits.rounding import exceeds
from ledp_sim.audits.search.overruns import pair_loss
from ledp_sim.audits.search.probe import Probe
from ledp_sim.audits.shared_costs import sensitivity_rate
from ledp_sim.audits.time_limit import in_time
from ledp_sim.audits.verdict import (
    NOTHING_COVERS,
    Finding,
    Overrun,
    ends_in,
    told_apart,
)
from ledp_sim.board import Board
from ledp_sim.curator.curator import Curator
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.datatypes.text import first_few
from ledp_sim.datatypes.words import output_in_words
from ledp_sim.errors import TranscriptError
from ledp_sim.randomizers.list_function import ListFunction
from ledp_sim.transcript.queries import AnyQuery, ReleaseQuery, Stops, ThresholdQuery
from ledp_sim.transcript.queries.numbers import NumbersQuery
from ledp_sim.transcript.records import Round
from ledp_sim.transcript.rounds import SILENT, outputs_of
from ledp_sim.transcript.walking import records_of
from ledp_sim.vertex.noise import coin_seed

_OTHER_COINS = 4
_LONGEST_ANSWER = 40  # Characters.
_NOTABLY_WORSE = 1.01


def overrun_in_words(finding: Finding, worst: Overrun, grows_with: str) -> str:
    """The cause of an overrun. `worst` is the largest that any run has shown."""
    overrun, query = finding.overrun, finding.query
    assert overrun is not None
    rate = sensitivity_rate(query)
    loss, claim = told_apart(overrun.loss / (rate or 1), overrun.claim / (rate or 1))
    if rate:
        lost = (
            f"By round {overrun.round}, the largest moves of one edge's two ends add up to {loss}, "
            f"where the sensitivity is {claim}."
        )
    else:
        lost = f"One edge can lose {loss} by round {overrun.round}, where {claim} is claimed."
    sentences = [lost, finding.cause]
    if worst.loss > overrun.loss * _NOTABLY_WORSE:
        most, allowed = told_apart(worst.loss / (rate or 1), worst.claim / (rate or 1))
        sentences.append(f"The worst found is {most} against {allowed}, by round {worst.round}.")
    if grows_with and worst.loss < math.inf:
        sentences.append(f"It seems to have no bound, and grows with {grows_with}.")
    by_rounding = 0.0
    with suppress(Exception):  # The verdict stands, whatever a replay of the user's code does.
        if isinstance(query.code, ListFunction):
            replay = _Replay(finding)
            by_rounding = replay.by_rounding
            sentences += replay.public_causes()
    if isinstance(query, ReleaseQuery) and worst.loss < math.inf:
        sentences += _how_it_counts(query, worst.excess <= by_rounding)
    return " ".join(filter(None, [*sentences, _remedy(query, worst, grows_with)]))


def grows_with_answers(finding: Finding) -> bool:
    """Whether an overrun's loss still rises when its ends' earlier answers are huge already."""
    with suppress(Exception):
        if isinstance(finding.query.code, ListFunction):
            return _Replay(finding).grows_with_answers()
    return False


def _how_it_counts(query: ReleaseQuery, rounding_explains_it: bool) -> Iterator[str]:
    if query.pool:
        yield f"That overdraws {shared_cost(query)}, whose cost must cover the sum over its rounds."
    if query.finite:
        yield "An end loses the largest change in the log of a chance, summed over a row's entries."
    elif query.width:
        yield "The moves of all the entries add up."
    if query.grid and rounding_explains_it:
        yield f"Rounding can add {query.grid:g}, one step of the grid, to each entry's move."


def _remedy(query: AnyQuery, worst: Overrun, grows_with: str) -> str:
    limit = "limit how far one neighbour can move the value"
    if worst.loss == math.inf:
        return NOTHING_COVERS
    if isinstance(query, ThresholdQuery) and not sensitivity_rate(query):
        noise = query.randomizer
        if not (noise.pays_each_round or noise.rule(math.inf).has_offset):
            return "Without an offset it costs again in each round, which pays_each_round declares."
        if grows_with:
            return "So a higher claim will not do. Change the law."
        return "Claim a higher cost, and add more noise to afford it."
    if grows_with:
        return f"So a higher claim will not do: {limit}, as by a cap or a clip on both sides."
    if shared_cost(query) and isinstance(query, ReleaseQuery):
        return "Let an edge count in fewer rounds, or claim that sum and add noise to afford it."
    if sensitivity_rate(query):
        return f"Raise the sensitivity, or {limit}."
    return f"Claim a higher cost and add more noise to afford it, or {limit}."


class _Replay:
    """Runs the protocol up to a counterexample, with other answers or coins, to see what matters.

    Attributes:
        by_rounding: the most of the loss that rounding to a grid can explain.
    """

    def __init__(self, finding: Finding) -> None:
        example, query = finding.counterexample, finding.query
        assert example is not None
        assert example.transcript is not None
        self._transcript = example.transcript
        self._board = example.transcript.board
        self._round, self._query, self._ends = example.round, query, ends_in(example)
        self._pair = np.array([self._ends[0].vertex, self._ends[0].other])
        self._losses: dict[int, float] = {}
        self._moves: list[dict[int, float]] = [{} for _ in self._ends]  # Of a `ThresholdValue`.
        self.by_rounding = 0.0
        for probe in self._probes(None, self._board.coin_seed):
            if loss := pair_loss(probe, self._ends):
                self._losses[probe.board.next_round] = loss
                rate = np.max(chances_under(probe.plan.law).rates)
                self.by_rounding += 2 * probe.plan.layout.size * rate
            for end, moves in zip(self._ends, self._moves, strict=True):
                if isinstance(query, ThresholdQuery) and end.vertex in probe.plan.parties:
                    moves[probe.board.next_round] = np.diff(probe.values_at(end)).item()

    def _probes(self, changed: Round | None, coins: str | None) -> Iterator[Probe]:
        """At the example's round, and at the earlier ones that share its claim."""
        header, shared = self._transcript.header, shared_cost(self._query)
        curator = Curator(self._transcript.protocol, header.vertices, header.version, coins)
        for record in records_of(self._board, before=self._round):
            if not isinstance(record, Round):
                step: Any = in_time(partial(curator.next, beside=record))  # With the same coins.
                curator.record(step)
                continue
            query = _next_like(record.query, curator)
            is_own = not curator.board.outer
            if is_own and shared and shared_cost(query) == shared:
                yield Probe(self._transcript, query, curator.board)
            said = changed if is_own and changed and changed.round == record.round else record
            curator.keeper.post(said.model_copy(update={"query": query}))
        yield Probe(self._transcript, _next_like(self._query, curator), curator.board)

    def _loss(self, changed: Round | None, coins: str | None = None) -> float:
        """NaN if the later answers no longer fit, which shows nothing."""
        with suppress(Exception):
            probes = self._probes(changed, coins or self._board.coin_seed)
            return sum(pair_loss(probe, self._ends) for probe in probes)
        return math.nan

    def _loses_less(self, changed: Round | None, coins: str | None = None) -> bool:
        return bool(exceeds(sum(self._losses.values()), self._loss(changed, coins)))

    def _rounds_of_numbers(self) -> list[Round]:
        """The first two and the last two before the example's."""
        earlier = self._board.rounds[: self._round - 1]
        rounds = [each for each in earlier if isinstance(each.query, NumbersQuery)]
        return rounds[:2] + rounds[2:][-2:]

    def grows_with_answers(self) -> bool:
        for record in self._rounds_of_numbers():
            for vertex in np.intersect1d(self._pair, self._board.parties(record.round))[:, None]:
                said = np.abs(self._board.released(record.round)[vertex]).max()
                times = math.ceil(HUGE / max(said, 1))
                huge, larger = (
                    self._loss(_changed(self._board, record, vertex, each, 0))
                    for each in (times, 10 * times)
                )
                if larger > huge * _NOTABLY_WORSE:
                    return True
        return False

    def public_causes(self) -> Iterator[str]:
        if sensitivity_rate(self._query):
            for end, moves in zip(self._ends, self._moves, strict=True):
                if round_ := max(moves, key=lambda each: abs(moves[each]), default=0):
                    yield f"Vertex {end.vertex} moves by {abs(moves[round_]):g} in round {round_}."
        elif {1, -1} <= set(np.sign(list(self._moves[0].values()))):
            yield "It raises a value in one round and lowers it in another, which is not monotone."
        elif len(self._losses) > 1:
            yield f"It counts in rounds {first_few(list(self._losses), str)}."
        for record in self._rounds_of_numbers():
            if answers := self._answers_that_matter(record):
                yield f"It takes a public answer: in round {record.round}, {answers}."
        if stops := self._stops_that_matter():
            yield f"It takes the public order of stops: {stops}."
        other_coins = map(coin_seed, range(-_OTHER_COINS, 0)) if self._board.coin_seed else ()
        if any(self._loses_less(None, coins) for coins in other_coins):
            yield "It takes particular public coins: other draws lose less."

    def _answers_that_matter(self, record: Round) -> str:
        def matter(vertices: Ints, *changes: tuple[int, int]) -> bool:
            changed = (_changed(self._board, record, vertices, *each) for each in changes)
            return any(map(self._loses_less, changed))

        said = outputs_of(self._board, record.round, self._pair)
        shown = [output_in_words(each, _LONGEST_ANSWER) for each in said]
        guilty = [
            end
            for end in (0, 1)
            if said[end] not in (None, SILENT)
            and matter(self._pair[end : end + 1], (1, 1), (1, -1), (0, 0))
        ]
        if guilty and said[0] == said[1] and not matter(self._pair, (1, 1), (1, -1)):
            return f"both ends answered {shown[0]}. If your code compares them, break that tie"
        return " and ".join(f"vertex {self._pair[end]} answered {shown[end]}" for end in guilty)

    def _stops_that_matter(self) -> str:
        """It tries an end that has stopped without that stop, and any other with one."""
        earlier = [each.round for each in self._board.peeling if each.round < self._round]
        if not earlier or isinstance(self._query, ThresholdQuery):
            return ""
        stops = self._board.stop_rounds()[self._pair]
        stops[stops >= self._round] = 0
        did = [f"stopped in round {each}" if each else "had not stopped" for each in stops]
        guilty = [
            f"vertex {vertex} {words}"
            for vertex, stop, words in zip(self._pair, stops, did, strict=True)
            if self._loses_less(_toggled(self._board.rounds[(stop or earlier[-1]) - 1], vertex))
        ]
        if guilty and stops[0] == stops[1]:
            return f"its ends are tied, since both {did[0]}"
        return " and ".join(guilty)


def _next_like(recorded: AnyQuery, curator: Curator) -> AnyQuery:
    query = in_time(curator.next_query)
    if query is None or name_of(query) != name_of(recorded):
        raise TranscriptError("the protocol has gone another way")
    return query


def _changed(board: Board, record: Round, vertices: Ints, times: int, plus: int) -> Round:
    """The round, with these vertices' answers multiplied and then raised."""
    query, answers = record.query, record.answers
    assert isinstance(query, NumbersQuery)
    numbers = answers.array.copy()  # type: ignore[union-attr]
    places = np.searchsorted(board.parties(record.round), vertices)
    numbers[places] = numbers[places] * times + plus
    return record.model_copy(update={"answers": query.answered_by.of(numbers)})


def _toggled(record: Round, vertex: int) -> Round:
    """The threshold round, with the other answer from this vertex in the first lane."""
    assert isinstance(record.answers, Stops)
    first, *others = record.answers.arrays
    return record.model_copy(update={"answers": Stops.of([np.setxor1d(first, vertex), *others])})
