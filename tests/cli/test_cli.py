"""The commands, as a user runs them."""

import csv
import re
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest
from examples import EVERY_PROTOCOL, ROOT

from ledp_sim import simulate


def rows(path):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


@pytest.mark.sample(5)
@pytest.mark.parametrize(("protocol", "preset"), EVERY_PROTOCOL)
def test_every_command_accepts_every_protocol(cli, protocol, preset):
    command = [
        protocol.partition("-")[0] if protocol.startswith(("densest", "order")) else "run",
        "--protocol",
        protocol,
    ]
    options = ["--preset", preset, "--epsilon", 8, "--seed", 1, "--transcript", "t.jsonl.gz"]
    text = cli(*command, "karate", *options, "--out", "out.csv").out
    assert "Against the true graph (not private)" in text
    assert rows("out.csv")[0][0] == ("triangles" if protocol == "triangles" else "vertex")
    assert "Verified" in cli("verify", "t.jsonl.gz").out
    assert len(cli("inspect", "t.jsonl.gz").out.splitlines()) <= 24
    assert cli("inspect", "t.jsonl.gz", "--json").json["complete"]
    assert "Vertex '33'" in cli("inspect", "t.jsonl.gz", "--vertex", 33).out
    assert cli("inspect", "t.jsonl.gz", "--vertex", 33, "--json").json["vertex"] == "33"
    if cli("inspect", "t.jsonl.gz", "--json").json["rounds"]:
        assert "privacy parameters" in cli("inspect", "t.jsonl.gz", "--round", 1).out
        assert len(cli("inspect", "t.jsonl.gz", "--round", 1, "--json").json["outputs"]) == 34
    assert cli("audit", "t.jsonl.gz", "--graph", "karate", "--json").json["max_loss"] <= 8 + 1e-9


def test_run_prints_the_fixed_keys_and_writes_the_fixed_columns(cli):
    figures = cli("run", "karate", "--seed", 3, "--json", "--out", "out.csv").json
    run = simulate(nx.karate_club_graph(), seed=3)
    expected = {"protocol": "peel", "preset": "tuned", "engine": "agents", "epsilon": 1}
    assert figures.items() >= (expected | {"vertices": 34, "rounds": run.rounds}).items()
    header, *table = rows("out.csv")
    assert header == ["vertex", "core", "stop_round", "low", "high"]
    assert {int(row[0]): int(row[1]) for row in table} == run.cores
    assert figures["messages"] == sum(int(row[2]) for row in table)
    assert figures["evaluation"]["edges"] == 78


def test_no_evaluate_prints_nothing_private(cli):
    assert "evaluation" not in cli("run", "karate", "--no-evaluate", "--json").json
    assert "not private" not in cli("run", "karate", "--no-evaluate").out


def test_no_noise_is_labelled(cli):
    assert "NOT PRIVATE" in cli("run", "karate", "--no-noise", "--transcript", "t.jsonl").out
    assert "NOT PRIVATE" in cli("inspect", "t.jsonl").out
    assert "NOT PRIVATE" in " ".join(cli("verify", "t.jsonl").out.split())


def test_exact_reads_standard_input_and_a_vertex_list(cli):
    Path("v.txt").write_text("c\nb\n\na\nNew York\n")
    done = cli("exact", "-", "--vertices", "v.txt", "--json", "--out", "o.csv", stdin="a b\nb c\n")
    assert done.json == {"vertices": 4, "edges": 2, "degeneracy": 1}
    assert "vertex set from the vertex list" in done.err
    assert rows("o.csv") == [["vertex", "core"], ["New York", "0"], *([v, "1"] for v in "abc")]
    refused = cli("exact", "-", "--vertices", "v.txt", stdin="a z\n", status=2)
    assert "'z', which the vertex list lacks" in refused.err


def test_a_protocol_file_runs(cli):
    figures = cli("run", "kite", "--protocol", ROOT / "protocols/levels-paper.toml", "--json").json
    assert (figures["protocol"], figures["preset"]) == ("levels", "paper")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        *(
            (["run", "kite", "--epsilon", e], "epsilon should")
            for e in (0, -1, "nan", "inf", 1e-30)
        ),
        (["run", "missing.txt"], "no such file"),
        (["run", "kite", "--protocol", "missing.toml"], "no such file"),
        (["order", "kite", "--protocol", "densest"], "Use ledp-sim densest"),
        (["run", "kite", "--eta", 0], "eta should"),
        (["run", "row:1,2,3"], "row:n=2000,reach=20"),
        (["run", "clique:1000000"], "at most"),
        (["run", "path:10001", "--protocol", "randomized-response"], "at most 10,000 vertices"),
        (["exact", "-"], "no vertices"),
        (["verify", "missing.jsonl"], "no such file"),
        (["inspect", ROOT / "LICENSE"], "not a transcript"),
        (["inspect", ROOT / "transcripts/kite-degree.jsonl", "--round", 2], "rounds are 1 to 1"),
        (["inspect", ROOT / "transcripts/kite-degree.jsonl", "--vertex", "x"], "no vertex 'x'"),
        (["audit", ROOT / "transcripts/kite-degree.jsonl"], "needs the true graph"),
        (["audit", ROOT / "transcripts/kite-degree.jsonl", "--graph", "karate"], "does not"),
    ],
)
def test_bad_input_is_one_sentence_and_status_2(cli, words, message):
    done = cli(*words, status=2)
    assert message in done.err
    assert len(done.err.splitlines()) == 1


def test_a_failed_check_is_status_1(cli):
    cli("run", "kite", "--transcript", "t.jsonl")
    Path("t.jsonl").write_text(Path("t.jsonl").read_text().replace("[-5]", "[7]"))
    assert "line 3" in cli("verify", "t.jsonl", status=1).err


def test_demo_shows_signal(cli):
    text = cli("demo", "--seed", 1).out
    correlations = next(line for line in text.splitlines() if "rank correlation" in line)
    assert all(float(value) > 0.85 for value in correlations.split()[-3:])
    assert re.search(r"Algorithm 7 +\d+ +1.0 +5.4 +14.8 +28.9", text)
    assert re.search(r"Algorithm 4 +0( +0.0){4}", text)
    assert "Verified" in cli("verify", "ledp-demo/peel.jsonl").out


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "ledp_sim", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "pydantic", "scipy", "networkx", "pyarrow"}


@pytest.mark.parametrize(
    ("options", "whose"),
    [
        (
            ["--protocol", "levels", "--preset", "paper"],
            "The paper's Algorithm 7, with its estimate",
        ),
        (["--preset", "paper", "--step", 2], "The paper's Algorithm 4, with another step"),
        (["--protocol", "levels"], "ledp-sim's own"),
    ],
)
def test_the_summary_says_whose_protocol_it_is(cli, options, whose):
    assert whose in cli("run", "karate", *options, "--seed", 1).out
