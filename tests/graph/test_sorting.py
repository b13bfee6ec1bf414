"""Adjacency lists are the same however their keys are sorted."""

import numpy as np
import pytest

from ledp_sim.graph import graph


@pytest.mark.parametrize("size", [0, 1, 2, 999])
def test_sorting_in_two_halves_merges_repeats_across_them(size, monkeypatch):
    monkeypatch.setattr(graph, "_WORTH_THREADS", 1)
    rows, columns = np.random.default_rng(size).integers(6, size=(2, size))
    starts, entries = graph.compress(graph.pair_keys(rows, columns), 7)
    found = [row.tolist() for row in np.split(entries, starts[1:-1])]
    assert found == [sorted(set(columns[rows == row].tolist())) for row in range(7)]
