"""Densest subgraph, ordering and the baselines."""

import networkx as nx
import pytest
from examples import cliques, graphs
from hypothesis import given

from ledp_sim import densest, evaluate, load_graph, order, simulate

PLANTED = load_graph(nx.compose(cliques(150, 60), nx.gnp_random_graph(600, 0.02, seed=1)))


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


@pytest.mark.rest
def test_composition_drowns_the_earlier_level_algorithm():
    old, new = (
        simulate(PLANTED, name, 8, 0, "array", preset="paper") for name in ("levels-2022", "levels")
    )
    assert max(old.cores.values()) == 1
    assert max(new.cores.values()) > 100
