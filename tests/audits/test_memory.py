"""The audit's memory must grow no faster than the graph."""

import tracemalloc

import pytest

from ledp_sim import audit, load_graph, simulate


@pytest.mark.usefixtures("short_search")
@pytest.mark.rest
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

    assert peak(1500) < 3 * peak(500)
