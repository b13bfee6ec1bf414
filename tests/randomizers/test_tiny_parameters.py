"""Integer noise keeps its law down to the smallest parameter that a vertex accepts.

Each statistical test is seeded, and would raise a false alarm on about one seed in a million.
"""

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from ledp_sim import (
    CountQuery,
    FollowUpQuery,
    GeometricNoise,
    HazardNoise,
    LedpError,
    Number,
    Protocol,
    RefusalError,
    Release,
    StayOrStop,
    SteppedNoise,
    ThresholdQuery,
    load_graph,
    simulate,
)
from ledp_sim.vertex.shards import draws
from ledp_sim.vertex.shards.shard import Shard

ALARM = 1e-6
ALONE = load_graph(nx.empty_graph(200_000))


class Nothing(Release):
    def value(self, vertex, neighbours, board):
        return 0

    def values(self, vertices, adjacency, board):
        return 0 * vertices

    def joint_cost(self, board):
        return self.epsilon


class TwoSided(StayOrStop):
    rate: float

    def log_stop(self, margins, rise):
        return -0.5

    def offset(self):
        return self.rate

    def joint_cost(self):
        return 1


class OneSided(TwoSided):
    one_sided = True


def geometric(e):
    return GeometricNoise(threshold=e, query=0.25)


def follow_up(e):
    yield ThresholdQuery.at(0, SteppedNoise(offset=0.1, stride=9, follow_up=e))
    yield FollowUpQuery(epsilon=e)


def settling(e):
    return [ThresholdQuery.at(-1000, HazardNoise(late=0.1, early=0.1, settle=geometric(e)))] * 2


ROUNDS = {
    "count": lambda e: [CountQuery(neighbours="all", epsilon=e)],
    "follow-up": follow_up,
    "release": lambda e: [Nothing(epsilon=e)],
    "geometric": lambda e: [ThresholdQuery.at(0, geometric(e))],
    "settling": settling,
    "stepped": lambda e: [ThresholdQuery.at(0, SteppedNoise(offset=e, stride=9))],
    "two-sided": lambda e: [ThresholdQuery.at(0, TwoSided(rate=e))],
    "one-sided": lambda e: [ThresholdQuery.at(0, OneSided(rate=e))],
}
ONE_SIDED = ("geometric", "settling", "one-sided")


class Drawing(Protocol):
    sampler: str
    rate: float

    def run(self, board):
        yield from ROUNDS[self.sampler](self.rate)
        return Number(value=0)


def smallest_accepted(sampler):
    for power in range(18, 0, -1):
        try:
            simulate("path:2", Drawing(sampler=sampler, rate=10.0**-power), seed=0, engine="array")
        except LedpError:
            continue
        return 10.0**-power
    raise AssertionError("no parameter is accepted")


@pytest.fixture
def noise_of(monkeypatch):
    """The noise that real vertices draw: what they publish, or else the offsets that they keep."""
    shards, start = [], Shard.__init__
    monkeypatch.setattr(
        Shard, "__init__", lambda self, *a: (shards.append(self), start(self, *a))[1]
    )

    def draw(sampler, rate):
        run = simulate(ALONE, Drawing(sampler=sampler, rate=rate), seed=0, engine="array")
        if run.transcript.rounds[-1].query.kind == "threshold":
            return shards[-1]._lanes[0]._offsets
        return run.transcript.board.released()

    return draw


def evenness(draws):
    return stats.chisquare(np.bincount(draws % 16, minlength=16)).pvalue


@pytest.mark.sample(3)
@pytest.mark.parametrize("sampler", ROUNDS)
def test_the_low_bits_are_even_at_the_smallest_parameter(sampler, noise_of, monkeypatch):
    rate = smallest_accepted(sampler)
    assert evenness(noise_of(sampler, rate)) > ALARM

    # An unevenness of one in a thousand is far too much, and too little to see in a sample. So fix
    # the uniforms that set a draw's size, whose floats have no digits left for its low bits.
    def of_one_size(words, convert=draws.to_uniform):
        uniforms = convert(words)
        uniforms[:2] = 0.7
        return uniforms

    monkeypatch.setattr(draws, "to_uniform", of_one_size)
    assert evenness(noise_of(sampler, rate)) > ALARM


@pytest.mark.sample(8)
@pytest.mark.parametrize("rate", [1e-13, 3e-10, 0.98e-6])
@pytest.mark.parametrize("sampler", ROUNDS)
def test_tiny_parameters_give_their_law_and_not_one_nearby(sampler, rate, noise_of):
    draws = noise_of(sampler, rate)
    law = stats.expon if sampler in ONE_SIDED else stats.laplace
    scaled = (draws * rate * by for by in (1, 0.95, 1.05))
    pvalues = [stats.kstest(each, law.cdf, method="asymp").pvalue for each in scaled]
    assert pvalues[0] > ALARM > max(pvalues[1:])


@pytest.mark.parametrize("engine", ["agents", "array"])
@pytest.mark.parametrize("rate", [9e-14, 1e-17, 1.01e-18])
@pytest.mark.parametrize("sampler", [name for name in ROUNDS if name != "release"])
def test_a_smaller_parameter_is_refused(sampler, rate, engine):
    with pytest.raises(RefusalError, match="at least 1e-13"):
        simulate("kite", Drawing(sampler=sampler, rate=rate), engine=engine)


@pytest.mark.parametrize("sampler", ROUNDS)
def test_the_engines_agree_on_tiny_parameters(sampler):
    protocol = Drawing(sampler=sampler, rate=1e-9)
    one, other = (simulate("karate", protocol, seed=2, engine=e) for e in ("agents", "array"))
    assert one.transcript == other.transcript
