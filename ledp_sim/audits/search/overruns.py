"""Holding a round to its claim on two given lists, and saying what is wrong if it fails."""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from ledp_sim.audits.rounding import exceeds
from ledp_sim.audits.search.probe import Probe, shortened
from ledp_sim.audits.shared_costs import sensitivity_rate
from ledp_sim.audits.verdict import (
    HOLDS,
    Counterexample,
    EdgeEnd,
    Finding,
    Overrun,
    broken_by_overrun,
    broken_by_sensitivity,
)
from ledp_sim.datatypes.arrays import Floats
from ledp_sim.errors import CodeError
from ledp_sim.randomizers.list_function import defines
from ledp_sim.randomizers.release import Release
from ledp_sim.transcript.queries import AnyQuery, ReleaseQuery
from ledp_sim.transcript.transcript import Transcript

_REMEDY = (
    "Claim a higher cost and add more noise to afford it, or limit how far one neighbour can move "
    "the answer."
)


def overrun_finding(query: AnyQuery, overrun: Overrun, example: Counterexample) -> Finding:
    """The overrun, with what to do about it in this kind of round."""
    if rate := sensitivity_rate(query):
        return broken_by_sensitivity(overrun, example, overrun.claim / rate)
    reminders = _how_it_counts(query) if isinstance(query, ReleaseQuery) else ()
    return broken_by_overrun(overrun, example, " ".join([*reminders, _REMEDY]))


def _how_it_counts(query: ReleaseQuery) -> Iterator[str]:
    if query.pool:
        yield f"That overdraws {query.shared_cost}, whose cost must cover the sum over its rounds."
    if query.finite:
        yield "An end loses the largest change in the log of a chance, summed over a row's entries."
    elif query.width:
        yield "The moves of all the entries add up."
    if query.grid:
        yield f"Rounding can add {query.grid:g}, one step of the grid, to each entry's move."


def shared_counterexample(
    transcript: Transcript, round_: int, query: AnyQuery, ends: Sequence[EdgeEnd]
) -> Counterexample:
    """Its script shows each end's values in all the rounds that share this query's claim."""
    earlier = transcript.board.rounds[: round_ - 1]
    rounds = [*(r.round for r in earlier if r.query.shared_cost == query.shared_cost), round_]

    def example(end: EdgeEnd) -> Counterexample:
        asked = [r for r in rounds[:-1] if end.vertex in transcript.board.parties(r)]
        if end.vertex in query.parties(transcript.board, round_):
            asked.append(round_)
        call = f"moves_by_round({end.vertex}, {asked})"
        return Counterexample(round_, end.vertex, end.lists(), calls=(call,), transcript=transcript)

    one, other = map(example, ends)
    return replace(one, other_end=other)


def check_claim(probe: Probe, mine: list[EdgeEnd], theirs: list[EdgeEnd]) -> Finding:
    """Broken if one of these lists, or one from each end of the pair, loses more than is claimed.

    The lists of the counterexample are shortened.
    """
    if not mine:
        return HOLDS
    one, other = mine[0].vertex, mine[0].other
    claim = float(probe.plan.claims(probe.board.n, np.array([one]), np.array([other]))[0])

    @lru_cache(maxsize=len(mine) + len(theirs))  # Each end is in several of the options below.
    def ratios_at(end: EdgeEnd) -> Floats:
        if not probe.is_party(end.vertex):
            return np.zeros(2)
        return probe.ratios(end.vertex, *probe.rounded_at(end)[:, None])[:, 0]

    def loss(*ends: EdgeEnd) -> float:
        return float(np.abs(sum(map(ratios_at, ends))).max())

    def too_much(*ends: EdgeEnd) -> bool:
        return bool(exceeds(loss(*ends), claim))

    def still_too_much(*ends: EdgeEnd) -> bool:
        with suppress(CodeError):  # The code may fail on a shorter list.
            return too_much(*ends)
        return False

    options: list[tuple[EdgeEnd, ...]] = [(end,) for end in (*mine, *theirs)]
    options += itertools.product(mine, theirs)
    ends = next((each for each in options if too_much(*each)), None)
    if ends is None:
        return HOLDS
    for _ in ends:  # Shorten the first end while the other stays as it is, and swap them.
        ends = (*ends[1:], shortened(ends[0], partial(still_too_much, *ends[1:])))
    first, *second = (probe.example(end, _calls(probe, end), probe.rounded_at(end)) for end in ends)
    labels = probe.transcript.header.vertices
    pair = labels[first.vertex], labels[ends[0].other]
    overrun = Overrun(pair, probe.board.next_round, probe.query.describe(), loss(*ends), claim)
    example = replace(first, other_end=second[0] if second else None)
    return overrun_finding(probe.query, overrun, example)


def _calls(probe: Probe, end: EdgeEnd) -> list[str]:
    calls = probe.calls(end)
    if isinstance(probe.code, Release) and defines(probe.code, "noise", Release):
        calls.append(f"np.broadcast_to(code.noise(board), board.n)[{end.vertex}]")
    return calls
