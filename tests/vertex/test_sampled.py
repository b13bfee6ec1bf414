"""The geometric sampler: the same distribution as round by round, with far fewer draws."""

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from ledp_sim import simulate, verify
from ledp_sim.vertex.shards import sampled


def stop_rounds(sampler, seed):
    """Of 3000 separate copies of a small graph. One vertex of each is an independent sample."""
    edges = list(nx.lollipop_graph(4, 2).edges)
    graph = nx.Graph((u + first, v + first) for first in range(0, 18_000, 6) for u, v in edges)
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
    draws = []
    right = sampled.waiting_times

    def counting(uniform, chances):
        draws.append(len(uniform))
        return right(uniform, chances)

    monkeypatch.setattr(sampled, "waiting_times", counting)
    run = simulate("path:2000", preset="paper", noise=False, sampler="geometric")
    assert run.messages > 1_000_000
    assert sum(draws) <= 2 * 2000 + 1999  # Two thresholds, and one draw for each edge.
