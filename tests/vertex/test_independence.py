"""Keys are whole, and no noise serves twice. Each run is on a graph without edges."""

import itertools
import secrets

import networkx as nx
import numpy as np
import pytest

from ledp_sim import (
    CountQuery,
    Data,
    FreshNoise,
    PairsQuery,
    Protocol,
    SteppedNoise,
    ThresholdQuery,
    simulate,
)
from ledp_sim.vertex.noise import master_key, vertex_keys

N = 400
# Five standard deviations of the correlation of N independent pairs: a false alarm in 10^6.
UNCORRELATED = 5 / N**0.5


def test_an_unseeded_key_is_32_bytes_from_the_operating_system(monkeypatch):
    drawn = bytes(range(32))
    monkeypatch.setattr(secrets, "token_bytes", lambda size: drawn[:size])
    assert master_key(None, "seed") == drawn


def test_each_bit_of_that_key_changes_the_whole_key_of_every_vertex(monkeypatch):
    def keys(number):
        monkeypatch.setattr(secrets, "token_bytes", lambda size: number.to_bytes(size, "little"))
        return vertex_keys(None, 3)

    assert keys(0).shape == (3, 8)
    assert all((keys(1 << bit) != keys(0)).all() for bit in range(256))


def board_after(queries, engine):
    class Asking(Protocol):
        def run(self, board):
            yield from (query for query in queries if board.active)
            return Data(data=None)

    return simulate(nx.empty_graph(N), Asking, 100, seed=1, engine=engine).transcript.board


def pairs(engine):
    board = board_after([PairsQuery(epsilon=0.1)] * 2, engine)
    last_but_one = np.arange(N - 2)  # Each vertex's own bits, and not those of one vertex.
    return [board.pair_bits(r, last_but_one, last_but_one + gap) for r in (1, 2) for gap in (1, 2)]


def counts(engine):
    board = board_after([CountQuery(neighbours="all", epsilon=0.1)] * 2, engine)
    return [board.released(1), board.released(2), np.roll(board.released(1), 1)]


def lanes(noise, thresholds, engine):
    queries = [ThresholdQuery(thresholds=(k, k), randomizer=noise) for k in thresholds]
    board = board_after(queries, engine)
    return [board.last_rounds(0), board.last_rounds(1)]


def offsets_of_lanes(engine):
    """This noise has an offset and flips no coin."""
    noise = SteppedNoise.costing(1)
    return lanes(noise, np.arange(-5, 5) * noise.least_rise, engine)


def coins_of_lanes(engine):
    return lanes(FreshNoise(epsilon=0.01), [0] * 5, engine)


@pytest.mark.parametrize("engine", ["agents", "array"])
@pytest.mark.parametrize("answers", [pairs, counts, offsets_of_lanes, coins_of_lanes])
def test_no_noise_serves_twice(answers, engine):
    for one, other in itertools.combinations(answers(engine), 2):
        assert abs(np.corrcoef(one, other)[0, 1]) < UNCORRELATED
