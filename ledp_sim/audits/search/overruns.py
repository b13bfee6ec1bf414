"""Holding a round to its claim on two given lists."""

import itertools
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from ledp_sim.audits.claims import planned_costs, shared_cost
from ledp_sim.audits.rounding import exceeds
from ledp_sim.audits.search.probe import Probe, with_fewer_neighbours
from ledp_sim.audits.verdict import (
    HOLDS,
    EdgeEnd,
    Finding,
    Overrun,
    broken_by_overrun,
    pair_example,
)
from ledp_sim.errors import CodeError
from ledp_sim.randomizers.list_function import defines
from ledp_sim.randomizers.release import Release
from ledp_sim.transcript.queries import AnyQuery
from ledp_sim.transcript.transcript import Transcript


def shared_overrun(
    transcript: Transcript, query: AnyQuery, overrun: Overrun, ends: Sequence[EdgeEnd]
) -> Finding:
    """Its script shows each end's values in all the rounds that share this query's claim."""
    board, round_ = transcript.board, overrun.round
    earlier = [r for r in board.rounds[: round_ - 1] if shared_cost(r.query) == shared_cost(query)]

    def calls(end: EdgeEnd) -> tuple[str]:
        asked = [r.round for r in earlier if end.vertex in board.parties(r.round)]
        if end.vertex in query.parties(board, round_):
            asked.append(round_)
        return (f"moves_by_round({end.vertex}, {asked})",)

    return broken_by_overrun(query, overrun, pair_example(transcript, round_, ends, calls))


def pair_loss(probe: Probe, ends: Sequence[EdgeEnd]) -> float:
    """The most that these ends of one pair can lose together."""
    return float(np.abs(sum(map(probe.ratios_at, ends))).max())


def as_overrun(probe: Probe, ends: Sequence[EdgeEnd]) -> Overrun:
    """What these ends can lose, beside what is claimed for them. It may be less."""
    labels, claim = probe.transcript.header.vertices, _claim_for(probe, ends[0])
    pair, round_ = (labels[ends[0].vertex], labels[ends[0].other]), probe.board.next_round
    return Overrun(pair, round_, probe.query.describe(), pair_loss(probe, ends), claim)


def _claim_for(probe: Probe, end: EdgeEnd) -> float:
    one, other = np.array([end.vertex]), np.array([end.other])
    return float(planned_costs(probe.plan, probe.board.n, one, other)[0])


def check_claim(probe: Probe, mine: list[EdgeEnd], theirs: list[EdgeEnd]) -> Finding:
    """Broken if one of these lists, or one from each end of the pair, loses more than is claimed.

    The lists of the counterexample are shortened.
    """
    if not mine:
        return HOLDS
    claim = _claim_for(probe, mine[0])
    # Each end is in several of the options below.
    ratios_at = lru_cache(maxsize=len(mine) + len(theirs))(probe.ratios_at)

    def too_much(*ends: EdgeEnd) -> bool:
        return bool(exceeds(np.abs(sum(map(ratios_at, ends))).max(), claim))

    def still_too_much(*ends: EdgeEnd) -> bool:
        with suppress(CodeError):  # The code may fail on a shorter list.
            return too_much(*ends)
        return False

    options: list[tuple[EdgeEnd, ...]] = [(end,) for end in (*mine, *theirs)]
    options += itertools.product(mine, theirs)
    ends = next((each for each in options if too_much(*each)), None)
    if ends is None:
        return HOLDS
    worst = as_overrun(probe, ends)
    for _ in ends:  # Shorten the first end while the other stays as it is, and swap them.
        ends = (*ends[1:], with_fewer_neighbours(ends[0], partial(still_too_much, *ends[1:])))
    first, *second = (probe.example(end, _calls(probe, end), probe.rounded_at(end)) for end in ends)
    example = replace(first, other_end=second[0] if second else None)
    return broken_by_overrun(probe.query, as_overrun(probe, ends), example)._replace(worst=worst)


def _calls(probe: Probe, end: EdgeEnd) -> list[str]:
    calls = probe.calls(end)
    if isinstance(probe.code, Release) and defines(probe.code, "noise", Release):
        calls.append(f"np.broadcast_to(code.noise(board), board.n)[{end.vertex}]")
    return calls
