"""The examples in protocols/ that use rows, grids, pools and finite laws."""

import re
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from examples import FIELD_EXAMPLES, ROOT
from test_layout import lines_of_code

from benchmarks.proved import CLASSES, both_forms, mean_scores
from ledp_sim import audit, audit_protocol, evaluate, exact_cores, load_graph, simulate
from ledp_sim.curator.settings import choose_protocol

pytestmark = pytest.mark.usefixtures("few_forgeries")

HISTOGRAM, LDPGEN, TREE, KATZ = FIELD_EXAMPLES
GRAPH = nx.karate_club_graph()
each_example = pytest.mark.parametrize("spec", FIELD_EXAMPLES, ids=lambda spec: spec.split(":")[-1])


def short(spec):
    return choose_protocol(spec, **({"levels": 2} if spec.endswith("Tree") else {}))


@each_example
def test_it_passes_both_audits_and_wastes_under_half(spec):
    transcript = simulate(GRAPH, short(spec), seed=1).transcript
    for found in (audit(transcript, GRAPH), audit_protocol(short(spec), histories=20, run_size=0)):
        assert found.verdict == "holds"
        assert found.max_loss > 0.5


@pytest.mark.parametrize(
    ("spec", "right", "wrong"),
    [
        (HISTOGRAM, "self.epsilon), 0.5]", "self.epsilon), expit(self.epsilon)]"),
        (LDPGEN, "2 * self.epsilon", "self.epsilon"),
        (TREE, "self.epsilon / self.levels", "self.epsilon / (self.levels - 1)"),
        (KATZ, "self.weights.max() + self.grid", "self.weights.max() * 0.999"),
    ],
    ids=range(4),
)
def test_a_slip_in_it_is_caught(spec, right, wrong, tmp_path):
    file, name = spec.rsplit(":", 1)
    (tmp_path / "slip.py").write_text(Path(file).read_text().replace(right, wrong))
    found = audit_protocol(short(f"{tmp_path}/slip.py:{name}"), 3, histories=40, run_size=0)
    assert found.verdict == "broken"


@each_example
def test_every_command_takes_it_under_faults(cli, spec):
    file = spec.rsplit(":", 1)[0]
    assert len(Path(file).read_text().splitlines()) < 60
    words = ["run", "karate", "--protocol", spec, "--seed", 1, "--dropout", 0.02, "--liars", 0.1]
    own_scores = cli(*words, "--transcript", "t", "--json").json["evaluation"]["own_scores"]
    assert own_scores
    cli(*words, "--engine", "array", "--transcript", "again", "--out", "out.csv")
    assert Path("t").read_bytes() == Path("again").read_bytes()
    assert "Verified" in cli("verify", "t", "--protocol", spec).out
    assert len(cli("inspect", "t", "--round", 1, "--json").json["outputs"]) == 34
    assert "answered in" in cli("inspect", "t", "--vertex", 0).out
    cli("report", "t", "--graph", "karate", "--protocol", spec, "--out", "replay.html")
    assert all(name.replace("_", " ") in Path("replay.html").read_text() for name in own_scores)


def test_without_noise_they_are_right():
    histogram = simulate(GRAPH, HISTOGRAM, noise=False).data["count"]
    assert histogram[:18] == nx.degree_histogram(GRAPH)

    katz = nx.katz_centrality_numpy(GRAPH, 0.01, normalized=False)
    found = simulate(GRAPH, KATZ, noise=False).values
    assert all(found[v] == pytest.approx(katz[v] - 1, rel=0.1) for v in GRAPH)

    cores = simulate(GRAPH, TREE, noise=False, engine="array").cores
    assert all(k <= cores[v] <= 1.4 * k for v, k in exact_cores(GRAPH).items())

    run = simulate("power-law:2000,20", LDPGEN, noise=False, seed=1, engine="array")
    scores = evaluate(run, "power-law:2000,20")
    assert abs(scores["own_scores"]["surplus_edges"]) < 0.1 * scores["edges"]
    assert np.less(run.data["source"], run.data["target"]).all()


def test_the_manuals_proved_forms_are_as_accurate(tmp_path):
    graph = load_graph("power-law:1500,8")
    for name, claimed, proved in both_forms(tmp_path):
        old, new = (mean_scores(each, claimed, graph) for each in (claimed, proved))
        key = next(iter(old))
        assert new[key] == pytest.approx(old[key], rel=0.06), name


def test_the_manuals_proved_forms_take_half_the_lines(tmp_path):
    def size(file):
        """The claimed forms also score themselves, which is left out."""
        kept = tmp_path / "kept.py"
        kept.write_text(re.split("    def (?:exact_answer|score_outcome)", file.read_text())[0])
        return lines_of_code(kept)

    assert len(list(both_forms(tmp_path))) == 3
    for file in CLASSES:
        assert 2 * size(tmp_path / file) <= size(ROOT / "protocols" / file), file
        assert (tmp_path / file).read_text().count("\nclass ") == 1
