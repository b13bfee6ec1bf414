"""Latency, dropouts and liars."""

import csv
import json
import math
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from examples import EVERY_PROTOCOL
from scipy import stats
from users import Chosen

from ledp_sim import (
    InputError,
    TranscriptError,
    audit,
    audit_protocol,
    evaluate,
    exact_cores,
    load_graph,
    read_transcript,
    simulate,
    sweep,
    verify,
)
from ledp_sim.curator.settings import choose_protocol
from ledp_sim.engines import agents
from ledp_sim.engines.delays import Delays

NESTED = load_graph("nested")


def test_latency_changes_nothing_but_the_clock():
    plain, slow = (simulate("karate", seed=1, latency=latency) for latency in (None, 100))
    assert slow.transcript.to_bytes() == plain.transcript.to_bytes()
    assert "simulated_seconds" not in plain.summary()
    twice = simulate("karate", seed=1, latency=200).summary()["simulated_seconds"]
    assert twice == pytest.approx(2 * slow.summary()["simulated_seconds"])


def test_a_round_takes_two_log_normal_messages():
    runs = (
        simulate("path:1", "degree", seed=seed, engine="array", latency=1000) for seed in range(400)
    )
    seconds = [run.traffic.simulated_seconds for run in runs]
    random = np.random.default_rng(0)
    fits = [
        stats.ks_2samp(seconds, median * random.lognormal(0, 0.5, (2, 20_000)).sum(axis=0)).pvalue
        for median in (1, 0.8, 1.25)
    ]
    assert fits[0] > 1e-3 > max(fits[1:])


def test_fewer_rounds_take_less_time_and_all_answers_must_be_heard():
    names = ("peel", "levels-stepped", "two-round")
    runs = [simulate(NESTED, name, seed=0, engine="array", latency=100) for name in names]
    seconds = [run.traffic.simulated_seconds for run in runs]
    assert seconds == sorted(seconds, reverse=True)
    assert runs[0].traffic.bytes_sent == runs[0].messages / NESTED.n
    first_round = runs[2].transcript.board.released(1)
    assert runs[2].traffic.bytes_received > sum(int(x).bit_length() + 1 for x in first_round) / 8


def test_agents_reply_in_the_order_of_their_delays(monkeypatch):
    planned = []
    replied = []
    in_order = Delays.in_order
    send = agents.Link.send

    def plan(delays, vertices):
        order = in_order(delays, vertices)
        planned.extend(order.tolist())
        return order

    def record_and_send(link, reply):
        replied.append(link._number)
        send(link, reply)

    monkeypatch.setattr(Delays, "in_order", plan)
    monkeypatch.setattr(agents.Link, "send", record_and_send)
    simulate("karate", "two-round", seed=0, latency=100)
    assert replied == planned
    assert replied[:34] != sorted(replied[:34])


@pytest.mark.parametrize("n", [1, 3, 40, 5000])
@pytest.mark.parametrize("deadline", [50, 250, 600, math.inf])
def test_the_slow_vertices_include_the_slowest_and_the_late(n, deadline):
    vertices = np.arange(0, 2 * n, 2)
    for seed in range(50):
        for_radius, for_angle = np.random.default_rng(seed).random((2, 2 * n))
        delays = Delays(100, for_radius.take, for_angle.take)
        times, slow = delays.of(vertices), delays.slow_among(vertices, deadline)
        assert {*vertices[times > deadline], vertices[times.argmax()]} <= set(slow)
    if n == 5000 and deadline >= 600:
        assert len(slow) < n / 5


def test_who_drops_out_and_who_lies_depends_on_the_seed_alone():
    def fates(graph, epsilon, seed):
        run = simulate(
            graph, "two-round", epsilon, seed, dropout=0.1, liars=0.2, latency=9, deadline=40
        )
        return run.transcript.board.silent_rounds().tolist(), run.traffic.liars.tolist()

    assert fates("path:200", 1, 3) == fates("clique:200", 5, 3) != fates("path:200", 1, 4)
    assert len(fates("path:200", 1, 3)[1]) == 40


def test_vertices_drop_out_at_the_given_rate():
    board = simulate(nx.empty_graph(40_000), "two-round", seed=0, dropout=0.1).transcript.board
    for record, answered in zip(board.rounds, board.asked, strict=True):
        silent = len(record.silent)
        fits = [stats.binomtest(silent, silent + answered, p).pvalue for p in (0.1, 0.09, 0.11)]
        assert fits[0] > 1e-4 > max(fits[1:])


def test_a_deadline_ends_the_round_and_silences_the_late():
    run = simulate(NESTED, "two-round", seed=0, latency=100, deadline=300)
    assert run.traffic.simulated_seconds == pytest.approx(0.6)
    assert 0.1 < len(run.transcript.rounds[0].silent) / NESTED.n < 0.3


def test_silence_is_recorded_and_is_no_stop(cli):
    text = cli(
        "run", "nested", "--dropout", 0.01, "--seed", 1, "--transcript", "t.jsonl", "--out", "o.csv"
    ).out
    assert "only the honest vertices that stayed" in text
    board = read_transcript("t.jsonl").board
    with Path("o.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["silent_round"] != "0"]
    assert len(rows) == board.dropped == cli("inspect", "t.jsonl", "--json").json["dropped"] > 100
    assert {(row["stop_round"], row["high"]) for row in rows} == {("0", "1199")}
    truth = exact_cores(NESTED)
    assert np.mean([int(row["low"]) <= truth[row["vertex"]] for row in rows]) > 0.9
    assert sum(board.stops) + board.dropped == board.n
    vertex, round_ = rows[0]["vertex"], rows[0]["silent_round"]
    assert (
        cli("inspect", "t.jsonl", "--vertex", vertex, "--json").json["history"][-1]["output"]
        == "silent"
    )
    assert "silent: " in cli("inspect", "t.jsonl", "--round", round_).out
    assert "Verified" in cli("verify", "t.jsonl").out
    assert "both ends answered honestly" in cli("audit", "t.jsonl", "--graph", "nested").out


def test_neighbours_count_a_silent_vertex_as_gone():
    """Without noise, a clique's survivors stop exactly when the threshold reaches their number."""
    board = simulate("clique:40", noise=False, seed=0, dropout=0.02).transcript.board
    *_, before, last = board.peeling
    assert board.dropped > 10
    assert before.query.thresholds[0] < board.asked[-2] + len(board.rounds[-2].silent) - 1
    assert last.query.thresholds[0] >= board.asked[-1] + len(board.rounds[-1].silent) - 1
    assert last.query.thresholds[0] < 30


@pytest.mark.parametrize("protocol", ["peel", "levels-stepped"])
def test_estimates_allow_for_the_neighbours_that_fell_silent(protocol):
    run = simulate(NESTED, protocol, seed=0, engine="array", dropout=0.01)
    scores = evaluate(run, NESTED)
    assert scores["left_out"] == run.summary()["dropped"]
    assert abs(scores["top_core_estimate"] - scores["degeneracy"]) < 17  # Else 24.


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda r: r[3].update(silent=r[2]["silent"]), "not asked falls silent"),
        (lambda r: r[3]["answers"].update(stopped=[r[2]["silent"]]), "a silent vertex stops"),
        (lambda r: r[2]["answers"].update(stopped=[r[2]["silent"]]), "a silent vertex stops"),
    ],
)
def test_impossible_silence_is_refused(change, message, tmp_path):
    data = simulate("clique:50", seed=0, dropout=0.2).transcript.to_bytes()
    records = list(map(json.loads, data.splitlines()))
    change(records)
    (tmp_path / "t").write_text("\n".join(map(json.dumps, records)))
    with pytest.raises(TranscriptError, match=message):
        read_transcript(tmp_path / "t")


@pytest.mark.parametrize(("lie", "count", "stop_round"), [("stay", 33, 0), ("stop", 0, 1)])
def test_what_liars_say(lie, count, stop_round):
    counting, peeling = (
        simulate("karate", p, seed=1, liars=0.3, lie=lie) for p in ("degree", "peel")
    )
    liars = counting.traffic.liars
    assert set(counting.transcript.board.released()[liars]) == {count}
    assert set(peeling.transcript.board.stop_rounds()[liars]) == {stop_round}
    honest = simulate("karate", "degree", seed=1).transcript
    assert np.delete(counting.transcript.board.released() == honest.board.released(), liars).all()
    assert counting.transcript.header == honest.header
    assert evaluate(peeling, "karate")["left_out"] == len(liars) == 10


NETWORKS = [
    {"dropout": 0.1, "liars": 0.2},
    {"dropout": 1},
    {"liars": 0.2, "lie": "stay"},
    {"liars": 1, "lie": "stay"},
    {"liars": 1, "lie": "stop"},
]


@pytest.mark.sample(20)
@pytest.mark.parametrize(("protocol", "preset"), [*EVERY_PROTOCOL, (Chosen, "tuned")])
@pytest.mark.parametrize("network", NETWORKS, ids=str)
def test_every_protocol_ends_verifies_and_stays_private(protocol, preset, network, tmp_path):
    eta = 10 if str(protocol).startswith("levels") else None
    one, other = (
        simulate(
            "kite",
            protocol,
            4,
            1,
            engine,
            preset=preset,
            eta=eta,
            transcript=tmp_path / "t",
            **network,
        )
        for engine in ("agents", "array")
    )
    assert one.transcript == other.transcript == verify(tmp_path / "t")
    assert one.rounds <= 70
    assert evaluate(one, "kite")["within_bound"] is None or not one.rounds
    assert audit(one.transcript, "kite").passed


def test_liars_cannot_keep_a_large_run_going():
    assert simulate("path:20000", seed=0, liars=0.01, lie="stay").rounds < 400


@pytest.mark.sample(2)
@pytest.mark.parametrize("protocol", ["peel", "order", "levels-stepped", "two-round", "triangles"])
def test_silence_in_any_round_costs_no_privacy(protocol):
    found = audit_protocol(
        choose_protocol(protocol, epsilon=8), 3, rounds=6, histories=60, silence=True
    )
    assert found.passed
    assert found.max_loss > 6


def test_every_history_of_silence_is_enumerated():
    found = audit_protocol(choose_protocol("peel", epsilon=4), 3, rounds=3, silence=True)
    assert (found.passed, found.complete) == (True, True)
    assert found.histories == 1 + (3**3 - 2**3) + (5**3 - 4**3)


def test_a_sweep_varies_the_network(cli):
    rows = sweep("karate", "two-round", {"dropout": [0, 0.5], "latency": 100}, trials=1, seed=0)
    assert [(row["dropout"], row["dropped"] > 0) for row in rows] == [(0, False), (0.5, True)]
    text = cli(
        "sweep", "karate", "--liars", "0,0.2", "--lie", "stay,stop", "--trials", 1, "--jobs", 1
    ).out
    assert "all 8 runs" in text


@pytest.mark.parametrize(
    "options",
    [
        {"latency": 0},
        {"latency": "soon"},
        {"deadline": 5},
        {"dropout": 2},
        {"lie": "stay"},
        {"liars": 0.1, "lie": "often"},
    ],
    ids=str,
)
def test_bad_settings_are_explained(cli, options):
    with pytest.raises(InputError, match="Bad network setting"):
        simulate("kite", **options)
    cli("run", "kite", *(f"--{key}={value}" for key, value in options.items()), status=2)
