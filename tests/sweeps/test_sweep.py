"""Sweeps, plots and notebook views."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest
from examples import ROOT

from ledp_sim import InputError, Number, Protocol, load_graph, order, simulate, sweep
from ledp_sim.sweeps.plan import plan_trials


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


def test_one_command_draws_rounds_against_n(cli):
    graphs = ["--graph", "path:10", "--graph", "path:40"]
    text = cli("sweep", *graphs, "--protocol", "peel", "--set", "noise=false", "--jobs", 1).out
    table = pd.read_csv("sweep.csv")
    assert set(zip(table.graph, table.vertices, table.rounds, strict=True)) == {
        ("path:10", 10, 7),
        ("path:40", 40, 22),
    }
    assert "runs that are NOT PRIVATE" in text


def test_a_users_parameter_is_swept_in_other_processes(cli):
    protocols = f"{ROOT}/protocols/h_index.py:HIndex,degree,triangles"
    flags = ["--set", "degree_share=0.2,0.5", "--trials", 2, "--jobs", 2, "--plot", "p.svg"]
    cli("sweep", "karate", "--protocol", protocols, *flags)
    table = pd.read_csv("sweep.csv").fillna({"degree_share": 0})
    assert table.groupby(["protocol", "degree_share"]).size().to_dict() == {
        ("h-index", 0.2): 2,
        ("h-index", 0.5): 2,
        ("degree", 0): 2,
        ("triangles", 0): 2,
    }
    counted = table[table.protocol == "triangles"]
    assert list(counted.relative_error) == pytest.approx(list(abs(counted.value - 45) / 45))


def test_a_sweep_from_python_plots_error_against_rounds(tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr("ledp_sim.sweeps.plots.plot", lambda rows, *_: drawn.extend(*rows.values()))
    settings = {"eta": [1, 8], "epsilon": 4}
    rows = sweep(
        "nested", "levels", settings, trials=1, seed=0, plot=tmp_path / "p.png", against="rounds"
    )
    assert [row["eta"] for row in rows] == [1, 8]
    assert [panel.x_label for panel in drawn] == ["rounds"] * 4
    assert drawn[1].lines == {"levels": [(row["rounds"], [row["mean_error"]]) for row in rows]}
    with pytest.raises(InputError, match="no values"):
        sweep("kite", settings={"eta": []})
    with pytest.raises(InputError, match="must be a dictionary"):
        sweep("kite", settings=[])


@pytest.mark.parametrize(
    ("names", "warned"), [(["a.txt", "b.txt"], True), (["part-0", "part-1"], False)]
)
def test_files_that_look_like_separate_graphs_are_merged_loudly(cli, names, warned):
    for name, text in zip(names, ["1 2\n", "2 3\n"], strict=True):
        Path(name).write_text(text)
    done = cli("sweep", *names, "--epsilons", 1, "--trials", 1, "--jobs", 1)
    assert ("merged into ONE graph" in done.err) == warned
    assert set(pd.read_csv("sweep.csv").vertices) == {3}


def test_no_two_runs_share_noise():
    graphs = {name: load_graph("kite") for name in "ab"}
    planned = plan_trials(graphs, ["peel", "levels"], {"epsilon": [1, 2], "eta": [1, 2]}, 3, 0)
    assert len({trial.seed for trial in planned}) == 48


@pytest.mark.parametrize(
    "flags",
    [
        ["--epsilons", "1,x"],
        ["--epsilons", "0"],
        ["--table", "t.docx"],
        ["--measures", "speed"],
        ["--trials", 0],
        ["--plot", "p.bmp"],
        ["--set", "colour=1"],
        ["--set", "eta"],
        ["--set", "eta=1,x"],
        ["--set", "epsilon=1", "--epsilons", "2"],
        ["--against", "colour"],
        ["karate"],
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
    assert said.endswith("add --resume.\n")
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


@pytest.mark.parametrize("name", ["coverage", "degeneracy", "density", "trial", "value"])
def test_a_number_is_in_the_column_value_whatever_its_name(name):
    class Seven(Protocol):
        def run(self, board):
            yield from ()
            return Number(name=name, value=7)

    [row] = sweep("kite", Seven, {"epsilon": 1}, trials=1)
    assert [column for column, cell in row.items() if cell == 7] == ["value"]
    assert row["degeneracy"] == 3
