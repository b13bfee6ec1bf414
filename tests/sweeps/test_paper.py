"""A sweep's table and figure."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from statistics import mean, stdev

import networkx as nx
import pytest
from examples import FIELD_EXAMPLES

from ledp_sim import InputError, evaluate, simulate, sweep
from ledp_sim.reading import load_graph
from ledp_sim.sweeps import plots
from ledp_sim.sweeps.plan import plan_trials

AWKWARD = ["a_b&c%d#e$f{g}~^\\input{x}", "[x]|<b>*y*`z`", 'Zoë--"中"\n']


@pytest.fixture
def figures(monkeypatch):
    drawn = []
    make = plots._figure
    monkeypatch.setattr(plots, "_figure", lambda *given: drawn.append(make(*given)) or drawn[-1])
    return drawn


def test_every_kind_of_outcome_has_its_scores_and_its_bytes():
    protocols = ["densest", "order", "triangles", FIELD_EXAMPLES[0]]
    rows = sweep("karate", protocols, {"epsilon": 2}, trials=1, seed=1)
    planned = plan_trials({"karate": load_graph("karate")}, protocols, {"epsilon": [2]}, 1, 1)
    for row, trial in zip(rows, planned, strict=True):
        run = simulate("karate", trial.protocol, seed=trial.seed, latency=1)
        scores = evaluate(run, "karate")
        for name in ("density", "max_out_degree", "relative_error"):
            assert row[name] == scores.get(name)
        assert row.items() >= scores.get("own_scores", {}).items()
        assert (row["bytes_sent"], row["bytes_received"]) == run.traffic[1:3]
    assert scores["own_scores"]
    released = "setting protocol preset epsilon trial rounds messages bits mean_factor p95_factor "
    released += "mean_error max_error rank_correlation coverage graph vertices value "
    released += "relative_error simulated_seconds dropped eta"
    assert list(sweep("kite", "peel", {"eta": [1, 2]}, trials=1)[0])[:21] == released.split()


def test_the_table_has_the_mean_and_the_spread(tmp_path):
    path = tmp_path / "t.md"
    options = {"trials": 3, "seed": 1, "table": path}
    rows = sweep("karate", "degree", {"epsilon": 1}, measures=["mean_error", "rounds"], **options)
    errors = [row["mean_error"] for row in rows]
    assert path.read_text("utf-8").splitlines()[:3] == [
        "| graph | protocol | ε | mean error | rounds |",
        "| --- | --- | ---: | ---: | ---: |",
        f"| karate | degree | 1 | {mean(errors):.2f} ± {stdev(errors):.2f} | 1 ± 0 |",
    ]
    with pytest.raises(InputError, match="Did you mean 'rounds'"):
        sweep("karate", measures="round", **options)


def awkward_table(path):
    graphs = dict.fromkeys(AWKWARD, nx.path_graph(4))
    sweep(graphs, ["degree", "triangles"], {"epsilon": [1e-3, 1e8]}, trials=2, seed=1, table=path)
    return path.read_text("utf-8")


def test_names_stay_text(tmp_path):
    markdown = awkward_table(tmp_path / "t.md").splitlines()[:-2]
    assert len({len(re.findall(r"(?<!\\)\|", line)) for line in markdown}) == 1
    assert markdown[6].startswith(r"| \[x\]\|&lt;b&gt;\*y\*\`z\` | degree |")
    latex = awkward_table(tmp_path / "t.tex")
    assert latex.isascii()
    assert r"a\_b\&c\%d\#e\$f\{g\}\textasciitilde{}\textasciicircum{}\textbackslash{}inp" in latex


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_latex_table_compiles_without_a_package(tmp_path):
    awkward_table(tmp_path / "t.tex")
    document = r"\documentclass{article}\begin{document}\input{t.tex}\end{document}"
    (tmp_path / "paper.tex").write_text(document)
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout


@pytest.mark.sample(2)
@pytest.mark.parametrize(
    ("graphs", "epsilons", "against", "rows", "x_label"),
    [
        (["kite", "karate"], [1, 2], None, 2, "ε"),
        (["kite", "karate"], [1], None, 2, ""),
        (["kite", "karate"], [1], "vertices", 1, "vertices"),
        (["path:5", "path:9"], [1, 2], None, 1, "vertices"),
    ],
)
def test_unrelated_graphs_get_a_row_each_and_one_x_gets_bars(
    graphs, epsilons, against, rows, x_label, figures, tmp_path
):
    options = {"trials": 1, "against": against, "measures": ["mean_error", "rounds"]}
    sweep(graphs, ["peel", "degree"], {"epsilon": epsilons}, plot=tmp_path / "p.svg", **options)
    [figure] = figures
    assert len(figure.axes) == 2 * rows
    for axes in figure.axes:
        assert axes.get_xlabel() == x_label
        assert len(axes.patches) == (0 if x_label else 2)


@pytest.mark.parametrize(
    ("graphs", "epsilons", "against", "points"),
    [
        (["kite"], [1, 2, 4], "rounds", [3]),
        (["path:5", "path:9", "clique:5"], [1], "vertices", [2, 1]),
    ],
)
def test_settings_with_one_x_stay_apart(graphs, epsilons, against, points, figures, tmp_path):
    sweep(graphs, "degree", {"epsilon": epsilons}, against=against, plot=tmp_path / "p.svg")
    assert [len(line.get_xdata()) for line in figures[0].axes[0].lines] == points


def test_the_table_and_the_figure_say_who_is_not_scored(cli, figures):
    words = ["sweep", "kite", "--protocols", "peel", "--dropout", "0,0.1", "--seed", 1]
    said = cli(*words, "--jobs", 1, "--table", "t.md", "--table", "t.tex").out
    tables = [Path(name).read_text() for name in ("t.md", "t.tex")]
    for text in (said, *tables, figures[0].get_suptitle()):
        assert "leave out liars and dropouts" in " ".join(text.split())


@pytest.mark.parametrize(("least", "slant"), [(1, 0), (10**6, 45)])
def test_crowded_numbers_slant_and_none_is_lost(figures, tmp_path, least, slant):
    panel = plots.Panel("", "x", "y", {"a": [(least * 2**i, [1]) for i in range(5)]})
    plots.plot({"": [panel] * 3}, "", tmp_path / "p.png")
    for axes in figures[0].axes:
        assert [label.get_rotation() for label in axes.get_xticklabels()] == [slant] * 5


def test_a_long_legend_fits(figures, tmp_path):
    lines = {
        f"a protocol with a rather long name, eta {i}": [(1, [i]), (2, [i + 1])] for i in range(20)
    }
    plots.plot({"": [plots.Panel("", "x", "y", lines)]}, "", tmp_path / "p.png")
    [figure] = figures
    figure.draw_without_rendering()
    legend, axes = (each.get_window_extent() for each in (*figure.legends, *figure.axes))
    assert 0 <= legend.x0 < legend.x1 <= figure.bbox.x1
    assert 0 <= legend.y0 < legend.y1 < axes.y0
    assert axes.height > 1.8 * figure.dpi


@pytest.mark.rest
def test_a_notebooks_backend_does_not_matter(tmp_path):
    command = [sys.executable, "-m", "ledp_sim", "sweep", "kite", "--trials", "1", "--jobs", "1"]
    environment = os.environ | {"MPLBACKEND": "no-such-backend"}
    subprocess.run(command, cwd=tmp_path, env=environment, check=True, capture_output=True)
    assert Path(tmp_path, "sweep.png").exists()
