"""How two transcripts differ, and how far one edge reaches."""

import itertools
from pathlib import Path

import networkx as nx
import pytest
from examples import FIELD_EXAMPLES, edge_set, graphs
from hypothesis import given
from hypothesis import strategies as st

from ledp_sim import InputError, diff, load_graph, simulate

GRAPH = nx.lollipop_graph(6, 4)


def test_the_vertices_are_those_whose_histories_differ():
    protocols = ["peel", "levels-stepped", "levels-parallel", "k-cored", "two-round", "triangles"]
    runs = [
        simulate(graph, protocol, seed=seed, dropout=0.03).transcript
        for protocol in [*protocols, *FIELD_EXAMPLES[:2]]
        for graph, seed in [(GRAPH, 1), (GRAPH, 2), (nx.lollipop_graph(6, 5), 1)]
    ]
    histories = [{label: run.history(label) for label in map(str, range(9))} for run in runs]
    for (a, ours), (b, theirs) in itertools.product(zip(runs, histories, strict=True), repeat=2):
        expected = {}
        for label, one in ours.items():
            other = theirs[label]
            if rounds := [r for r in one | other if one.get(r) != other.get(r)]:
                expected[label] = min(rounds)
        found = diff(a, b)
        assert {v: r for v, r in found["vertices"].items() if v in ours} == expected
        assert (
            found["same"] == (a is b) == (found["first_round"] is None and a.board.n == b.board.n)
        )


def test_vertices_are_matched_by_label():
    one = simulate([("b", "c"), ("c", "d")], "degree", noise=False)
    other = simulate([("a", "b"), ("b", "c"), ("c", "d")], "degree", noise=False)
    found = diff(one, other)
    assert (found["vertices"], found["unshared_vertices"]) == ({"b": 1}, [[], ["a"]])
    assert found["result"]["changed"] == {"b": [1, 2]}


@pytest.mark.parametrize(
    ("protocol", "result"), [("peel", "cores"), ("densest", "subgraph"), ("order", "order")]
)
def test_results_differ_vertex_by_vertex(protocol, result):
    def by_label(run):
        found = getattr(run, result)
        values = {
            "cores": lambda v: found[v],
            "subgraph": lambda v: int(v in found),
            "order": lambda v: found.index(v) + 1,
        }
        return {str(v): values[result](v) for v in range(34)}

    runs = [simulate("karate", protocol, seed=seed) for seed in (1, 2)]
    one, other = map(by_label, runs)
    expected = {v: [one[v], other[v]] for v in one if one[v] != other[v]}
    assert expected
    assert diff(*runs)["result"]["changed"] == expected


@given(graphs().filter(lambda graph: len(graph) > 1), st.data())
def test_toggling_changes_one_pair_and_keeps_the_lists_sorted(graph, data):
    pair = data.draw(st.lists(st.sampled_from(list(graph)), min_size=2, max_size=2, unique=True))
    loaded = load_graph(graph)
    toggled = loaded.toggled(*pair)
    assert edge_set(toggled) ^ edge_set(loaded) == {frozenset(map(str, pair))}
    expected = load_graph([tuple(map(int, edge)) for edge in edge_set(toggled)], vertices=graph)
    assert toggled.entries.tolist() == expected.entries.tolist()
    assert toggled.starts.tolist() == expected.starts.tolist()


def test_a_toggle_reaches_its_ends_first_and_is_marked(cli):
    run = ["run", "les-miserables", "--protocol", "levels-stepped", "--seed", 1, "--transcript"]
    toggle = ["--toggle", "Valjean", "Javert"]
    cli(*run, "a.jsonl")
    text = " ".join(cli(*run, "b.jsonl.gz", *toggle).out.split())
    assert "Removed the edge" in text
    assert "must not be published" in text
    hidden = cli(*run, "c.jsonl", *toggle, "--no-evaluate", "--json")
    assert "Toggled the edge" in hidden.err
    assert "Removed" not in hidden.err

    found = cli("diff", "a.jsonl", "b.jsonl.gz", "--json", status=1).json
    assert found == diff("a.jsonl", "b.jsonl.gz")
    assert (found["settings"], found["first_round"]["same_query"]) == ({}, True)
    assert next(iter(found["vertices"].items())) == ("Javert", found["first_round"]["round"])
    assert "The same" in cli("diff", "b.jsonl.gz", "c.jsonl").out
    why = ["inspect", "c.jsonl", "--vertex", "Javert", "--graph", "les-miserables", "--seed", 1]
    assert "so it stops" in cli(*why, *toggle).out
    assert "--toggle" in cli(*why, status=2).err
    truth = ["c.jsonl", "--graph", "les-miserables", *toggle]
    assert not cli("audit", *truth, "--edge", *toggle[1:], "--json").json["is_edge"]
    cli("report", *truth, "--seed", 1, "--out", "c.html")
    changes = [abs(one - other) for one, other in found["result"]["changed"].values()]
    assert found["result"]["mean_change"] == sum(changes) / len(changes)
    assert "Did you mean 'Javert'" in cli(*run, "d", "--toggle", "Valjean", "javer", status=2).err
    with pytest.raises(InputError, match="two different"):
        load_graph("kite").toggled(1, "1")


def test_settings_an_unfinished_run_and_a_damaged_file(cli):
    cli("run", "kite", "--seed", 1, "--transcript", "a.jsonl")
    cli("triangles", "kite", "--epsilon", 2, "--transcript", "b.jsonl")
    text = cli("diff", "a.jsonl", "b.jsonl", status=1).out
    assert "peel in A, triangles in B" in text
    assert "1 in A, 2 in B" in text
    lines = Path("a.jsonl").read_text().splitlines(keepends=True)
    Path("cut.jsonl").write_text("".join(lines[:3]))
    text = cli("diff", "a.jsonl", "cut.jsonl", status=1).out
    assert "round 3, in its query" in text
    assert "incomplete" in text
    Path("bad.jsonl").write_text(lines[0] + lines[2])
    assert "'bad.jsonl'" in cli("diff", "a.jsonl", "bad.jsonl", status=2).err
