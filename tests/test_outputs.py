"""An output file has one writer at a time."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from ledp_sim import AbortedError, InputError, simulate, sweep
from ledp_sim.files.output import write_file

HOLDER = """
import ledp_sim
def wait(board):
    print(flush=True)
    input()
ledp_sim.simulate("kite", transcript="t.csv", on_round=wait)
"""


def test_a_second_writer_is_refused_until_the_first_has_ended_or_died(cli):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLDER], **pipes) as holder:
        holder.stdout.readline()
        before = Path("t.csv").read_bytes()
        Path("link.csv").symlink_to("t.csv")
        for words in (
            ["run", "kite", "--transcript"],
            ["sweep", "kite", "--out"],
            ["exact", "kite", "--out"],
        ):
            for name in ("t.csv", "link.csv"):
                done = cli(*words, name, status=2)
                assert "another run or sweep is writing it" in done.err
                assert done.out == ""
        assert Path("t.csv").read_bytes() == before
        holder.kill()
    cli("run", "kite", "--transcript", "t.csv")
    assert sorted(os.listdir()) == ["link.csv", "t.csv"]  # noqa: PTH208


def test_a_sweep_holds_its_file_against_another_thread(tmp_path, monkeypatch):
    out = tmp_path / "s.csv"
    refusals = []

    def meanwhile(*args, **options):
        with ThreadPoolExecutor(1) as thread:
            refusals.append(thread.submit(simulate, "kite", transcript=out).exception())
        return simulate(*args, **options)

    monkeypatch.setattr("ledp_sim.sweeps.trials.simulate", meanwhile)
    assert len(sweep("kite", "degree", {"epsilon": 1}, trials=2, out=out)) == 2
    assert list(map(type, refusals)) == [InputError] * 2


def test_a_file_that_another_program_locks_loses_nothing(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Permission denied")

    (tmp_path / "o.csv").write_text("old")
    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(AbortedError, match=r"Close it in any other program.*o\.partial\.csv"):
        write_file(tmp_path / "o.csv", b"new")
    assert [path.read_text() for path in sorted(tmp_path.iterdir())] == ["old", "new"]


def test_every_plot_is_drawn(cli):
    words = ["--protocols", "degree", "--epsilons", 1, "--trials", 1, "--jobs", 1]
    cli("sweep", "kite", *words, "--plot", "a.svg", "--plot", "b.svg")
    assert Path("a.svg").stat().st_size == pytest.approx(Path("b.svg").stat().st_size, rel=0.1)
