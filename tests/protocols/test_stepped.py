"""`levels-stepped`: its privacy, what vertices refuse, its bound and its rounds."""

import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from examples import cliques, graphs
from hypothesis import given
from scipy import stats

from ledp_sim import (
    CountQuery,
    FollowUpQuery,
    GeometricNoise,
    Number,
    Protocol,
    RefusalError,
    SteppedNoise,
    ThresholdQuery,
    audit_protocol,
    evaluate,
    load_graph,
    simulate,
    worst_case_loss,
)

NOISE = SteppedNoise.costing(1)
FOLLOW_UP = FollowUpQuery(epsilon=NOISE.follow_up)


def asking(*steps, noise=NOISE, epsilon=1.0):
    """A number stands for that threshold."""

    class Asking(Protocol):
        def run(self, board):
            for step in steps:
                yield ThresholdQuery.at(step, noise) if isinstance(step, int) else step
            return Number(value=0)

    return Asking(epsilon=epsilon)


def checked(protocol, rounds):
    found = audit_protocol(protocol, rounds=rounds, histories=2000)
    assert found.complete
    return found


@pytest.mark.sample(2)
@pytest.mark.parametrize(
    ("epsilon", "schedule"),
    [(1, (-4, -2, 0, 2)), (1, (1, 3, 5, 8)), (0.25, (-8, 0, 8)), (4, (0, 1, 2, 3))],
)
def test_climb_and_follow_up_together_cost_epsilon_and_no_more(epsilon, schedule):
    noise = SteppedNoise.costing(epsilon)
    follow_up = FollowUpQuery(epsilon=noise.follow_up)
    found = checked(asking(*schedule, follow_up, noise=noise, epsilon=epsilon), len(schedule) + 1)
    assert found.passed
    assert found.max_loss == pytest.approx(epsilon)


def test_the_protocol_itself_passes():
    assert audit_protocol("levels-stepped", 3, histories=15).passed


def test_the_cost_of_stops_in_adjacent_rounds_is_exact():
    noise = SteppedNoise(offset=0.37, stride=2)
    assert worst_case_loss(noise, [1, 3, 5, 7]) == pytest.approx(float(noise.edge_cost), abs=1e-6)
    assert worst_case_loss(noise, [1]) == pytest.approx(0.74)
    assert 0.995 < worst_case_loss(NOISE, [1, 3, 5, 7]) <= 1


def test_too_short_a_stride_is_caught(monkeypatch):
    monkeypatch.setattr(SteppedNoise, "least_rise", 1)
    found = checked(asking(1, 2, 3, 4), 4)
    assert found.overrun
    assert found.max_loss == pytest.approx(1.27, abs=0.01)
    assert worst_case_loss(NOISE, [1, 1]) == math.inf


def test_counting_from_the_next_round_is_caught(monkeypatch):
    monkeypatch.setattr("ledp_sim.transcript.queries.follow_up.FOLLOW_UP_GAP", 1)
    assert checked(asking(1, 3, 5, FOLLOW_UP), 4).max_loss == pytest.approx(1.62, abs=0.01)


def test_other_rounds_and_a_climb_that_goes_on_open_no_gap():
    count = CountQuery(neighbours="all", epsilon=0.05)
    protocol = asking(1, count, 3, FOLLOW_UP, 5, 7, epsilon=1.1)
    assert audit_protocol(protocol, 3, histories=300).passed


@pytest.mark.parametrize("engine", ["agents", "array"])
@pytest.mark.parametrize(
    ("protocol", "message"),
    [
        (asking(-90, -89), "rises by 1, and the stride is 2"),
        (asking(-90, -80, -80), "rises by 0"),
        (asking(-90, FOLLOW_UP, FOLLOW_UP), "second follow-up"),
        (asking(FOLLOW_UP), "needs one lane"),
        (asking(-90, FollowUpQuery(epsilon=0.9)), "that includes it"),
        (asking(-90, FollowUpQuery(epsilon=None)), "budget"),
        (asking(-90, FOLLOW_UP, noise=GeometricNoise.costing(1)), "stepped noise"),
        (
            asking(ThresholdQuery(thresholds=(0, 9), randomizer=NOISE), FOLLOW_UP, epsilon=2),
            "one lane",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_vertices_refuse(protocol, message, engine):
    with pytest.raises(RefusalError, match=message):
        simulate("kite", protocol, seed=0, engine=engine)


@pytest.mark.parametrize("epsilon", [0.001, 0.3, 1, 1.5, 8, 1e9])
def test_the_whole_budget_is_used(epsilon):
    assert SteppedNoise.costing(epsilon).edge_cost == Fraction(str(epsilon))


def test_real_vertices_stop_where_their_offsets_say():
    schedule = range(-10, 11, 2)
    board = simulate(nx.empty_graph(50_000), asking(*schedule), seed=0).transcript.board

    def fit(rate):
        expected = np.diff([0, *stats.dlaplace.cdf(schedule, rate), 1]) * board.n
        return stats.chisquare([*board.stops, board.active], expected).pvalue

    assert fit(float(NOISE.offset)) > 1e-6 > max(fit(0.35), fit(0.4))


@given(graphs(25))
def test_the_bound_holds_without_noise(graph):
    assert evaluate(simulate(graph, "levels-stepped", noise=False), graph)["within_bound"]


@pytest.mark.sample(1)
@pytest.mark.parametrize(
    ("name", "epsilon"), [("row:20000,150", 1), ("row:2000,40", 1), ("row:20000,300", 50)]
)
def test_the_bound_holds_on_graphs_that_peel_slowly(name, epsilon):
    graph = load_graph(name)
    run = simulate(graph, "levels-stepped", epsilon, 0, "array")
    assert run.guarantee.factor == 3
    assert evaluate(run, graph)["within_bound"]
    assert epsilon < 50 or run.guarantee.additive < 100  # Far below 300, so the bound can fail.


def test_rounds_grow_with_the_logarithm_of_the_core_number():
    rounds = [
        simulate(f"clique:{n}", "levels-stepped", seed=0, engine="array").rounds
        for n in (150, 450, 1350)
    ]
    assert rounds[2] - rounds[1] < 1.2 * (rounds[1] - rounds[0]) < 50


def test_a_dense_subgraph_and_an_order_come_from_the_same_rounds():
    graph = load_graph(nx.compose(cliques(40), nx.gnp_random_graph(600, 0.02, seed=0)))
    dense, ordered = (
        simulate(graph, name, seed=0) for name in ("densest-stepped", "order-stepped")
    )
    assert dense.transcript.rounds == ordered.transcript.rounds
    assert evaluate(dense, graph)["density"] > 0.85 * 19.5
    assert evaluate(ordered, graph)["max_out_degree"] <= 39 + 10
    sparse = load_graph("uniform:5000,6")
    assert evaluate(simulate(sparse, "densest-stepped", seed=0), sparse)["density"] > 2.5


@pytest.mark.parametrize("cost", [0, -1])
def test_a_cost_must_be_positive(cost):
    with pytest.raises(ValueError, match="must be positive"):
        SteppedNoise.costing(cost)
