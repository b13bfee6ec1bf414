"""The losses of all pairs: the ranking, the file, the ties, and the round that cost most."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from examples import ROOT

from ledp_sim import InputError, Transcript, audit, load_graph, simulate
from ledp_sim.audits import costliest, prefixes
from ledp_sim.transcript.bookkeeper import Bookkeeper

GRAPH = nx.lollipop_graph(5, 2)


def after_each_round(transcript, pair):
    """The pair's log ratio, from auditing each beginning of the transcript by itself."""
    keeper = Bookkeeper.at_start_of(transcript.board)
    ratios = [0.0]
    for record in transcript.rounds:
        keeper.post(record)
        begun = Transcript(transcript.header, keeper.board, None, transcript.protocol)
        ratios.append(audit(begun, GRAPH, pair).log_ratio)
    return np.array(ratios)


@pytest.mark.sample(3)
@pytest.mark.parametrize(
    ("protocol", "options"),
    [
        ("peel", {}),
        ("peel", {"dropout": 0.05}),
        ("levels", {"epsilon": 8}),
        ("peel:paper", {"epsilon": 8, "step": 1}),
        ("levels-stepped", {"liars": 0.2, "lie": "stop"}),
        ("levels-parallel", {"epsilon": 8, "eta": 8}),
        ("densest", {"dropout": 0.05}),
        ("triangles", {}),
        (f"{ROOT}/protocols/binary_tree.py:BinaryTree", {}),
    ],
)
def test_the_costliest_round_is_where_the_loss_grew_most(protocol, options):
    run = simulate(GRAPH, protocol, seed=3, **options)
    rows = audit(run, GRAPH, top=100).top
    assert len(rows) == 21
    for row in rows[::4]:
        ratios = after_each_round(run.transcript, (row["u"], row["v"]))
        steps = np.diff(ratios) * np.sign(row["log_ratio"])
        assert row["log_ratio"] == pytest.approx(ratios[-1], abs=1e-6)
        assert row["round_loss"] == pytest.approx(steps.max(), abs=1e-5)
        if row["round"]:
            assert steps[row["round"] - 1] == pytest.approx(steps.max(), abs=1e-5)
        else:
            assert row["loss"] < 1e-9


@pytest.mark.parametrize("protocol", ["order", "levels-stepped"])
def test_neither_small_parts_nor_logs_change_the_steps(protocol, monkeypatch):
    run = simulate("karate", protocol, seed=1)
    whole = pd.DataFrame(audit(run, "karate", top=60).top)
    monkeypatch.setattr(costliest, "_HELD_AT_LEAST", 300)
    monkeypatch.setattr(costliest, "_HELD_FOR_EACH_PAIR", 0)
    monkeypatch.setattr(costliest, "_MARGINS_IN_A_BATCH", 100)
    monkeypatch.setattr(prefixes, "_WEIGHTS_IN_A_ROUND", 1000)
    monkeypatch.setattr(prefixes, "_LOG_OF_SAFE", -3)
    pd.testing.assert_frame_equal(pd.DataFrame(audit(run, "karate", top=60).top), whole)


def test_the_file_has_every_pair_and_agrees_with_the_summary(cli, monkeypatch):
    monkeypatch.setattr("ledp_sim.audits.pairs._ROWS_IN_A_PART", 100)
    cli("run", "karate", "--protocol", "levels-stepped", "--seed", 1, "--transcript", "t.jsonl")
    words = ["audit", "t.jsonl", "--graph", "karate", "--top", 3]
    found = cli(*words, "--out", "pairs.csv", "--json").json
    table = pd.read_csv("pairs.csv", dtype={"u": str, "v": str})
    assert len(table) == 34 * 33 // 2 == found["edges"] + found["non_edges"]
    edges = table[table.is_edge]
    assert {(int(u), int(v)) for u, v in zip(edges.u, edges.v, strict=True)} == set(
        nx.karate_club_graph().edges
    )
    assert table.loss.round(9).is_monotonic_decreasing
    pd.testing.assert_frame_equal(pd.DataFrame(found["top"]), table[:3], check_dtype=False)
    assert [table.u[0], table.v[0]] == found["pair"]
    tied = table[table.loss > found["max_loss"] - 1e-7]
    assert (found["tied"], found["tied_edges"]) == (len(tied), tied.is_edge.sum())
    assert 1 < len(tied) < len(table)
    upto = np.cumsum([each["edges"] for each in found["histogram"]])
    assert list(upto) == [(edges.loss <= each["high"] + 1e-7).sum() for each in found["histogram"]]

    text = " ".join(cli(*words, "--out", "pairs.json").out.split())
    assert f"{len(tied)} pairs tie" in text
    assert "NOT PRIVATE" in text
    records = json.loads(Path("pairs.json").read_text())
    assert (len(records), records[:3]) == (len(table), found["top"])


def test_an_infinite_loss_has_its_own_range_and_its_first_round(cli):
    cli("run", "path:4", "--no-noise", "--transcript", "t.jsonl")
    found = cli("audit", "t.jsonl", "--graph", "path:4", "--top", 9, "--json", status=1).json
    assert (found["histogram"][-1]["low"], found["histogram"][-1]["edges"]) == (None, 3)
    assert (found["top"][0]["loss"], found["top"][0]["round"]) == (None, 1)
    assert "infinite" in cli("audit", "t.jsonl", "--graph", "path:4", "--top", 2, status=1).out


def test_labels_stay_text_and_inputs_stay_whole(tmp_path):
    graph = load_graph([("=1+1", 'a,"b'), ('a,"b', "@x")])
    path = tmp_path / "t.jsonl"
    run = simulate(graph, seed=1, transcript=path)
    audit(run, graph, out=tmp_path / "pairs.csv")
    table = pd.read_csv(tmp_path / "pairs.csv")
    assert {*table.u, *table.v} == {"'=1+1", "'@x", 'a,"b'}
    with pytest.raises(InputError, match="already reads"):
        audit(path, graph, out=path)
    for top in (-1, 2.5):
        with pytest.raises(InputError, match="number of pairs"):
            audit(run, graph, top=top)


def test_steps_that_cancel_have_no_costliest_round():
    top = audit(simulate("kite", "levels-stepped", epsilon=3, seed=3), "kite", top=45).top
    assert {pair["round"] for pair in top if pair["loss"] < 1e-14} == {None}
