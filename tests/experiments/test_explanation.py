"""Why a vertex answered as it did."""

import math
import operator
import re
from decimal import Decimal

import field
import networkx as nx
import numpy as np
import pytest
from examples import EVERY_PROTOCOL, FIELD_EXAMPLES
from scipy import stats

from ledp_sim import InputError, explain, load_graph, simulate
from ledp_sim.experiments.reasons import Comparison, noise_for
from ledp_sim.experiments.seeds import check_seed
from ledp_sim.randomizers.fresh import FreshRule
from ledp_sim.randomizers.geometric import GeometricRule
from ledp_sim.randomizers.laplace import LaplaceRule

GRAPH = nx.lollipop_graph(6, 3)
SIGNS = {"<=": operator.le, "<": operator.lt, ">=": operator.ge, ">": operator.gt}


def is_true_as_written(reason):
    left, sign, right = re.search(r"(?:coin |^)([-+\d. ]+) ([<>]=?) ([-+\d. ]+),", reason).groups()
    sums = (
        sum(map(Decimal, re.findall(r"[-+]?[\d.]+", side.replace(" ", ""))))
        for side in (left, right)
    )
    return SIGNS[sign](*sums)


@pytest.mark.sample(10)
@pytest.mark.parametrize(
    "protocol",
    [*(f"{name}:{preset}" for name, preset in EVERY_PROTOCOL), *FIELD_EXAMPLES, *field.SOUND],
    ids=lambda protocol: str(protocol).rpartition("/")[2],
)
def test_the_explanation_retells_the_transcript_with_true_sums(protocol):
    step = {"step": 1} if protocol in ("peel:paper", "densest:paper", "order:paper") else {}
    run = simulate(GRAPH, protocol, 3, seed=2, dropout=0.02, **step)
    for vertex in (0, 5, 8):
        steps = explain(run, vertex, GRAPH, seed=2)
        said = {}
        for each in steps:
            said.setdefault(each["round"], []).append(each["output"])
        for round_, output in run.transcript.history(vertex).items():
            words = output.replace("-", "").split() if isinstance(output, str) else [output]
            assert said.pop(round_) == words
        assert not any(map(any, said.values()))  # The last vertex has an empty row of bits.
        for each in steps:
            if each["test"]:
                assert is_true_as_written(each["reason"])
                stop_sign = re.search("[<>]=?", each["test"])[0]
                assert (f" {stop_sign} " in each["reason"]) == (each["output"] == "stop")
            elif each["noise"] is not None and "clipped" not in each["reason"]:
                assert np.add(each["value"], each["noise"]) == pytest.approx(each["output"])


def test_the_counts_are_of_the_neighbours_that_had_not_stopped():
    graph = nx.karate_club_graph()
    run = simulate(graph, "peel", 4, seed=1)
    stops = run.to_frame().set_index("vertex").stop_round
    steps = explain(run, 33, graph)
    counts = [sum(stops[other] >= each["round"] for other in graph[33]) for each in steps]
    assert [each["value"] for each in steps] == counts
    assert counts[0] > counts[-1]
    assert {each[key] for each in steps for key in ("offset", "noise", "coin", "reason")} == {None}


@pytest.mark.sample(1)
@pytest.mark.parametrize("protocol", ["peel", "levels-stepped", "order", "levels:paper"])
def test_the_chances_are_how_often_vertices_stop(protocol):
    graph = load_graph("uniform:300,8")
    run = simulate(graph, protocol, 2, seed=1, engine="array")
    steps = [s for v in range(300) for s in explain(run, v, graph) if s["query"] == "threshold"]
    chances = np.array([each["chance"] for each in steps])
    stops = sum(each["output"] == "stop" for each in steps)
    spread = math.sqrt((chances * (1 - chances)).sum())
    assert abs(stops - chances.sum()) < 4 * spread < abs(stops - 1.5 * chances.sum())


@pytest.mark.parametrize("rule", [LaplaceRule(4, 8), GeometricRule(0.3, 0.4), FreshRule(0.5)])
def test_the_noise_of_a_coin_stops_exactly_when_the_coin_does(rule):
    coins = np.linspace(0.0005, 0.9995, 200)
    noise = noise_for(rule, coins)
    for margin in (-3, 0, 1, 6):
        chance = math.exp(rule.log_stop(np.array([margin]))[0])
        assert ((margin + noise <= 0) == (coins < chance)).all()


def test_the_papers_noise_is_shown_in_the_papers_terms():
    run = simulate("clique:40", "levels:paper", 8, seed=1, engine="array", eta=8)
    steps = [each for vertex in range(10) for each in explain(run, vertex, "clique:40", seed=1)]
    assert {each["test"] for each in steps} == {"count + noise <= threshold + offset"}
    noise = [each["noise"] for each in steps]
    assert stats.kstest(noise, "laplace", (0, 1)).pvalue > 1e-6
    assert stats.kstest(noise, "laplace", (0, 0.5)).pvalue < 1e-6


def test_a_near_tie_gets_more_digits():
    test = Comparison("count", 5, 4, above=False)
    assert test.in_words(0.5, -0.4996, LaplaceRule(1, 2)) == "5 - 0.4996 > 4 + 0.5"


def test_the_command_marks_it_not_private_and_refuses_what_does_not_fit(cli):
    cli("run", "karate", "--protocol", "levels-stepped", "--seed", 1, "--transcript", "t.jsonl")
    words = ["inspect", "t.jsonl", "--vertex", 0]
    why = [*words, "--graph", "karate"]
    assert "NOT PRIVATE" in cli(*why).out
    assert "so it stops" not in cli(*why).out
    assert "6 + 0 <= 6, so it stops" in cli(*why, "--seed", 1).out
    public, private = cli(*words, "--json").json, cli(*why, "--json").json
    assert private.pop("explanation")["steps"] == explain("t.jsonl", 0, "karate")
    assert private == public
    assert "not the run's seed" in cli(*why, "--seed", 2, status=2).err
    assert "need --graph" in cli(*words, "--seed", 1, status=2).err
    assert "Name it with --vertex" in cli(*words[:2], "--graph", "karate", status=2).err
    assert "only 10 of the transcript's 34" in cli(*words, "--graph", "kite").err
    with pytest.raises(InputError, match="cannot have come from this graph"):
        explain(simulate("path:6", noise=False), 0, "clique:6")


@pytest.mark.parametrize(
    ("protocol", "meaning"),
    [
        ("k-cored", "MoveUp: its neighbours on its level"),
        ("two-round", "SecondLook: the h-index"),
        ("triangles", "LaterNeighbours: how many of its neighbours"),
    ],
)
def test_the_command_says_what_a_built_in_value_means(cli, protocol, meaning):
    simulate("karate", protocol, 8, seed=1, transcript="t.jsonl")
    said = cli("inspect", "t.jsonl", "--vertex", 0, "--graph", "karate").out
    assert meaning in " ".join(said.split())


@pytest.mark.sample(4)
@pytest.mark.parametrize("lie", ["stay", "stop", "random"])
@pytest.mark.parametrize("protocol", ["peel", "levels-parallel", "triangles", "levels-stepped"])
def test_the_seed_of_a_run_with_liars_fits_and_shows_them(protocol, lie):
    graph = load_graph("karate")
    run = simulate(graph, protocol, 2, 1, "array", liars=0.2, lie=lie, dropout=0.01)
    board, liars = run.transcript.board, run.traffic.liars.tolist()
    assert check_seed(board, graph, 1).tolist() == liars
    with pytest.raises(InputError, match="not the run's seed"):
        check_seed(board, graph, 2)
    with pytest.raises(InputError, match="lied in this run"):
        explain(run, liars[0], graph, seed=1)
    assert explain(run, min(set(range(34)) - set(liars)), graph, seed=1)[0]["reason"]


def test_liars_are_not_invented_to_make_a_wrong_seed_fit():
    graph = load_graph("karate")
    board = simulate(graph, "peel:paper", 12, seed=1).transcript.board
    assert board.stops == [34]  # Just what liars who say "stop" would do.
    refused = 0
    for seed in range(2, 30):
        try:
            assert not len(check_seed(board, graph, seed))
        except InputError:
            refused += 1
    assert refused
    lying = simulate(graph, seed=1, liars=0.2)
    with pytest.raises(InputError, match="not the run's seed"):
        check_seed(lying.transcript.board, graph, 1, lying.traffic.liars[1:])
