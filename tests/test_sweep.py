"""Sweeps, plots and notebook views."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

from ledp_sim import order, simulate
from ledp_sim.analysis.sweep import plan_trials


def test_a_sweep_writes_a_tidy_table_and_a_plot(cli):
    flags = ["--protocols", "peel,levels:paper", "--epsilons", "0.5,4", "--trials", 3, "--seed", 1]
    text = cli("sweep", "karate", *flags, "--jobs", 2).out
    assert "all 12 runs would cost epsilon 27 in total" in text
    assert Path("sweep.png").read_bytes().startswith(b"\x89PNG")
    cli("sweep", "karate", *flags, "--jobs", 1, "--out", "again.csv", "--plot", "again.svg")
    keys = ["setting", "epsilon", "trial"]
    one, other = (
        pd.read_csv(name).set_index(keys).sort_index() for name in ("sweep.csv", "again.csv")
    )
    assert len(one) == 12
    assert set(one.preset) == {"tuned", "paper"}
    pd.testing.assert_frame_equal(one, other)


def test_no_two_runs_share_noise():
    planned = plan_trials(["peel", "levels"], [1, 2], 3, seed=0, n=10)
    assert len({trial.seed for trial in planned}) == 12


@pytest.mark.parametrize(
    "flags",
    [
        ["--epsilons", "1,x"],
        ["--epsilons", "0"],
        ["--protocols", "order"],
        ["--trials", 0],
        ["--plot", "p.bmp"],
    ],
)
def test_a_bad_sweep_is_refused_before_it_starts(cli, flags):
    assert cli("sweep", "kite", *flags, status=2).err.startswith("Error:")
    assert not list(Path().iterdir())


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_an_interrupted_sweep_keeps_its_finished_trials(tmp_path):
    command = [
        sys.executable,
        "-m",
        "ledp_sim",
        "sweep",
        "nested",
        "--trials",
        "500",
        "--jobs",
        "2",
    ]
    table = tmp_path / "sweep.csv"
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, process_group=0
    ) as process:
        while process.poll() is None and not (table.exists() and table.stat().st_size > 3000):
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)  # As a terminal does.
        said = process.stderr.read().decode()
    kept = pd.read_csv(table)
    assert process.returncode == 1
    assert said.startswith("Interrupted.")
    assert len(said.splitlines()) == 1
    assert 10 < len(kept) < 6000
    assert kept.mean_error.notna().all()


def test_a_run_in_a_notebook():
    run = simulate([("<b>", "x"), ("x", "y")], seed=0)
    assert "Run of peel (tuned), epsilon 1: 3 vertices" in run._repr_html_()
    assert run.to_frame().set_index("vertex").core.to_dict() == run.cores
    assert run.rounds_frame().asked.sum() == run.messages
    assert run.rounds_frame().stopped.sum() == 3
    ordered = order("kite", seed=0)
    assert list(ordered.to_frame().vertex) == ordered.order
    with pytest.raises(AttributeError, match=r"result in \.order"):
        _ = ordered.cores
