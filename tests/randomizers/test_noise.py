"""The running code draws from the distributions that the proofs are about.

Each test is seeded, and would raise a false alarm on about one seed in a million.
"""

import itertools
import math
from collections import Counter
from functools import partial

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from ledp_sim import (
    Board,
    Cores,
    FreshNoise,
    GeometricNoise,
    HazardNoise,
    LaplaceNoise,
    PairsQuery,
    Protocol,
    ThresholdQuery,
    simulate,
)
from ledp_sim.audits.exhaustive import transcript_log_chances
from ledp_sim.randomizers import integer_noise
from ledp_sim.randomizers.discrete_laplace import NumberLaw
from ledp_sim.transcript import bits
from ledp_sim.vertex import noise
from ledp_sim.vertex.shards import chacha
from ledp_sim.vertex.shards.draws import (
    CoinsForEach,
    uniforms_for_each,
    uniforms_for_entries,
)
from ledp_sim.vertex.vertex import Vertex

ALARM = 1e-6
DRAWS = 100_000
KEYS = noise.vertex_keys(0, DRAWS)
UNIFORMS = uniforms_for_each(KEYS, noise.Use.OFFSET, 0, 0, 2)


def fit(observed, chances):
    """A chi-square p-value, with the rare cells pooled."""
    expected = np.ravel(chances) * np.sum(observed)
    observed = np.ravel(observed)
    common = expected >= 10
    observed = np.append(observed[common], observed[~common].sum())
    expected = np.append(expected[common], max(observed.sum() - expected[common].sum(), 1e-9))
    return stats.chi2.sf(((observed - expected) ** 2 / expected).sum(), len(observed) - 1)


def fit_integers(draws, law):
    values = np.arange(draws.min(), draws.max() + 1)
    return fit(np.bincount(draws - draws.min()), law.pmf(values))


@pytest.mark.parametrize("bounds", [None, (0, 1), (-3.0, 40.0)], ids=str)
def test_one_vertex_draws_what_many_do(bounds):
    rates = np.geomspace(1e-13, 50, 300)
    keys, values = KEYS[: len(rates)], np.arange(len(rates)) % 7
    law = NumberLaw(rates, bounds)
    draws = [noise.ReleaseDraws(key.tobytes()) for key in keys]
    for round_ in (1, 2, 9):  # Each read starts afresh, wherever the last one ended.
        together = law.draw(values, partial(uniforms_for_entries, keys, round_, ()))
        alone = [
            law.draw_one(place, int(values[place]), partial(own.as_floats, round_))
            for place, own in enumerate(draws)
        ]
        assert alone == together.tolist()
        rows = np.hstack([own.as_array(round_, (5,), 2) for own in draws])
        assert (rows == uniforms_for_entries(keys, round_, (5,), 2)).all()


def test_chacha_gives_the_known_answer_of_rfc_8439():
    expected = bytes.fromhex(
        "10f1e7e4d13b5915500fdd1fa32071c4c7d1f4c733c068030422aa9ac3d46c4e"
        "d2826446079faa0914c2d705d98b02a2b5129cd1de164eb9cbd083e8a2503c4e"
    )
    key, position = bytes(range(32)), (1, 0x09000000, 0x4A000000, 0)
    assert noise.keystream(key, position, 64) == expected
    many = np.tile(np.frombuffer(key, "<u4"), (10_000, 1))
    assert {block.tobytes() for block in chacha.blocks(many, position).T} == {expected}


def test_each_key_gets_its_own_block_in_every_batch(monkeypatch):
    monkeypatch.setattr(chacha, "_BATCH", 64)
    keys, position = KEYS[:200], (1, 2, 3, 4)
    expected = [noise.keystream(key.tobytes(), position, 64) for key in keys]
    assert [block.tobytes() for block in chacha.blocks(keys, position).T] == expected


def test_keys_are_distinct_and_can_be_made_in_ranges():
    assert len(np.unique(KEYS, axis=0)) == DRAWS
    assert (noise.vertex_keys(0, 12, 7) == KEYS[7:12]).all()


def test_geometric():
    draws = integer_noise.draw_geometric(lambda rows: UNIFORMS[:rows], 0.3)[0]
    pvalues = [fit_integers(draws, stats.geom(-math.expm1(-e), loc=-1)) for e in (0.3, 0.28, 0.32)]
    assert pvalues[0] > ALARM > max(pvalues[1:])


def test_discrete_laplace():
    draws = NumberLaw(np.array(0.5)).draw(np.zeros(DRAWS, dtype=int), lambda rows: UNIFORMS)
    pvalues = [fit_integers(draws, stats.dlaplace(e)) for e in (0.5, 0.47, 0.53)]
    assert pvalues[0] > ALARM > max(pvalues[1:])


def distance_from_law(sampler, chances, least, most):
    """In total variation, by counting the 64-bit words that give each of 20,000 of its values."""
    values = np.random.default_rng(0).integers(least, most, 20_000)
    rising = sampler(np.array([0.1])) < sampler(np.array([0.9]))

    def words_before(wanted):
        found = np.zeros(len(wanted), dtype=np.uint64)
        for bit in range(63, -1, -1):
            tried = found | np.uint64(1 << bit)
            drawn = sampler(noise.to_uniform(tried))
            found = np.where(drawn < wanted if rising else drawn >= wanted, tried, found)
        return found

    words = np.abs((words_before(values + 1) - words_before(values)).view(np.int64))
    return np.abs(words * 2.0**-64 - chances(values)).mean() * (most - least) / 2


@pytest.mark.parametrize(("e", "within"), [(0.99e-6, True), (2e-6, True), (1e-8, False)])
def test_one_float_keeps_the_law_down_to_a_millionth_and_not_far_below(e, within):
    reach = int(45 / e)
    one_sided = distance_from_law(
        lambda u: integer_noise.geometric_quantile(u, e),
        lambda x: -math.expm1(-e) * np.exp(-e * x),
        *(0, reach),
    )
    two_sided = distance_from_law(
        lambda u: integer_noise.laplace_quantile(u, e), stats.dlaplace(e).pmf, -reach, reach
    )
    assert (one_sided < 2**-31, two_sided < 2**-30) == (within, within)


@pytest.mark.parametrize("e", [1e-13, 1e-13 * 2**16, 1e-6, 1e-6 * 2**16])
def test_each_digit_of_a_larger_draw_keeps_its_law(e):
    def chances(x):
        return math.expm1(-e) / math.expm1(-e * 2**16) * np.exp(-e * x)

    assert distance_from_law(lambda u: integer_noise._digit(u, e), chances, 0, 2**16) < 2**-34


def test_laplace():
    draws = LaplaceNoise(epsilon=1).rule(0).offset(UNIFORMS[0])
    pvalues = [stats.kstest(draws, stats.laplace(scale=s).cdf).pvalue for s in (4, 3.6, 4.4)]
    assert pvalues[0] > ALARM > max(pvalues[1:])


def test_randomized_response():
    alone = Vertex(0, [], bytes(32), 1).answer(PairsQuery(epsilon=1), Board(DRAWS + 1))
    flipped = int(bits.unpack(alone.rows[0], DRAWS).sum())
    pvalues = [stats.binomtest(flipped, DRAWS, 1 / (1 + math.exp(e))).pvalue for e in (1, 0.9, 1.1)]
    assert pvalues[0] > ALARM > max(pvalues[1:])


@pytest.mark.parametrize(("chance", "rounds"), [(0.3, 1), (0.7 / 65536, 600)], ids=["head", "tail"])
def test_coins(chance, rounds):
    coins = CoinsForEach(KEYS, 0)
    who = np.arange(DRAWS)
    chances = np.full(DRAWS, chance)
    hits = int(sum(coins.flip(who, round_, chances).sum() for round_ in range(rounds)))
    pvalues = [stats.binomtest(hits, DRAWS * rounds, chance * by).pvalue for by in (1, 0.7, 1.4)]
    assert pvalues[0] > ALARM > max(pvalues[1:])


def test_one_vertex_breaks_a_tie_as_many_do():
    keys, who = KEYS[:200], np.arange(200)
    heads = chacha.blocks(keys, (2, noise.Use.COIN_HEAD, 3, 0))[0] >> 16
    chances = (heads + 0.5) / 65536
    together = CoinsForEach(keys, 3).flip(who, 65, chances)
    assert 60 < together.sum() < 140
    assert [noise.Coins(keys[i].tobytes(), 3).flip(65, chances[i]) for i in who] == list(together)


def test_lanes_and_rounds_are_independent():
    who, half = np.arange(DRAWS), np.full(DRAWS, 0.5)
    places = [(0, 1), (0, 2), (0, 33), (1, 1)]
    flips = [CoinsForEach(KEYS, lane).flip(who, round_, half) for lane, round_ in places]
    patterns = np.dot([1, 2, 4, 8, 16], [*flips, UNIFORMS[0] < 0.5])
    assert fit(np.bincount(patterns), np.full(32, 1 / 32)) > ALARM


@pytest.mark.parametrize("margin", range(-3, 5))
def test_rules_are_the_inequalities_that_the_docs_state(margin):
    def stops(randomizer, rise=0):
        return math.exp(randomizer.rule(rise).log_stop(np.array([margin]))[0])

    b = stats.geom(-math.expm1(-0.4), loc=-1)
    assert stops(GeometricNoise.costing(1)) == pytest.approx(b.sf(margin - 1))
    assert stops(LaplaceNoise(epsilon=1)) == pytest.approx(stats.laplace(scale=8).cdf(-margin))
    assert stops(FreshNoise(epsilon=0.3)) == pytest.approx(stats.dlaplace(0.3).cdf(-margin))
    exposure = sum(0.4 * min(1, math.exp(-0.5 * (margin + unit))) for unit in range(3))
    assert stops(HazardNoise(late=0.4, early=0.5), 3) == pytest.approx(1 - math.exp(-exposure))


THRESHOLDS = [0, 2, 1, 1]
RANDOMIZERS = {
    "laplace": lambda e: LaplaceNoise(epsilon=e),
    "geometric": lambda e: GeometricNoise.costing(e),
    "hazard": lambda e: HazardNoise(
        late=e / 5, early=e / 2, settle=GeometricNoise.costing(e * 0.6)
    ),
    "fresh": lambda e: FreshNoise(epsilon=e / 8),
}


class Fixed(Protocol):
    name = "fixed"
    randomizer: str

    def run(self, board):
        randomizer = RANDOMIZERS[self.randomizer](self.epsilon)
        for threshold in THRESHOLDS:
            yield ThresholdQuery.at(threshold, randomizer)
        return Cores(estimates=(0,) * board.n)


@pytest.mark.sample(4)
@pytest.mark.parametrize("name", RANDOMIZERS)
@pytest.mark.parametrize("how", [{"engine": "agents"}, {"sampler": "geometric"}], ids=str)
def test_real_vertices_stop_as_often_as_the_audit_says(name, how):
    copies = 5000  # Of a triangle with a tail: each is an independent trial.
    edges = [(0, 1), (0, 2), (1, 2), (2, 3)]
    graph = nx.Graph((4 * i + u, 4 * i + v) for i in range(copies) for u, v in edges)
    board = simulate(graph, Fixed(randomizer=name), 5, seed=0, **how).transcript.board
    observed = np.zeros((5,) * 4)
    for stops, times in Counter(map(tuple, (board.last_rounds() - 1).reshape(-1, 4))).items():
        observed[stops] = times

    pairs = list(itertools.combinations(range(4), 2))
    number = sum(1 << pairs.index(edge) for edge in edges)
    right, wrong = (
        np.exp(transcript_log_chances(RANDOMIZERS[name](epsilon), THRESHOLDS, 4))
        for epsilon in (5, 8)
    )
    assert fit(observed, right[number]) > ALARM
    assert fit(observed, wrong[number]) < ALARM
    assert fit(observed, right[number ^ 1]) < ALARM
