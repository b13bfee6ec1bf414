"""What a curator gains by showing two members different boards, over every pair of boards.

On three vertices, each end's answers have a log ratio between its lists with and without the other
end. The ends' noise is independent, so the worst two boards are the worst board for each.
"""

import random

import numpy as np
import pytest
from users import asking

from ledp_sim import (
    CountQuery,
    FollowUpQuery,
    FreshNoise,
    GeometricNoise,
    HazardNoise,
    LaplaceNoise,
    SteppedNoise,
    ThresholdQuery,
)
from ledp_sim.audits.all_graphs import AllGraphs
from ledp_sim.audits.histories import Forks, History, successors
from ledp_sim.curator.settings import choose_protocol
from ledp_sim.randomizers.laplace import LaplaceRule

GRAPHS = AllGraphs(3)
SLACK = 1e-7
STEPPED = SteppedNoise.costing(1)


def peeling(noise, *thresholds):
    return [ThresholdQuery.at(k, noise) for k in thresholds]


def losses(protocol, *, silence=True, most=10**9):
    """The worst for one entry of one list, for an edge on one board, and for an edge on two."""
    zero, forks = GRAPHS.zero_ratios, Forks(protocol, GRAPHS, silence=silence)
    frontier, boards = [History("0" * 64, zero)], []
    while found := list(filter(None, map(forks.after, frontier))):
        boards += [fork.total_extremes for fork in found]
        frontier = list(successors(GRAPHS, found, most, random.Random(0)))
    # By board, least or greatest, vertex, list and list. Lists differ in one entry if in one bit.
    boards = np.array(boards)
    one_entry = np.abs(boards[..., [1, 2, 3, 3], [0, 0, 1, 2]]).max()
    shared = max(GRAPHS.losses(each).max() for each in boards)
    forked = GRAPHS.losses(np.array([boards[:, 0].min(axis=0), boards[:, 1].max(axis=0)])).max()
    return one_entry, shared, forked


@pytest.mark.parametrize(
    "queries",
    [
        peeling(LaplaceNoise(epsilon=1), 1, -40, 40),
        peeling(LaplaceNoise(epsilon=1), -40, -40, -40),
        peeling(FreshNoise(epsilon=0.25), 0, 1),
        [CountQuery(neighbours="all", epsilon=0.5)],
    ],
    ids=["laplace", "laplace far off", "fresh", "count"],
)
def test_where_each_end_pays_half_a_fork_gains_nothing(queries):
    one_entry, _, forked = losses(asking(*queries))
    assert 0.1 < one_entry <= 0.5 + SLACK
    assert forked <= 1 + SLACK


@pytest.mark.parametrize(
    "queries",
    [
        peeling(GeometricNoise.costing(1), 1, 1, 0),
        peeling(
            HazardNoise(late=0.4, early=0.5, settle=GeometricNoise(threshold=0.03, query=0.14)),
            9,
            1,
            1,
        ),
        [*peeling(STEPPED, -2, 0), FollowUpQuery(epsilon=STEPPED.follow_up)],
        [*peeling(FreshNoise(epsilon=0.05), 1), CountQuery(neighbours="later", epsilon=0.9)],
    ],
    ids=["geometric", "hazard", "follow-up", "later"],
)
def test_a_fork_can_pass_epsilon_and_never_twice_that(queries):
    one_entry, shared, forked = losses(asking(*queries))
    assert max(one_entry, shared) <= 1 + SLACK
    assert 1.05 < forked <= 2 + SLACK


@pytest.mark.parametrize("name", ["two-round", "k-cored", "triangles", "randomized-response"])
def test_the_built_in_releases_keep_to_twice_epsilon_on_forked_boards(name):
    # Numbers have no end of answers, so here the boards are a sample.
    one_entry, shared, forked = losses(choose_protocol(name, epsilon=30), most=60)
    assert 0 < one_entry <= shared <= 30 + SLACK
    assert forked <= 60 + SLACK


def test_the_check_catches_noise_that_is_too_small(monkeypatch):
    monkeypatch.setattr(LaplaceNoise, "_make_rule", lambda _: LaplaceRule(0.25, 0.5))
    one_entry, _, forked = losses(
        asking(*peeling(LaplaceNoise(epsilon=1), -40, -40, -40)), silence=False
    )
    assert one_entry > 1
    assert forked > 2
