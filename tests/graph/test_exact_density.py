"""The optimum density, and the bounds that replace it where a maximum flow would be too slow."""

import itertools
import signal
import subprocess
import threading

import networkx as nx
import pytest
from examples import graphs
from hypothesis import given

from ledp_sim import densest, evaluate, load_graph
from ledp_sim.graph import cuts, exact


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


def test_a_ladder_needs_no_flow(monkeypatch):
    monkeypatch.setattr(exact, "denser_and_denser", None)
    assert best_density(nx.ladder_graph(10_000)) == (29_998 / 20_000, 1.5)


def test_a_flow_that_is_cut_off_leaves_a_close_bound(monkeypatch):
    monkeypatch.setattr(exact, "_FLOW_SECONDS", 0)
    grid = nx.grid_2d_graph(3, 10_000)
    found, bound = best_density(grid)
    assert found == grid.number_of_edges() / len(grid) < bound < 1.01 * found


def test_the_flows_own_process_finds_the_same_optimum(monkeypatch):
    expected = best_density("karate")
    monkeypatch.setattr(cuts, "_FEW_EDGES", 0)
    monkeypatch.setattr(exact, "_FLOW_SECONDS", 60)
    assert best_density("karate") == expected == (2.625, 2.625)


def test_an_interrupt_ends_the_flow(monkeypatch):
    started, popen = [], subprocess.Popen

    def start(*arguments, **options):
        started.append(popen(*arguments, **options))
        main = threading.main_thread().ident
        threading.Timer(1, signal.pthread_kill, (main, signal.SIGINT)).start()
        return started[0]

    monkeypatch.setattr(subprocess, "Popen", start)
    monkeypatch.setattr(exact, "_FLOW_SECONDS", 600)
    with pytest.raises(KeyboardInterrupt):
        best_density(nx.grid_2d_graph(3, 30_000))
    assert started[0].wait() == -signal.SIGKILL
