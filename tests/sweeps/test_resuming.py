"""A sweep loses no rows: not to a failure, not to a kill, and not to being resumed."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pydantic import Field

from ledp_sim import CountQuery, InputError, Number, Protocol, sweep
from ledp_sim.sweeps import trials

MINE = """
import os
from ledp_sim import CountQuery, Data, Protocol

class Mine(Protocol):
    level: int = 1

    def run(self, board):
        yield CountQuery(neighbours="all", epsilon=self.epsilon_share(0.5))
        if self.level == 2:
            FAILURE
        return Data(data=int(board.released().sum()))

    def score_outcome(self, outcome, adjacency):
        return {"=gap": outcome.data - adjacency.nnz + 0.1, "rounds": 7, "good": True}
"""
QUICK = ["--seed", 1, "--jobs", 1]


@pytest.fixture
def runs(monkeypatch):
    """The protocols that have run in this process. Nothing is plotted."""
    names = []
    simulate = trials.simulate

    def counted(graph, protocol, **options):
        names.append(protocol.name)
        return simulate(graph, protocol, **options)

    monkeypatch.setattr(trials, "simulate", counted)
    monkeypatch.setattr("ledp_sim.sweeps.plots.plot", lambda *_: None)
    return names


def write_mine(failure="pass"):
    Path("mine.py").write_text(MINE.replace("FAILURE", failure))


def test_cut_at_any_byte_it_resumes_to_the_same_file(cli, runs):
    write_mine()

    def resumed():
        rows = sweep("kite", ["degree", "mine.py:Mine"], {"epsilon": 1}, **options)
        return rows, Path("s.csv").read_bytes()

    options = {"trials": 2, "seed": 1, "out": "s.csv", "resume": True}
    rows, whole = resumed()
    assert (rows[-1]["rounds"], rows[-1]["own_rounds"], rows[-1]["good"]) == (1, 7, True)
    for size in [0, *range(whole.index(b"\n") + 1, len(whole), 37), len(whole) - 1, len(whole)]:
        Path("s.csv").write_bytes(whole[:size])
        runs.clear()
        assert resumed() == (rows, whole)
        assert len(runs) == 4 - whole[: size + 1].partition(b"\n")[2].count(b"\n")
    Path("s.csv").write_bytes(whole.replace(b",7,", b",8,", 1).replace(b"\n", b"\r\n"))
    runs.clear()
    for _ in range(2):  # The doubt outlasts a rewriting of the file.
        with pytest.warns(UserWarning, match="1 kept row may not be .* redo=True"):
            assert (resumed()[0][2]["own_rounds"], runs) == (8, [])
    options["redo"] = True
    assert resumed() == (rows, whole)
    assert len(runs) == 1


@pytest.mark.parametrize(
    ("more", "kept"),
    [
        (["--trials", 3], 2),
        (["--epsilons", "0.5"], 2),
        (["--protocols", "order"], 2),
        (["--set", "eta=2,1"], 2),
        (["--graph", "karate"], 0),  # Its name joins the seeds of all runs.
    ],
)
def test_an_extended_sweep_is_the_sweep_that_was_asked_for(cli, runs, more, kept):
    words = ["sweep", "--graph", "kite", "--protocols", "levels", "--epsilons", 1, *QUICK]
    cli(*words, "--trials", 2, *more, "--out", "whole.csv")
    total = len(runs)
    cli(*words, "--trials", 2)
    runs.clear()
    assert f"{kept} of {total} runs" in cli(*words, "--trials", 2, *more, "--redo").out
    assert len(runs) == total - kept
    assert Path("sweep.csv").read_bytes() == Path("whole.csv").read_bytes()


def test_epsilons_add_up_on_each_graph(cli, runs):
    words = ["sweep", "--graph", "kite", "--graph", "karate", "--protocols", "degree", *QUICK]
    assert "cost epsilon 15 on each graph" in cli(*words, "--epsilons", "1,2").out


def test_a_resumed_sweep_that_would_lose_rows_is_refused(cli, runs):
    Path("g.txt").write_text("1 2\n2 3\n")
    words = ["sweep", "g.txt", "--protocols", "degree", "--epsilons", 1, *QUICK, "--resume"]
    cli(*words)
    before = Path("sweep.csv").read_bytes()
    assert "the trial '5'" in cli(*words, "--trials", 4, status=2).err
    assert "another seed" in cli(*words, "--seed", 2, status=2).err
    assert "other settings" in cli(*words, "--dropout", 0.1, status=2).err
    Path("g.txt").write_text("1 2\n1 3\n")
    assert "would lose 5 rows" in cli(*words, status=2).err
    assert Path("sweep.csv").read_bytes() == before
    Path("sweep.csv").write_text("a,b\n1,2\n")
    assert "no column run_id" in cli(*words, status=2).err
    assert sorted(path.name for path in Path().iterdir()) == ["g.txt", "sweep.csv"]
    with pytest.raises(InputError, match="give its file"):
        sweep("kite", resume=True)


@pytest.mark.sample(2)
@pytest.mark.parametrize(
    ("failure", "jobs", "cause"),
    [
        ("1 / 0", 1, "mine.py, line 11: ZeroDivisionError"),
        ("raise SystemExit", 1, "sys.exit"),
        ("1 / 0", 2, "mine.py, line 11"),
        ("os._exit(3)", 2, "exit status 3"),
    ],
)
def test_a_failing_setting_loses_no_other_rows(cli, runs, failure, jobs, cause):
    write_mine(failure)
    words = ["sweep", "kite", "--protocols", "mine.py:Mine,degree", "--set", "level=1,2,3"]
    words += ["--trials", 2, "--seed", 1, "--table", "t.md"]
    done = cli(*words, "--jobs", jobs, status=1)
    assert "2 runs failed, first mine.py:Mine on kite, level 2." in done.err
    assert cause in done.err
    assert r"| Mine\* | 2 |" in Path("t.md").read_text()
    table = pd.read_csv("sweep.csv")
    assert list(table.failed_because.notna()) == list(table.rounds.isna()) == list(table.level == 2)

    write_mine()
    runs.clear()
    assert "Warning: 4 kept rows" in cli(*words, "--jobs", 1, "--resume").err
    assert runs == ["Mine"] * 2
    assert cli(*words, "--jobs", 1, "--redo").err == ""
    assert runs == ["Mine"] * 6  # Its code has changed, and that of degree has not.


def test_python_warns_of_some_failures_and_raises_if_all_fail(cli):
    write_mine("1 / 0")
    with pytest.warns(UserWarning, match="1 run failed"):
        rows = sweep("kite", "mine.py:Mine", {"level": [1, 2]}, trials=1)
    assert [row["rounds"] for row in rows] == [1, None]
    Path("old.csv").write_text("precious")
    with pytest.raises(ZeroDivisionError):
        sweep("kite", "mine.py:Mine", {"level": 2, "epsilon": 1}, trials=2, out="old.csv")
    assert [path.read_text() for path in Path().glob("old*")] == ["precious"]


def test_outdated_rows_stay_until_the_sweep_that_replaces_them_is_done(cli, runs):
    write_mine()
    words = ["sweep", "kite", "--protocols", "mine.py:Mine", "--set", "level=2", "--jobs", 1]
    words += ["--epsilons", 1, "--redo"]
    assert "no 'sweep.csv' to resume" in cli(*words).out
    before = Path("sweep.csv").read_bytes()
    write_mine("1 / 0")
    assert "mine.py, line 11" in cli(*words, status=1).err
    assert [path.read_bytes() for path in Path().glob("sweep*.csv")] == [before]


def test_it_resumes_its_own_file_among_those_of_other_sweeps(cli, runs):
    words = ["sweep", "kite", "--protocols", "degree", "--epsilons", 1, "--jobs", 1, "--seed"]
    cli(*words, 1)
    cli(*words, 1, "--trials", 1, "--out", "sweep.partial1.csv")
    cli(*words, 2, "--trials", 2, "--out", "sweep.partial.csv")
    runs.clear()
    assert "replaced" not in cli(*words, 1, "--resume").out
    assert (runs, len(list(Path().glob("sweep*.csv")))) == ([], 2)
    # The target is now the newer one, so nobody has asked for it to be replaced.
    assert "would lose 5 rows" in cli(*words, 2, "--resume", status=2).err
    os.utime("sweep.csv", (0, 0))
    assert "'sweep.csv' exists, and is replaced" in cli(*words, 2, "--resume").out
    assert (len(runs), list(Path().glob("sweep*.csv"))) == (3, [Path("sweep.csv")])


def test_a_setting_that_failed_can_be_left_out_of_the_resumed_sweep(cli, runs):
    write_mine("1 / 0")
    words = ["sweep", "kite", "--protocols", "mine.py:Mine", "--epsilons", 1, *QUICK, "--set"]
    cli(*words, "level=1,2", status=1)
    assert "5 of 5 runs done" in cli(*words, "level=1", "--resume").out


def test_unseeded_rows_outlast_a_new_version_a_spreadsheet_and_another_path(cli, runs, monkeypatch):
    write_mine()
    Path("g.txt").write_text("1 2\n2 3\n")
    words = ["--epsilons", 1, "--jobs", 1, "--resume"]
    cli("sweep", "g.txt", "--protocols", "mine.py:Mine", *words)
    before = pd.read_csv("sweep.csv")
    saved = before.to_csv(index=False, float_format="%.6g").replace("True", "TRUE")
    Path("sweep.csv").write_text(saved.rstrip())
    monkeypatch.setattr("ledp_sim.sweeps.csv_file.__version__", "99")
    runs.clear()
    done = cli("sweep", "./g.txt", "--protocols", "./mine.py:Mine", *words)
    assert ("5 of 5 runs done" in done.out, "--redo" in done.err, runs) == (True, True, [])
    assert list(pd.read_csv("sweep.csv")["'=gap"]) == pytest.approx(list(before["'=gap"]))
    Path("other.py").write_text(Path("mine.py").read_text())
    cli("sweep", "g.txt", "--protocols", "other.py:Mine", *words, status=2)


def test_two_rows_of_one_run_are_not_made_one(cli, runs):
    words = ["sweep", "kite", "--protocols", "degree", "--epsilons", 1, "--jobs", 1, "--resume"]
    cli(*words)
    text = Path("sweep.csv").read_text()
    Path("sweep.csv").write_text(text + text.splitlines(True)[-1])
    assert "would lose 1 row" in cli(*words, status=2).err


class Hiding(Protocol):
    level: int = Field(default=1, repr=False)

    def run(self, board):
        yield CountQuery(neighbours="all", epsilon=self.epsilon_share(0.5))
        return Number(value=int(board.released() @ np.arange(board.n) ** 3))


def test_a_run_is_known_by_its_parameters_and_not_by_its_repr(tmp_path):
    options = {"trials": 1, "seed": 1, "out": tmp_path / "s.csv", "resume": True}
    rows = sweep("karate", Hiding, {"level": [1, 2, 3]}, **options)
    assert len({row["value"] for row in rows}) == 3
    with pytest.raises(InputError, match="would lose 1 row"):
        sweep("karate", Hiding, {"level": [1, 2, 4]}, **options)


def test_a_table_that_cannot_be_made_loses_no_rows(tmp_path):
    with pytest.warns(UserWarning, match="measure 'density'"):
        rows = sweep("kite", "degree", {"epsilon": 1}, measures="density", table=tmp_path / "t.md")
    assert len(rows) == 5


@pytest.mark.rest
@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_a_killed_sweep_resumes_from_beside_the_file_that_it_was_to_replace(cli, runs):
    words = ["sweep", "karate", "--protocols", "two-round", "--trials", "25", "--seed", "1"]
    Path("sweep.csv").write_text("an older sweep\n")
    partial = Path("sweep.partial.csv")
    command = [sys.executable, "-m", "ledp_sim", *words, "--jobs", "2"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None and not (partial.exists() and partial.stat().st_size > 3000):
            time.sleep(0.005)
        process.kill()
    assert Path("sweep.csv").read_text() == "an older sweep\n"
    cli(*words, "--jobs", 1, "--resume")
    assert 0 < len(runs) < 145
    cli(*words, "--jobs", 1, "--out", "whole.csv")
    assert Path("sweep.csv").read_bytes() == Path("whole.csv").read_bytes()
    assert not partial.exists()
