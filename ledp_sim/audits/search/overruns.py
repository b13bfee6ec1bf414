"""Holding a release to its claim on two given lists, one for each end of a pair."""

import itertools
from dataclasses import replace
from functools import partial

import numpy as np

from ledp_sim.audits.search.probe import Probe, shortened
from ledp_sim.audits.verdict import End, Finding, Overrun, exceeds, overrun_found
from ledp_sim.randomizers.release import defines

FOR_A_RELEASE = (
    "Add more noise, claim a higher cost, or limit how far one neighbour can move the answer."
)


def worst_overrun(probe: Probe, mine: list[End], theirs: list[End]) -> Finding | None:
    """Do two of these lists, one from each end of a pair, lose too much? Then shorten them."""
    if not mine:
        return None
    one, other = mine[0].vertex, mine[0].other
    claim = float(probe.query.claim(probe.board, np.array([one]), np.array([other]))[0])

    def loss(*ends: End) -> float:
        total = np.zeros(2)
        for end in ends:
            if probe.is_party(end.vertex):
                total += probe.ratios(end.vertex, *np.array(probe.values_at(end))[:, None])[:, 0]
        return float(np.abs(total).max())

    def too_much(*ends: End) -> bool:
        return bool(exceeds(loss(*ends), claim))

    options: list[tuple[End, ...]] = [(end,) for end in (*mine, *theirs)]
    options += itertools.product(mine, theirs)
    ends = next((each for each in options if too_much(*each)), None)
    if ends is None:
        return None
    for _ in ends:  # Each in turn, with the other as it then is.
        ends = (*ends[1:], shortened(ends[0], partial(too_much, *ends[1:])))
    first, *second = (probe.example(end, _calls(probe, end), probe.values_at(end)) for end in ends)
    labels = probe.transcript.header.vertices
    pair = labels[first.vertex], labels[ends[0].other]
    overrun = Overrun(pair, probe.board.next_round, probe.query.describe(), loss(*ends), claim)
    example = replace(first, other_end=second[0] if second else None)
    return overrun_found(overrun, example, FOR_A_RELEASE)


def _calls(probe: Probe, end: End) -> list[str]:
    noise = f"np.broadcast_to(code.noise(board), board.n)[{end.vertex}]"
    return probe.calls(end) + ([noise] if defines(probe.release, "noise") else [])
