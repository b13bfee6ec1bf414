"""Accuracy on generated graphs, and on real ones if LEDP_GRAPHS names a folder that has them."""

import os
from pathlib import Path

import numpy as np
import pytest
from examples import ROOT

from ledp_sim import audit, evaluate, load_graph, simulate
from ledp_sim.protocols.catalogue import BUILT_IN
from ledp_sim.protocols.estimators.posterior import beliefs

# Mean factor, mean error and best known density.
REQUIRED = {
    "email-Eu-core": (1.54, 3.2, 27.57),
    "wiki-Vote": (1.75, 2.8, 46.28),
    "email-Enron": (1.89, 2.1, 37.34),
    "facebook_combined": (1.34, 3.3, 77.35),
}


def real_graph(name):
    path = Path(os.environ.get("LEDP_GRAPHS", ""), f"{name}.txt.gz")
    if not path.exists():
        pytest.skip("set LEDP_GRAPHS to a folder with the real graphs")
    return load_graph(path)


def mean_scores(graph, protocol="peel", epsilon=1, seeds=5):
    runs = [simulate(graph, protocol, epsilon, seed, "array") for seed in range(seeds)]
    scores = [evaluate(run, graph) | {"rounds": run.rounds} for run in runs]
    return {key: np.mean([each[key] or 0 for each in scores]) for key in scores[0]}


@pytest.mark.parametrize("name", ["nested:6000", "power-law:6000"])
def test_error_falls_as_epsilon_grows(name):
    graph = load_graph(name)
    scores = [mean_scores(graph, epsilon=epsilon, seeds=2) for epsilon in (0.25, 1, 4, 50)]
    errors = [each["mean_error"] for each in scores]
    assert errors == sorted(errors, reverse=True)
    assert scores[1]["mean_factor"] < 1.25
    assert errors[-1] < 0.1
    assert all(each["coverage"] > 0.85 for each in scores)


@pytest.mark.rest
def test_settling_keeps_up_with_a_graph_that_peels_slowly():
    assert mean_scores(load_graph("row:20000,150"), seeds=1)["max_error"] <= 45


def test_the_estimator_recovers_a_mixture():
    values = np.arange(20)
    likelihood = np.exp(-np.abs(np.arange(-20, 40)[:, None] - values) / 2)
    likelihood /= likelihood.sum(axis=0)
    observed = np.round(1e6 * (likelihood[:, 3] + likelihood[:, 15])).astype(int)
    value, low, high = beliefs(likelihood, observed, values)
    assert set(value[:28]) == {3}
    assert set(value[31:]) == {15}
    assert (low[29], high[29]) == (3, 15)


def test_scores_by_hand():
    triangle_and_tail = [(0, 1), (1, 2), (2, 0), (2, 3), (4, 4)]
    scores = evaluate(simulate(triangle_and_tail, "degree", noise=False), triangle_and_tail)
    assert (scores["mean_factor"], scores["mean_error"], scores["max_error"]) == (1.125, 0.25, 1)
    assert (scores["top_core_estimate"], scores["top_core_coverage"]) == (pytest.approx(7 / 3), 1)
    assert scores["rank_correlation"] == pytest.approx((2 / 3) ** 0.5)


@pytest.mark.parametrize("name", REQUIRED)
def test_real_graphs(name):
    graph, (factor, error, density) = real_graph(name), REQUIRED[name]
    peel, levels, order = (mean_scores(graph, protocol) for protocol in ("peel", "levels", "order"))
    assert peel["mean_factor"] <= factor
    assert peel["mean_error"] <= error
    assert peel["rounds"] <= 250
    assert peel["coverage"] >= 0.85
    assert levels["mean_factor"] <= factor + 0.08
    assert levels["rounds"] <= 100
    assert mean_scores(graph, epsilon=50, seeds=1)["mean_error"] < 0.5
    assert mean_scores(graph, "densest")["density"] >= 0.95 * density
    assert order["max_out_degree"] <= order["degeneracy"] + 19


# k-CoreD's published factor and error, and the most for two-round's factor and triangles' error.
PUBLISHED = {
    "email-Eu-core": (1.96, 6.83, 1.45, 0.20),
    "wiki-Vote": (2.15, 6.98, 1.48, 0.09),
    "email-Enron": (1.94, 2.49, 1.72, None),
    "facebook_combined": (2.05, 13.48, 1.40, 0.06),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_protocols_with_their_own_randomizers_on_real_graphs(name):
    graph = real_graph(name)
    factor, error, two_round, triangles = PUBLISHED[name]
    assert mean_scores(graph, "k-cored")["mean_factor"] == pytest.approx(factor, abs=0.06)
    scores = mean_scores(graph, "two-round")
    assert scores["rounds"] == 2
    assert scores["mean_factor"] <= two_round
    assert scores["mean_error"] < error
    assert not triangles or mean_scores(graph, "triangles", seeds=20)["relative_error"] <= triangles


@pytest.mark.parametrize("epsilon", [0.01, 0.1, 1, 10])
@pytest.mark.parametrize("kind", BUILT_IN)
def test_no_built_in_protocol_is_accused_on_a_real_graph(kind, epsilon):
    graph = real_graph("email-Eu-core")
    assert audit(simulate(graph, kind, epsilon, 1, "array").transcript, graph).verdict == "holds"


def test_two_rounds_beat_degrees_and_k_cored():
    graph = load_graph("nested")
    errors = [
        mean_scores(graph, name, seeds=2)["mean_error"]
        for name in ("two-round", "degree", "k-cored")
    ]
    assert errors[0] < min(errors[1:])


def test_a_clique_is_not_discounted_for_its_own_collapse():
    assert mean_scores(load_graph("clique:200"), seeds=3)["mean_error"] < 9


# For levels-stepped: the most mean factor, mean error and rounds.
STEPPED = {
    "email-Eu-core": (1.27, 1.45, 38),
    "wiki-Vote": (1.39, 1.38, 50),
    "email-Enron": (1.68, 1.37, 44),
    "facebook_combined": (1.21, 1.75, 78),
    "astro-ph": (1.47, 2.25, 44),
    "hep-th": (1.65, 1.10, 28),
}


@pytest.mark.parametrize("name", STEPPED)
def test_levels_stepped_and_the_top_core_on_real_graphs(name):
    graph = real_graph(name)
    peel, stepped = (mean_scores(graph, protocol) for protocol in ("peel", "levels-stepped"))
    assert np.all(
        [stepped[key] for key in ("mean_factor", "mean_error", "rounds")] <= np.array(STEPPED[name])
    )
    for scores in (peel, stepped):
        assert scores["coverage"] >= 0.85
        assert scores["top_core_coverage"] >= 0.7
        assert name == "hep-th" or abs(scores["top_core_estimate"] - scores["degeneracy"]) <= 12


@pytest.mark.sample(2)
@pytest.mark.parametrize("protocol", ["peel", "levels-stepped"])
@pytest.mark.parametrize(
    "name", ["uniform:20000,40", "clique:60", "geometric:5000,20", "small-world:3000"]
)
def test_intervals_span_graphs_that_fall_early_and_graphs_that_lag(protocol, name):
    scores = mean_scores(load_graph(name), protocol)
    assert scores["coverage"] >= 0.85
    assert scores["top_core_coverage"] >= 0.7
    assert scores["mean_width"] < 0.6 * scores["degeneracy"] + 4
    assert abs(scores["top_core_estimate"] - scores["degeneracy"]) <= 6


def test_where_intervals_fail_the_summary_says_what_they_assume(cli):
    text = " ".join(cli("run", "row:2000,40", "--engine", "array", "--seed", 0).out.split())
    assert "assume that the graph peels quickly" in text
    assert "90%" not in text


@pytest.mark.parametrize("name", REQUIRED)
def test_loads_reaches_nine_tenths_of_the_best_density(name):
    scores = mean_scores(real_graph(name), f"{ROOT}/protocols/loads.py:Loads")
    assert scores["density"] >= 0.9 * REQUIRED[name][2]
