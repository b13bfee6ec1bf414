"""Being the curator, one query at a time."""

import asyncio
import json
import math
from unittest.mock import Mock

import networkx as nx
import numpy as np
import pytest
from field import Rows

from ledp_sim import (
    Cores,
    CountQuery,
    FreshNoise,
    InputError,
    LaplaceNoise,
    NoNoise,
    Number,
    PairsQuery,
    RefusalError,
    ThresholdQuery,
    TranscriptError,
    audit,
    exact_cores,
    interact,
    rewind,
    simulate,
    verify,
)
from ledp_sim.broken import BrokenNoise
from ledp_sim.vertex.vertex import Vertex


@pytest.mark.parametrize("protocol", ["peel", "peel:paper", "levels-stepped", "degree"])
def test_a_protocols_queries_get_that_protocols_answers(protocol):
    run = simulate("karate", protocol, epsilon=40, seed=3)
    curator = interact("karate", 40, seed=3)
    for record in run.transcript.rounds:
        replies = curator.ask(record.query)
        assert tuple(replies.values()) == run.transcript.expand(record.round).outputs
    assert curator.finish(run.outcome).transcript.rounds == run.transcript.rounds


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        (CountQuery(neighbours="all", epsilon=0.2), "spending to 1.2, and its budget is 1"),
        (CountQuery(neighbours="all", epsilon=None), "spending to inf"),
        (ThresholdQuery.at(1, FreshNoise(epsilon=0.4)), "randomizer .* changes"),
        (ThresholdQuery.at(1, NoNoise()), "randomizer .* changes"),
    ],
)
def test_a_refusal_costs_nothing_and_changes_no_later_answer(query, cause):
    refused, undisturbed = (interact("karate", seed=1) for _ in range(2))
    for curator in (refused, undisturbed):
        curator.ask(CountQuery(neighbours="all", epsilon=0.2))
        curator.ask(ThresholdQuery.at(0, FreshNoise(epsilon=0.2)))
    with pytest.raises(RefusalError, match=cause):
        refused.ask(query)
    for curator in (refused, undisturbed):
        curator.ask(PairsQuery(epsilon=0.2))
    assert refused.transcript == undisturbed.transcript
    assert refused.spent == 1


@pytest.mark.parametrize(
    "query",
    [
        ThresholdQuery.at(1, NoNoise()),
        ThresholdQuery.at(1, BrokenNoise(flaw="half-noise", claimed_epsilon=1)),
        CountQuery(neighbours="all", epsilon=1e-17),
    ],
)
def test_an_unsafe_first_query_is_refused_and_the_run_goes_on(query):
    curator = interact("kite", seed=1)
    with pytest.raises(RefusalError):
        curator.ask(query)
    assert len(curator.ask(1)) == 10


def test_a_number_takes_what_is_left_of_the_budget_once():
    curator = interact("karate", seed=1)
    curator.ask(CountQuery(neighbours="all", epsilon=0.1))
    for threshold in (-30, np.int64(-20), np.float64(-10.5)):
        curator.ask(threshold)
    assert [float(cost) for cost in curator.board.costs] == [0.2, 0.8, 0, 0]
    spent = interact("karate", seed=1)
    spent.ask(PairsQuery(epsilon=1))
    with pytest.raises(RefusalError, match="its budget is 1"):
        spent.ask(3)


@pytest.mark.parametrize("rounds", [4, 100])
def test_peeling_by_hand_finds_the_cores(rounds):
    graph = nx.relabel_nodes(nx.krackhardt_kite_graph(), lambda v: ("v", v))
    curator = interact(graph, 1e4, seed=1)
    k = 0.5
    while curator.active and len(curator.board.rounds) < rounds:
        if not curator.ask(k).stopped:
            k += 1
    highest = 2 if curator.active else math.inf
    assert curator.finish().cores == {v: min(k, highest) for v, k in exact_cores(graph).items()}


def test_its_transcript_can_be_inspected_verified_audited_and_replayed(cli):
    curator = interact("karate", 2, seed=1)
    curator.ask(CountQuery(neighbours="all", epsilon=0.25))
    early = curator.transcript
    for threshold in (5, 1, 9):
        curator.ask(threshold)
    assert (len(early.rounds), early.complete) == (1, False)
    assert 0 < audit(early, "karate").max_loss <= 0.5 + 1e-9
    curator.finish().transcript.write("t.jsonl")
    assert rewind("t.jsonl", 3)[0].thresholds == (1,)
    assert "by hand" in cli("verify", "t.jsonl").out
    assert cli("audit", "t.jsonl", "--graph", "karate", "--json").json["verdict"] == "holds"
    assert "A person chose" in cli("inspect", "t.jsonl").out
    cli("inspect", "t.jsonl", "--vertex", 0, "--graph", "karate", "--seed", 1)
    cli("report", "t.jsonl", "--graph", "karate", "--seed", 1, "--out", "r.html")
    assert "interact" in cli("run", "karate", "--protocol", "by-hand", status=2).err


def test_the_name_by_hand_does_not_get_a_forgery_verified(tmp_path):
    def forged(run, **changes):
        header, *others = run.transcript.to_bytes().decode().splitlines()
        changes |= {"protocol": "by-hand", "parameters": {}}
        (tmp_path / "t").write_text("\n".join([json.dumps(json.loads(header) | changes), *others]))
        return tmp_path / "t"

    with pytest.raises(TranscriptError, match="overspends"):
        verify(forged(simulate("kite"), epsilon=0.5))
    with pytest.raises(TranscriptError, match="needs some"):
        verify(forged(simulate("kite", "two-round")))


def test_mistakes_are_named_and_lose_nothing():
    curator = interact("kite", seed=1)
    for query in ("3", None, True, Rows, math.nan, 1e300):
        with pytest.raises(InputError, match="threshold"):
            curator.ask(query)
    curator.ask(1000)
    with pytest.raises(InputError, match="nobody is left"):
        curator.ask(1)
    for outcome, cause in [
        ([1] * 10, "not a list"),
        ({0: 1}, "for the vertex 1"),
        (dict.fromkeys(range(10)), "must be a number"),
        (Cores(estimates=[1]), "1 values for 10"),
        (Number(name="rounds", value=1), "is taken"),
    ]:
        with pytest.raises(InputError, match=cause):
            curator.finish(outcome)
    assert verify(curator.finish(Number(value=3))).result.rounds == 1
    with pytest.raises(InputError, match="finished"):
        curator.ask(1)
    assert verify(interact("kite").finish()).rounds == ()


async def test_it_works_inside_a_running_loop_and_leaves_no_task():
    assert len(interact("kite").ask(1)) == 10
    assert len(asyncio.all_tasks()) == 1


def test_a_vertex_has_stopped_once_it_has_in_every_lane():
    curator = interact("kite", 1000, seed=1)
    noise = LaplaceNoise(epsilon=1000, sensitivity=4)
    assert curator.ask(ThresholdQuery(thresholds=(1.5, 4.5), randomizer=noise)).stopped == [9]


def test_an_interrupted_round_is_not_asked_again(monkeypatch):
    curator = interact("kite", seed=1)
    monkeypatch.setattr(Vertex, "_stay_or_stop", Mock(side_effect=[None, KeyboardInterrupt]))
    with pytest.raises(KeyboardInterrupt):
        curator.ask(1)
    with pytest.raises(InputError, match="cut short"):
        curator.ask(1)
    assert curator.finish().rounds == 0
