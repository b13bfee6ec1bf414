"""The audit against a slow, direct computation of the same probabilities."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from examples import EVERY_PROTOCOL
from scipy import stats
from users import USERS_PROTOCOLS

from ledp_sim import InputError, audit, load_graph, simulate
from ledp_sim.audits.likelihood import log_sum, rules_for, running_log_chances
from ledp_sim.audits.number_chances import NumberChances
from ledp_sim.audits.offset_grids import grid_size
from ledp_sim.audits.ratios import exposures
from ledp_sim.randomizers.discrete_laplace import log_tail
from ledp_sim.randomizers.geometric import GeometricRule
from ledp_sim.transcript import bits
from ledp_sim.transcript.bookkeeper import Bookkeeper

GRAPH = nx.compose(nx.complete_graph(5), nx.path_graph(8))


def log_chance(rules, margins, stops):
    return [0.0, *running_log_chances(rules, margins, stops)][-1]


def log_release(transcript, record, graph, v):
    release = record.query.code
    keeper = Bookkeeper(len(graph))
    board = keeper.board
    for earlier in transcript.rounds[: record.round - 1]:
        keeper.post(earlier)
    noise = stats.dlaplace(np.broadcast_to(release.noise(board), len(graph)).astype(float)[v])
    value = release.value(v, np.array(sorted(graph[v]), dtype=int), board)
    output = transcript.board.released(record.round)[v]
    low, high = release.bounds or (None, None)
    if output in (low, high):  # By symmetry, which keeps a far tail precise.
        return noise.logcdf(output - value if output == low else value - output)
    return noise.logpmf(output - value)


def log_probability(transcript, graph):
    board = transcript.board
    total = 0.0
    peeling = [record for record in board.rounds if record.query.kind == "threshold"]
    for lane, v in itertools.product(range(board.lanes if peeling else 0), graph):
        last, stop = board.last_rounds(lane), board.stop_rounds(lane)[v]
        asked = [r for r in peeling if r.round <= last[v] and v in board.parties(r.round)]
        thresholds = [record.query.thresholds[lane] for record in asked]
        counts = [sum(last[u] >= record.round for u in graph[v]) for record in asked]
        stops = np.array([record.round == stop for record in asked])
        rules = rules_for(peeling[0].query.randomizer, thresholds)
        total += log_chance(rules, np.subtract(counts, thresholds), stops)
    for record, v in itertools.product(board.rounds, graph):
        query = record.query
        if v not in board.parties(record.round):
            continue
        if query.kind == "count":
            rank = np.argsort(np.argsort(board.last_rounds().clip(max=record.round), kind="stable"))
            true = sum(query.neighbours == "all" or rank[u] > rank[v] for u in graph[v])
            total += stats.dlaplace.logpmf(
                board.released(record.round)[v] - true, float(query.epsilon)
            )
        elif query.kind == "follow-up":
            true = sum(board.last_rounds()[u] >= board.last_rounds()[v] + 2 for u in graph[v])
            total += stats.dlaplace.logpmf(
                board.released(record.round)[v] - true, float(query.epsilon)
            )
        elif query.kind == "release":
            total += log_release(transcript, record, graph, v)
        elif query.kind == "pairs":
            row = bits.unpack(record.answers.rows[v], len(graph) - 1 - v)
            kept = 1 / (1 + math.exp(-query.epsilon))
            for u, bit in enumerate(row, v + 1):
                total += math.log(kept if bit == graph.has_edge(u, v) else 1 - kept)
    return total


@pytest.mark.sample(12)
@pytest.mark.parametrize(
    ("protocol", "preset"), [*EVERY_PROTOCOL, *((each, "tuned") for each in USERS_PROTOCOLS)]
)
@pytest.mark.parametrize("dropout", [None, 0.1])
def test_the_audit_is_the_ratio_of_two_probabilities(protocol, preset, dropout):
    options = {"eta": 10} if str(protocol).startswith("levels") else {}
    if preset == "paper" and not options:
        options = {"step": 2}
    transcript = simulate(
        GRAPH, protocol, 6, seed=1, preset=preset, dropout=dropout, **options
    ).transcript
    pairs = [(0, 1), (0, 7), (4, 5), (3, 6), (6, 7)]
    expected = []
    for pair in pairs:
        joined = nx.compose(GRAPH, nx.Graph([pair]))
        apart = nx.restricted_view(GRAPH, [], [pair])
        expected.append(log_probability(transcript, joined) - log_probability(transcript, apart))
    mechanisms = exposures(transcript.board, load_graph(GRAPH), *np.transpose(pairs))
    found = sum(each.ratios for each in mechanisms)
    assert found == pytest.approx(expected, abs=1e-6)
    assert audit(transcript, GRAPH, (5, 4)).log_ratio == pytest.approx(expected[2], abs=1e-6)
    everything = audit(transcript, GRAPH)
    assert everything.passed
    assert (everything.edges, everything.non_edges) == (13, 15)
    assert dropout or max(map(abs, expected)) > 1e-6
    assert max(map(abs, expected)) - 1e-6 <= everything.max_loss <= 6 + 1e-9


@pytest.mark.sample(1)
@pytest.mark.parametrize("protocol", ["peel", "levels", "levels-stepped", "densest", "order"])
def test_a_larger_run_stays_within_epsilon(protocol):
    graph = load_graph("power-law:2000")
    found = audit(simulate(graph, protocol, 2, seed=0).transcript, graph)
    assert 1.5 < found.max_loss <= 2 + 1e-9
    assert found.edges == graph.m
    assert 15_000 < found.non_edges <= 20_000


def test_without_noise_an_edge_is_given_away(cli):
    cli("run", "path:4", "--no-noise", "--transcript", "t.jsonl")
    arguments = ["audit", "t.jsonl", "--graph", "path:4", "--edge", 1, 2]
    assert "is at 100% after it" in " ".join(cli(*arguments, status=1).out.split())
    figures = cli(*arguments, "--json", status=1).json
    assert (figures["max_loss"], figures["unbounded"]) == (None, True)


def test_a_graph_that_cannot_be_the_true_one_is_refused():
    with pytest.raises(InputError, match="cannot have come from"):
        audit(simulate("path:4", noise=False).transcript, "clique:4")


def test_vertices_missing_from_the_graph_are_isolated():
    transcript = simulate([(1, 2)], vertices=[0, 1, 2], seed=0).transcript
    assert audit(transcript, [(1, 2)]) == audit(transcript, {0: [], 1: [2]})


def log_clipped(outputs, values, epsilon, bounds):
    chances = np.log(np.tanh(epsilon / 2)) - epsilon * np.abs(outputs - values)
    if bounds:
        low, high = bounds
        chances = np.where(outputs == low, log_tail(values - low, epsilon), chances)
        chances = np.where(outputs == high, log_tail(high - values, epsilon), chances)
    return chances


@pytest.mark.parametrize("bounds", [None, (0, 1), (-3, 4)])
@pytest.mark.parametrize("epsilon", [1e-13, 0.003, 0.7, 40])
def test_a_ratio_keeps_its_digits_however_far_the_value_lies(epsilon, bounds):
    law = NumberChances(np.array(epsilon), bounds)
    low, high = bounds or (-3, 4)
    outputs, near = np.mgrid[low : high + 1, -9:9].reshape(2, -1)
    moved, still = (log_clipped(outputs, each, epsilon, bounds) for each in (near + 2, near))
    direct = moved - still
    assert law.log_ratio(outputs, near, near + 2) == pytest.approx(direct, abs=1e-12)
    for far in (10**8, -(10**14)):
        least, most = law.extreme_ratios(np.array([far]), np.array([far + 1]))
        assert max(-least, most) == pytest.approx(epsilon, rel=1e-12, abs=0)


@pytest.mark.sample(8)
@pytest.mark.parametrize(("a", "b"), [(1e-3, 1e-3), (0.02, 5e-4), (2e-5, 3e-3), (0.3, 0.4)])
@pytest.mark.parametrize("rounds", [1, 7, 300])
@pytest.mark.parametrize("spread", [1, 120])
def test_a_few_offsets_stand_for_all(a, b, rounds, spread):
    rule = GeometricRule(a, b)
    stops = np.arange(rounds) == rounds - 1
    margins = np.linspace(40, -25, rounds).astype(int) * spread
    offsets = np.arange(round(45 / b) + 25 * spread + 1)
    log_weights = -a * offsets
    log_weights[:-1] += np.log(-np.expm1(-a))  # The last offset carries the whole tail.
    for stay in margins[:-1]:
        log_weights = log_weights + rule.log_stay(stay + offsets)
    whole = log_sum(log_weights + rule.log_stop(margins[-1] + offsets))
    assert log_chance([rule] * rounds, margins, stops) == pytest.approx(whole, rel=1e-13, abs=1e-13)
    assert grid_size(rule) < 2000
