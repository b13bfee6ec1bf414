"""Densest subgraph, ordering, the baselines, the geometric sampler and the building block."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from examples import cliques, graphs
from hypothesis import given
from scipy import stats

from ledp_sim import (
    AboveThreshold,
    InputError,
    LocalAboveThreshold,
    RefusalError,
    densest,
    evaluate,
    load_graph,
    order,
    simulate,
    verify,
)
from ledp_sim.graph import exact
from ledp_sim.vertex import sampled

PLANTED = load_graph(nx.compose(cliques(150, 60), nx.gnp_random_graph(600, 0.02, seed=1)))


def best_density(source):
    graph = load_graph(source)
    return exact.best_density(graph, exact.core_numbers(graph))


@given(graphs(8))
def test_the_optimum_density_is_that_of_the_best_subset(graph):
    subsets = (s for size in range(len(graph)) for s in itertools.combinations(graph, size + 1))
    best = max(graph.subgraph(s).number_of_edges() / len(s) for s in subsets)
    assert best_density(graph) == pytest.approx((best, best))


def test_a_graph_too_large_for_flows_gets_a_certified_bound(monkeypatch):
    optimum = best_density("karate").found
    monkeypatch.setattr(exact, "_FLOW_EDGES", 0)
    scores = evaluate(densest("karate", seed=0), "karate")
    assert scores["optimum"] is None
    assert scores["optimum_bound"] >= optimum == 2.625


@pytest.mark.parametrize("preset", ["tuned", "paper"])
class TestRelatedProblems:
    @given(graph=graphs())
    def test_densest_without_noise_is_within_a_factor_two(self, preset, graph):
        scores = evaluate(densest(graph, preset=preset, noise=False), graph)
        assert scores["density"] >= scores["optimum"] / 2

    def test_densest_meets_its_theorem(self, preset):
        run = densest(PLANTED, 30, seed=0, engine="array", preset=preset)
        assert run.subgraph == set(range(150))
        assert 0 < 74.5 / run.guarantee.under - run.guarantee.additive < 74.5
        assert evaluate(run, PLANTED)["within_bound"]

    @given(graph=graphs())
    def test_order_without_noise_reaches_the_degeneracy(self, preset, graph):
        run = order(graph, preset=preset, noise=False)
        assert sorted(run.order) == sorted(graph)
        later = (len(set(graph[v]) & set(run.order[i:])) for i, v in enumerate(run.order))
        assert max(later) == evaluate(run, graph)["max_out_degree"]
        assert evaluate(run, graph)["max_out_degree"] == max(nx.core_number(graph).values())

    def test_order_meets_its_theorem(self, preset):
        graph = load_graph("power-law:3000")
        run = order(graph, 30, seed=0, engine="array", preset=preset)
        assert evaluate(run, graph)["within_bound"]
        assert evaluate(run, graph)["degeneracy"] + run.guarantee.additive < graph.degrees().max()


def test_vertices_alive_at_the_end_are_appended():
    run = order(cliques(12, 2), preset="paper", noise=False, step=8)
    assert run.order == [12, 13, *range(12)]
    assert run.transcript.board.active == 12


def test_the_papers_densest_constant_can_be_overridden():
    sizes = [
        len(densest(PLANTED, 30, 0, "array", preset="paper", c_prime=c).subgraph) for c in (0, 600)
    ]
    assert sizes[0] == 150
    assert 210 <= sizes[1] < 220


@given(graphs())
def test_baselines_without_noise(graph):
    assert simulate(graph, "degree", noise=False).cores == dict(graph.degree)
    assert simulate(graph, "randomized-response", noise=False).cores == nx.core_number(graph)


def test_randomized_response_is_debiased():
    estimates = simulate("clique:400", "randomized-response", seed=0, engine="array").cores
    assert all(abs(estimate - 399) < 60 for estimate in estimates.values())  # Undebiased: 292.


def test_composition_drowns_the_earlier_level_algorithm():
    old, new = (
        simulate(PLANTED, name, 8, 0, "array", preset="paper") for name in ("levels-2022", "levels")
    )
    assert max(old.cores.values()) == 1
    assert max(new.cores.values()) > 100


def stop_rounds(sampler, seed):
    """Of 3000 separate copies of a small graph. One vertex of each is an independent sample."""
    graph = nx.disjoint_union_all([nx.lollipop_graph(4, 2)] * 3000)
    run = simulate(graph, "peel", 8, seed, "array", preset="paper", step=1, sampler=sampler)
    return run.transcript.board.last_rounds().reshape(-1, 6)[:, 3]


def same_distribution(one, other):
    """Later rounds depend on when a whole run went quiet, so they are pooled."""
    table = [np.bincount(np.minimum(rounds, 12), minlength=13)[1:] for rounds in (one, other)]
    return stats.chi2_contingency(table).pvalue


def test_the_geometric_sampler_matches_round_by_round(monkeypatch):
    reference = stop_rounds("rounds", 0)
    assert same_distribution(reference, stop_rounds("geometric", 1)) > 1e-6

    right = sampled.waiting_times
    monkeypatch.setattr(sampled, "waiting_times", lambda uniform, q: right(uniform, 1 - q))
    assert same_distribution(reference, stop_rounds("geometric", 1)) < 1e-6


@pytest.mark.parametrize("protocol", ["peel", "levels", "levels-parallel", "densest", "order"])
def test_the_geometric_sampler_is_exact_where_there_is_no_noise(protocol):
    one, other = (
        simulate("row:200,3", protocol, noise=False, sampler=s) for s in ("geometric", "rounds")
    )
    assert one.engine == "central"
    assert verify(one.transcript) == other.transcript


def test_the_geometric_sampler_draws_once_for_each_edge(monkeypatch):
    draws, right = [], sampled.waiting_times
    monkeypatch.setattr(sampled, "waiting_times", lambda u, q: draws.append(len(u)) or right(u, q))
    run = simulate("path:2000", preset="paper", noise=False, sampler="geometric")
    assert run.messages > 1_000_000
    assert sum(draws) <= 2 * 2000 + 1999  # Two thresholds, and one draw for each edge.


def test_local_parties_answer_as_the_central_mechanism_does():
    settings, thresholds = {"epsilon": 1, "sensitivity": 3, "seed": 5}, np.arange(60) / 3
    central = AboveThreshold(thresholds, **settings)
    parties = {j: LocalAboveThreshold(t, party=j, **settings) for j, t in enumerate(thresholds)}
    for value in range(-60, 200, 4):
        crossed = [j for j, party in parties.items() if party.query(value + j % 5)]
        assert central.query(value + np.arange(60) % 5) == crossed
        for j in crossed:
            with pytest.raises(RefusalError):
                parties.pop(j).query(0)
    assert not parties


def test_the_building_block_has_the_papers_noise():
    size = 100_000
    crossed = len(
        AboveThreshold(np.full(size, 10), epsilon=2, sensitivity=3, seed=0).query(np.zeros(size))
    )

    def pvalue(a, b):  # The tail of Lap(b) - Lap(a) at 10.
        tail = (b**2 * math.exp(-10 / b) - a**2 * math.exp(-10 / a)) / (2 * (b**2 - a**2))
        return stats.binomtest(crossed, size, tail).pvalue

    assert pvalue(3, 6) > 1e-6 > max(pvalue(1.5, 6), pvalue(3, 5))


def test_a_bound_on_each_querys_own_change_is_too_weak():
    """Query i differs in coordinate i alone, so each has L1 change 1, but the losses add up."""
    size = 4000

    def crossings(change):
        mat, total = AboveThreshold(np.zeros(size), epsilon=1, sensitivity=1, seed=change), 0
        for i in range(size):
            values = np.full(size, -1e3)
            values[i] = change
            total += len(mat.query(values))
        return total

    # Epsilon 1 could not make the two inputs this easy to tell apart.
    assert crossings(1) - crossings(0) > 5 * math.sqrt(size / 2)


@pytest.mark.parametrize(
    "call",
    [
        lambda: AboveThreshold([0], epsilon=0, sensitivity=1),
        lambda: AboveThreshold([0], epsilon=1, sensitivity=math.nan),
        lambda: AboveThreshold(["x"], epsilon=1, sensitivity=1),
        lambda: AboveThreshold([0], epsilon=1, sensitivity=1).query([1, 2]),
        lambda: LocalAboveThreshold(0, party=0, epsilon=1, sensitivity=1).query(math.nan),
    ],
)
def test_the_building_block_refuses_bad_input(call):
    with pytest.raises(InputError):
        call()
