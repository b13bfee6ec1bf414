"""Costs that must not grow too fast, measured in memory and in work, and never in time."""

import signal
import subprocess
import threading
import tracemalloc

import networkx as nx
import pytest

from ledp_sim import audit, load_graph, simulate
from ledp_sim.graph import cuts, exact


def test_auto_counts_edges_too():
    assert simulate("path:500", "degree").engine == "agents"
    assert simulate("clique:500", "degree").engine == "array"


def test_the_audits_memory_is_linear_on_a_long_cascade():
    def peak(n):
        graph = load_graph(f"row:{n},8")
        transcript = simulate(graph, epsilon=100, seed=1, engine="array").transcript
        assert len(transcript.rounds) > n / 3
        tracemalloc.start()
        assert audit(transcript, graph).passed
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(3000) < 3 * peak(1000)


def best_density(source):
    graph = load_graph(source)
    return exact.best_density(graph, exact.core_numbers(graph))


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
