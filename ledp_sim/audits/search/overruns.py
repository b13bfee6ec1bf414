"""Holding a release to its claim on two given lists, one for each end of a pair."""

import itertools
from dataclasses import replace
from functools import partial

import numpy as np

from ledp_sim.audits.rounding import exceeds
from ledp_sim.audits.search.probe import Probe, shortened
from ledp_sim.audits.verdict import (
    HOLDS,
    EdgeEnd,
    Finding,
    Overrun,
    broken_by_overrun,
)
from ledp_sim.randomizers.list_function import defines

RELEASE_REMEDY = (
    "Add more noise, claim a higher cost, or limit how far one neighbour can move the answer."
)


def check_claim(probe: Probe, mine: list[EdgeEnd], theirs: list[EdgeEnd]) -> Finding:
    """Broken if one of these lists, or one from each end of the pair, loses more than is claimed.

    The lists of the counterexample are shortened.
    """
    if not mine:
        return HOLDS
    one, other = mine[0].vertex, mine[0].other
    claim = float(probe.query.claimed_costs(probe.board, np.array([one]), np.array([other]))[0])

    def loss(*ends: EdgeEnd) -> float:
        total = np.zeros(2)
        for end in ends:
            if probe.is_party(end.vertex):
                total += probe.ratios(end.vertex, *np.array(probe.values_at(end))[:, None])[:, 0]
        return float(np.abs(total).max())

    def too_much(*ends: EdgeEnd) -> bool:
        return bool(exceeds(loss(*ends), claim))

    options: list[tuple[EdgeEnd, ...]] = [(end,) for end in (*mine, *theirs)]
    options += itertools.product(mine, theirs)
    ends = next((each for each in options if too_much(*each)), None)
    if ends is None:
        return HOLDS
    for _ in ends:  # Shorten the first end while the other stays as it is, and swap them.
        ends = (*ends[1:], shortened(ends[0], partial(too_much, *ends[1:])))
    first, *second = (probe.example(end, _calls(probe, end), probe.values_at(end)) for end in ends)
    labels = probe.transcript.header.vertices
    pair = labels[first.vertex], labels[ends[0].other]
    overrun = Overrun(pair, probe.board.next_round, probe.query.describe(), loss(*ends), claim)
    example = replace(first, other_end=second[0] if second else None)
    return broken_by_overrun(overrun, example, RELEASE_REMEDY)


def _calls(probe: Probe, end: EdgeEnd) -> list[str]:
    calls = probe.calls(end)
    if defines(probe.release, "noise"):
        calls.append(f"np.broadcast_to(code.noise(board), board.n)[{end.vertex}]")
    return calls
