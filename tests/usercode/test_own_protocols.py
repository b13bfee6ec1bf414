"""A protocol in a user's own file, from the command line."""

import ast
import importlib
import subprocess
import sys
from pathlib import Path

import pytest
from examples import ROOT, copy_of

import ledp_sim
from ledp_sim import InputError, evaluate, simulate

H_INDEX = (ROOT / "protocols/h_index.py").read_text()


@pytest.mark.usefixtures("short_search")
def test_every_command_takes_a_users_file(cli):
    Path("mine.py").write_text(H_INDEX)
    code = ["--protocol", "mine.py:HIndex"]
    text = cli("run", "karate", *code, "--set", "degree_share=0.5", "--transcript", "t.jsonl").out
    assert "as the protocol's author claims" in text
    assert "author's claim" in " ".join(cli("verify", "t.jsonl", *code).out.split())
    cli("verify", "t.jsonl", "--protocol", "mine:HIndex", "--set", "degree_share=0.5")
    assert (
        "expects '0.4'"
        in cli("verify", "t.jsonl", *code, "--set", "degree_share=0.4", status=1).err
    )
    assert cli("audit", "t.jsonl", "--graph", "karate", *code, "--json").json["passed"]
    assert cli("audit", *code, "--set", "epsilon=3", "--size", 3, "--json").json[
        "max_loss"
    ] == pytest.approx(3)
    assert "NeighboursHIndex(epsilon=1/4)" in cli("inspect", "t.jsonl", "--round", 2).out
    assert cli("inspect", "t.jsonl", "--json").json["claimed"]
    cli("report", "t.jsonl", "--graph", "karate", *code, "--out", "r.html")
    assert "not 'peel'" in cli("verify", "t.jsonl", "--protocol", "peel", status=2).err
    assert "already reads" in cli("run", "kite", *code, "--out", "mine.py", status=2).err


def test_a_transcript_never_imports_code(cli):
    Path("mine.py").write_text(H_INDEX.replace("h-index", "mine") + "\nopen('ran', 'w').close()")
    cli("run", "kite", "--protocol", "mine.py:HIndex", "--transcript", "t.jsonl")
    Path("ran").unlink()
    for words, status in [(["inspect"], 0), (["verify"], 2), (["audit", "--graph", "kite"], 2)]:
        command = [sys.executable, "-m", "ledp_sim", *words, "t.jsonl"]
        done = subprocess.run(command, capture_output=True, text=True)
        assert (done.returncode, "--protocol FILE.py:Class" in done.stderr) == (status, status == 2)
    Path("p.toml").write_text('protocol = "mine.py:HIndex"')
    cli("run", "kite", "--protocol", "p.toml", status=2)
    assert not Path("ran").exists()


def test_leaky_runs_and_fails_its_audit(cli):
    code = ["--protocol", f"{ROOT}/protocols/leaky.py:Leaky"]
    cli("run", "karate", *code, "--seed", 1, "--transcript", "t.jsonl", "--out", "o.csv")
    assert Path("o.csv").read_text().startswith("vertex,walks\n")
    assert "walks" in cli("inspect", "t.jsonl", "--vertex", 3).out
    found = cli("audit", "t.jsonl", "--graph", "karate", *code, "--json", status=1).json
    released = ledp_sim.read_transcript("t.jsonl").board.released(1)
    assert found["overrun"]["round"] == 2
    assert found["overrun"]["loss"] == pytest.approx(
        sum(abs(released[int(v)]) for v in found["overrun"]["pair"]) / 4
    )
    assert "claim of cost is WRONG" in cli("audit", *code, "--size", 2, status=1).out


MISTAKES = {
    "syntax": ("def joint_cost(self, board):", "def joint_cost(self, board)", 2, "19: SyntaxError"),
    "import": ("import numpy", "import numby", 2, "6: ModuleNotFoundError"),
    "in value": ("[neighbours])", "[neighbors])", 1, "16: NameError"),
    "fraction": (".sum()", ".mean() + 0.001", 1, "15: ValueError: it must give integers"),
    "no value": ("return (degrees", "(degrees", 1, "15: ValueError: it gives None"),
    "bad round": ("released(1)", "released(2)", 1, "16: There is no round 2"),
    "negative cost": ("return 2 *", "return -2 *", 1, "19: ValueError: a cost must"),
    "in run": ("self.degree_share / 2", "self.degree_share / 0", 1, "29: ZeroDivisionError"),
    "bad query": ('"all"', '"some"', 1, "29: bad CountQuery: neighbours should be"),
    "bad yield": ("HIndex(epsilon=epsilon)", "HIndex", 1, "31: TypeError: run must yield"),
    "no outcome": ("return Cores", "Cores", 1, "28: run must return one of"),
    "short outcome": ("board.released(), ", "board.released()[1:], ", 1, "28: in the outcome"),
}


@pytest.mark.parametrize("name", MISTAKES)
@pytest.mark.parametrize("engine", ["agents", "array"])
def test_a_mistake_is_one_sentence_with_its_file_and_line(cli, name, engine):
    right, wrong, status, message = MISTAKES[name]
    assert H_INDEX.count(right) == 1
    Path("mine.py").write_text(H_INDEX.replace(right, wrong))
    done = cli("run", "kite", "--protocol", "mine.py:HIndex", "--engine", engine, status=status)
    assert f"mine.py, line {message}" in done.err
    assert len(done.err.splitlines()) == 1


def test_a_mistake_in_a_sweeps_worker_names_its_line(cli):
    Path("mine.py").write_text(H_INDEX.replace(*MISTAKES["in run"][:2]))
    done = cli("sweep", "kite", "--protocol", "mine.py:HIndex", "--jobs", 2, status=1)
    assert "mine.py, line 29: ZeroDivisionError" in done.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["missing.py:X"], "no such file"),
        (["missing:X"], "No module named 'missing'"),
        (["mine.py"], "Name the class too"),
        (["mine.py:Hindex"], "Its classes are NeighboursHIndex, HIndex"),
        (["mine.py:NeighboursHIndex"], "not a subclass of ledp_sim.Protocol"),
        (["mine.py:Protocol"], "has no method run"),
        (["mine.py:HIndex", "--set", "share=1"], "no setting 'share'"),
        (["mine.py:HIndex", "--set", "degree_share=2"], "should be less than 1"),
        (["mine.py:HIndex", "--set", "degree_share=half"], "should be a valid number"),
        (["peel", "--set", "eta=1", "--eta", 2], "given twice"),
    ],
)
def test_a_bad_choice_is_explained(cli, words, message):
    Path("mine.py").write_text(H_INDEX)
    assert message in cli("run", "kite", "--protocol", *words, status=2).err


def test_the_triangles_command(cli):
    figures = cli("triangles", "karate", "--seed", 1, "--json", "--transcript", "t.jsonl").json
    assert figures["triangles"] == simulate("karate", "triangles", seed=1).value
    assert figures["evaluation"]["triangles"] == 45
    assert figures["evaluation"] == evaluate("t.jsonl", "karate")
    assert not figures["claimed"]


def test_evaluate_takes_a_transcript(tmp_path):
    run = simulate("karate", seed=1)
    assert evaluate(run.transcript, "karate") == evaluate(run, "karate")
    (tmp_path / "t").write_bytes(b"".join(run.transcript.to_bytes().splitlines(True)[:-1]))
    with pytest.raises(InputError, match="incomplete"):
        evaluate(tmp_path / "t", "karate")


@pytest.mark.parametrize(
    ("name", "kind"), [("two_round", "TwoRound"), ("k_cored", "KCoreD"), ("triangles", "Triangles")]
)
def test_these_built_in_protocols_use_public_names_only(name, kind, tmp_path):
    path = tmp_path / f"{name}.py"
    path.write_text(copy_of(name))
    for node in ast.walk(ast.parse(Path(path).read_text())):
        if isinstance(node, ast.Import):
            assert not any(each.name.startswith("ledp_sim") for each in node.names)
        if isinstance(node, ast.ImportFrom) and node.module.startswith("ledp_sim"):
            home = importlib.import_module(node.module)
            assert home is not ledp_sim
            for each in node.names:
                assert each.name in ledp_sim.__all__
                assert getattr(home, each.name) is getattr(ledp_sim, each.name)
    ours = simulate("karate", name.replace("_", "-"), seed=1)
    copy = simulate("karate", f"{path}:{kind}", seed=1)
    assert copy.outcome == ours.outcome
    assert (copy.transcript.claimed, ours.transcript.claimed) == (True, False)
