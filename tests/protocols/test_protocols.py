"""The core-number protocols against the paper's theorems."""

import math

import networkx as nx
import pytest
from examples import EVERY_PROTOCOL, cliques, graphs
from hypothesis import given
from hypothesis import strategies as st

from ledp_sim import evaluate, exact_cores, load_graph, simulate, verify

STRUCTURED = {"cliques": cliques(1, 2, 3, 8, 30), "row": load_graph("row:2000,8")}
LAYERED = load_graph(nx.compose(cliques(150, 100, 60, 20), nx.gnp_random_graph(400, 0.02, seed=1)))


@given(graphs(40))
def test_exact_cores_agree_with_networkx(graph):
    assert exact_cores(graph) == nx.core_number(graph)


@pytest.mark.parametrize("preset", ["tuned", "paper"])
class TestPeelingWithoutNoiseIsExact:
    @given(graph=graphs())
    def test_random_graphs(self, preset, graph):
        assert simulate(graph, preset=preset, noise=False).cores == nx.core_number(graph)

    @pytest.mark.parametrize("name", STRUCTURED)
    def test_structured_graphs(self, preset, name):
        run = simulate(STRUCTURED[name], engine="array", preset=preset, noise=False)
        assert run.cores == exact_cores(STRUCTURED[name])
        assert run.epsilon is None
        assert not run.transcript.header.private


def assert_within_factor(graph, protocol, preset, eta):
    run = simulate(graph, protocol, engine="array", preset=preset, eta=eta, noise=False)
    for vertex, k in exact_cores(graph).items():
        assert k <= run.cores[vertex] <= max(1, (2 + eta) * k)


@pytest.mark.parametrize("preset", ["tuned", "paper"])
@pytest.mark.parametrize("protocol", ["levels", "levels-parallel", "levels-2022"])
class TestLevelsWithoutNoiseKeepTheirFactor:
    @pytest.mark.sample(3)
    @given(graph=graphs(10), eta=st.sampled_from([1, 3, 10]))
    def test_random_graphs(self, protocol, preset, graph, eta):
        assert_within_factor(graph, protocol, preset, eta)

    @pytest.mark.sample(4)
    @pytest.mark.parametrize("name", STRUCTURED)
    def test_structured_graphs(self, protocol, preset, name):
        assert_within_factor(STRUCTURED[name], protocol, preset, eta=1)


@pytest.mark.parametrize("seed", range(3))
def test_paper_peeling_meets_its_theorem(seed):
    bound = 120 * math.log(LAYERED.n) / 20
    run = simulate(LAYERED, epsilon=20, seed=seed, engine="array", preset="paper")
    assert max(run.cores.values()) > 3 * bound
    assert evaluate(run, LAYERED)["max_error"] <= bound == pytest.approx(run.guarantee.additive)


@pytest.mark.parametrize("epsilon", [300, 1000, 1e6])
def test_paper_peeling_meets_its_theorem_as_the_step_falls_below_one(epsilon):
    run = simulate(LAYERED, epsilon=epsilon, seed=0, engine="array", preset="paper")
    assert evaluate(run, LAYERED)["max_error"] <= 120 * math.log(LAYERED.n) / epsilon


@pytest.mark.parametrize("preset", ["tuned", "paper"])
def test_growing_thresholds_trade_a_factor_for_rounds(preset):
    plain, grown = (
        simulate(LAYERED, epsilon=200, seed=0, engine="array", preset=preset, eta=eta)
        for eta in (None, 0.5)
    )
    assert grown.rounds < plain.rounds / 2
    assert grown.guarantee.factor * grown.guarantee.under == 1.5
    assert grown.guarantee.additive < 5
    assert evaluate(grown, LAYERED)["within_bound"]


@pytest.mark.sample(2)
@pytest.mark.parametrize("preset", ["tuned", "paper"])
@pytest.mark.parametrize(
    ("protocol", "epsilon", "most_rounds"),
    [("levels", 20, lambda log: 4 * log**2), ("levels-parallel", 2000, lambda log: 2 * log)],
)
def test_levels_meet_their_theorems(protocol, epsilon, most_rounds, preset):
    run = simulate(LAYERED, protocol, epsilon, seed=0, engine="array", preset=preset)
    assert run.guarantee.factor == 3
    assert run.guarantee.additive < 40  # Far below the core numbers, so the bound can fail.
    assert evaluate(run, LAYERED)["within_bound"]
    assert run.rounds <= most_rounds(math.ceil(math.log(LAYERED.n, 1.1)))


@pytest.mark.parametrize("graph", [LAYERED, load_graph("row:1500,60")], ids=["layered", "row"])
def test_tuned_peeling_meets_its_theorem(graph):
    run = simulate(graph, epsilon=16, seed=0, engine="array")
    assert run.guarantee.factor == 1
    assert run.guarantee.additive < 20
    assert evaluate(run, graph)["within_bound"]


@pytest.mark.parametrize("n", [10**3, 10**4, 10**6, 10**8])
@pytest.mark.parametrize("epsilon", [0.01, 0.25, 1, 4, 50])
def test_tuned_bound_is_below_the_papers(n, epsilon):
    protocol = simulate("kite", epsilon=epsilon).protocol
    assert protocol.guarantee(n).additive <= 95 * math.log(n) / epsilon + 1


def test_paper_zeros_are_explained():
    zeros = simulate("karate", preset="paper", seed=0)
    assert set(zeros.cores.values()) == {0}
    assert "nobody was asked: the paper's first threshold, 212" in zeros.summary()["advice"]
    assert simulate("karate", epsilon=500, preset="paper", seed=0).summary()["advice"] is None


@pytest.mark.sample(40)
@pytest.mark.parametrize(("protocol", "preset"), EVERY_PROTOCOL)
@pytest.mark.parametrize("graph", [nx.empty_graph(1), nx.empty_graph(5), nx.path_graph(2)])
@pytest.mark.parametrize("epsilon", [1e-3, 1, 1e9])
def test_tiny_graphs_and_extreme_budgets_run(protocol, preset, graph, epsilon):
    run = simulate(graph, protocol, epsilon, seed=0, preset=preset)
    assert verify(run.transcript) == run.transcript
    assert evaluate(run, graph)["edges"] == graph.number_of_edges()


def test_the_level_algorithm_keeps_its_invariants():
    """A vertex stops with few neighbours on its level or above, and got there with many."""
    board = simulate(LAYERED, "levels", 50, 0, "array", preset="paper").transcript.board
    noise, last = 60 * math.log(LAYERED.n) / 50, board.last_rounds()
    thresholds = [0, *(record.query.thresholds[0] for record in board.rounds)]
    assert max(thresholds) > 10 * noise
    for vertex, round_ in enumerate(last):
        around = last[LAYERED.neighbours(vertex)]
        assert (around >= round_).sum() <= thresholds[round_] + noise
        assert (around >= round_ - 1).sum() >= thresholds[round_ - 1] - noise


@given(graphs())
def test_triangles_without_noise_are_exact(graph):
    run = simulate(graph, "triangles", noise=False)
    truth = sum(nx.triangles(graph).values()) // 3
    assert run.value == evaluate(run, graph)["triangles"] == truth


def test_triangles_are_right_on_average():
    graph = load_graph(nx.gnp_random_graph(120, 0.4, seed=0))
    runs = [simulate(graph, "triangles", 4, seed, "array") for seed in range(30)]
    truth = evaluate(runs[0], graph)["triangles"]
    assert sum(run.value for run in runs) / 30 == pytest.approx(truth, rel=0.03)
