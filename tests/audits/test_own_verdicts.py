"""Both audits tell planted mistakes from sound protocols, and show what they found."""

import ast
import re
import runpy
from pathlib import Path

import networkx as nx
import numpy as np
import planted
import pytest
from examples import EVERY_PROTOCOL, ROOT, copy_of
from released.version2.recorded import MENDED, RUNS

from ledp_sim import (
    CountQuery,
    FreshNoise,
    InputError,
    Number,
    Protocol,
    Release,
    ThresholdQuery,
    audit,
    audit_protocol,
    load_graph,
    rewind,
    simulate,
)
from ledp_sim.curator.settings import choose_protocol

pytestmark = pytest.mark.usefixtures("few_forgeries")

GRAPH = load_graph("power-law:1000,4")
SMALL = {"vertices": 3, "rounds": 7, "histories": 10}
H_INDEX = (ROOT / "protocols/h_index.py").read_text()


def source_of(name):
    """planted.py without the classes that this protocol does not need. An audit loads it often."""
    needed, kept = {name.removeprefix("Wrong").removeprefix("Sound"), name}, []
    for node in reversed(ast.parse(Path(planted.__file__).read_text()).body):
        if not isinstance(node, ast.ClassDef) or node.name in needed:
            kept.insert(0, node)
            needed |= {each.id for each in ast.walk(node) if isinstance(each, ast.Name)}
    return "\n".join(map(ast.unparse, kept))


@pytest.fixture
def spec(tmp_path):
    """Each test has its own files, so that no test meets what another left in a cache."""

    def write(name, old="", new=""):
        (tmp_path / f"{name}.py").write_text(source_of(name).replace(old, new))
        return f"{tmp_path}/{name}.py:{name}"

    return write


def audited(protocol, graph=GRAPH, **options):
    return audit(simulate(graph, protocol, seed=1, engine="array").transcript, graph, **options)


@pytest.mark.sample(4)
@pytest.mark.parametrize("name", planted.WRONG)
def test_a_mistake_fails_both_audits_with_its_cause(name, spec):
    verdict, words = planted.WRONG[name]
    for found in (audited(spec(name)), audit_protocol(spec(name), **SMALL)):
        assert (found.verdict, found.passed) == (verdict, False)
        assert words in found.cause
        if verdict == "broken":
            without, with_edge = found.counterexample.lists
            assert len(set(with_edge) - set(without)) == len(with_edge) - len(without) == 1


@pytest.mark.sample(1)
@pytest.mark.parametrize("name", planted.SOUND)
def test_a_sound_protocol_passes_both_audits(name, spec, request):
    # This one needs a matrix for each list, which is slow, and does the same at any size.
    graph, size = ("power-law:60,4", 60) if name == "SoundRowsByVertex" else (GRAPH, 200)
    of_a_run = audited(spec(name), graph)
    request.getfixturevalue("short_search")  # The same search again, on two more runs.
    for found in (of_a_run, audit_protocol(spec(name), **SMALL, run_size=size)):
        assert (found.verdict, found.cause, found.loaded_afresh) == ("holds", None, True)
        assert found.lists_searched > 100


@pytest.mark.sample(1)
@pytest.mark.parametrize(
    ("name", "lengths"),
    [
        ("WrongOneOddDegree", [616]),
        ("WrongTwoTogether", [1]),
        ("WrongLastOnesSwapped", [450, 450]),
        ("WrongCapped", [498, 499]),
    ],
)
def test_a_counterexample_is_real_and_as_short_as_can_be(name, lengths, spec):
    found = audited(spec(name))
    example = found.counterexample
    release, board = rewind(example.transcript, example.round)
    ends = [end for end in (example, example.other_end) if end]
    moved = 0
    for end in ends:
        values = [release.value(end.vertex, np.array(each, dtype=int), board) for each in end.lists]
        assert tuple(values) == end.values
        moved += abs(values[1] - values[0])
    assert sorted(len(end.lists[0]) for end in ends) == lengths
    assert moved * release.noise(board) == pytest.approx(found.finding.overrun.loss)
    assert moved * release.noise(board) > release.joint_cost(board)


@pytest.mark.sample(2)
@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("WrongTwoTogether", "with_edge, board) = 7"),
        ("WrongRareCoin", "= True"),
        ("WrongOwnGenerator", "= True"),
        ("WrongFormsOnOneParty", "board) = [1 2]"),
        ("WrongScaled", "code.log_stop(np.array([-2]), np.inf) = [-0.644"),
    ],
)
def test_the_script_shows_the_fault(cli, capsys, spec, name, printed):
    words = ["audit", "--protocol", spec(name), "--size", 2, "--counterexample", "show.py"]
    found = cli(*words, "--json", status=1).json
    assert (found["verdict"], found["counterexample"]["round"]) == ("broken", 2)
    assert len(found["counterexample"]["lists"]) == 2
    runpy.run_path("show.py")
    assert printed in capsys.readouterr().out


@pytest.mark.sample(1)
@pytest.mark.parametrize(
    ("name", "size"), [("WrongNoQueryNoise", 2), ("WrongNoQueryNoise", 3), ("WrongCliff", 2)]
)
@pytest.mark.usefixtures("short_search")
def test_the_script_of_a_stop_law_gives_the_same_loss(cli, capsys, spec, name, size):
    words = ["audit", "--protocol", spec(name), "--size", size, "--counterexample", "show.py"]
    loss = cli(*words, "--histories", 20, "--json", status=1).json["overrun"]["loss"]
    runpy.run_path("show.py")
    printed = re.findall(r"'stop': (.+), 'stay': (.+)}", capsys.readouterr().out)
    ends = np.array(printed, dtype=float).reshape(2, 2, 2)  # By end, list and answer.
    one, other = ends[:, 1] - ends[:, 0]
    assert pytest.approx(loss, rel=1e-4) in np.abs(np.add.outer(one, other)).ravel().tolist()


def test_a_counterexample_covers_every_lane():
    class Lanes(Protocol):
        def run(self, board):
            yield ThresholdQuery(thresholds=(0, -400), randomizer=planted.Cliff(budget=0.25))
            return Number(value=0)

    calls = audit_protocol(Lanes, 2, run_size=0).counterexample.calls
    assert calls[2:] == tuple(f"log_chances(counts=[{n}], thresholds=[-400])" for n in (0, 1))


@pytest.mark.usefixtures("short_search")
def test_the_script_shows_a_cache_in_each_order(cli, capsys, spec):
    words = ["audit", "--protocol", spec("WrongKeptOnItself"), "--size", 2]
    cli(*words, "--counterexample", "show.py", status=1)
    runpy.run_path("show.py")
    one, other = (
        line.split(" = ")[-1].split() for line in capsys.readouterr().out.splitlines()[-2:]
    )
    assert (one, other[::-1]) == (["0", "1"], ["50", "51"])


@pytest.mark.usefixtures("short_search")
def test_the_terminal_gives_each_verdict(cli, spec):
    def said(name, status):
        cli("run", "kite", "--protocol", spec(name), "--transcript", "t")
        words = ["audit", "t", "--graph", "kite", "--protocol", spec(name)]
        return " ".join(cli(*words, status=status).out.split())

    assert "Verdict: holds" in said("SoundPublicSigns", 0)
    assert "Verdict: UNDECIDED" in said("WrongFromElsewhere", 1)
    cached = said("WrongKeptOnTheBoard", 1)
    assert "Verdict: BROKEN" in cached
    assert "privacy loss unknown" in cached
    assert "Counterexample in round 2" in cached
    words = ["audit", "t", "--graph", "kite", "--protocol", spec("WrongKeptOnTheBoard"), "--json"]
    assert cli(*words, status=1).json["max_loss"] is None
    for script in ("show.txt", spec("WrongWraps").partition(":")[0]):
        cli("audit", "--protocol", spec("WrongWraps"), "--counterexample", script, status=2)


def test_code_that_fails_on_a_list_beside_the_graph_is_undecided(spec):
    changed = spec("WrongFailsWhenLong", "range(900)[len(neighbours)]", "neighbours[0]")
    found = audited(changed, "karate")
    assert (found.verdict, "IndexError" in found.cause) == ("undecided", True)
    assert (found.counterexample.lists[0], found.within_epsilon) == ((), False)


def test_one_pair_is_not_audited_with_code_that_cannot_be_believed(spec):
    assert audited(spec("WrongKeptOnItself"), "karate", edge=(0, 1)).verdict == "broken"
    assert audited(spec("SoundPublicSigns"), "karate", edge=(0, 1)).verdict == "holds"


def test_a_cache_in_a_notebook_is_undecided():
    cached = H_INDEX.replace("return (degrees >", "return SEEN.setdefault(vertex, degrees >")
    names = {"__name__": "__main__", "SEEN": {}}
    exec(cached, names)
    found = audited(names["HIndex"], "karate")
    assert (found.verdict, found.loaded_afresh, found.max_loss < 0.31) == ("undecided", False, True)
    exec(H_INDEX, names)
    assert audited(names["HIndex"], "karate").verdict == "holds"


@pytest.mark.usefixtures("short_search")
def test_an_imported_class_is_loaded_afresh_too():
    found = audited(planted.WrongKeptOnTheBoard, "karate")
    assert (found.verdict, found.loaded_afresh) == ("broken", True)


@pytest.mark.usefixtures("short_search")
def test_code_that_is_not_its_file_any_more_is_undecided(monkeypatch):
    monkeypatch.setattr(planted, "signs", lambda n: np.ones(n, dtype=int))
    found = audited(planted.SoundPublicSigns, "karate")
    assert (found.verdict, "in memory gives other values" in found.cause) == ("undecided", True)


@pytest.mark.usefixtures("short_search")
def test_a_file_that_audits_itself_is_not_loaded_without_end(tmp_path):
    at_the_top = (
        "from ledp_sim import *\nassert audit(simulate('kite', HIndex).transcript, 'kite').passed"
    )
    (tmp_path / "mine.py").write_text(f"{H_INDEX}\n{at_the_top}")
    assert audited(f"{tmp_path}/mine.py:HIndex", "kite").passed


@pytest.mark.rest
def test_a_jump_is_found_among_very_many_vertices(spec):
    found = audited(
        spec("WrongClippedJump", "> 600", "> 31_337"), load_graph(nx.path_graph(40_000))
    )
    assert len(found.counterexample.lists[0]) == 31_337


def test_a_hub_that_other_rows_cut_down_is_found_among_many_rows():
    class Outliers(Release):
        def values(self, vertices, adjacency, board):
            degrees = adjacency.sum(axis=1)
            return np.where(degrees > 60 * degrees.mean(), 0, degrees)

        def joint_cost(self, board):
            return 2 * self.epsilon

    class Cutting(Protocol):
        def run(self, board):
            yield Outliers(epsilon=self.epsilon_share(0.5))
            return Number(value=0)

    graph = nx.cycle_graph(5000)
    graph.add_edges_from((7, other) for other in range(100, 500))
    assert "402 alone, and 0 among others" in audited(Cutting, graph).cause


def test_small_graphs_try_a_history_with_a_degree_far_below_zero():
    class NeverNegative(planted.Unit):
        def value(self, vertex, neighbours, board):
            return np.minimum(board.released(1)[neighbours], 20).sum()

        def noise(self, board):
            return self.epsilon / 20

    class Summing(Protocol):
        def run(self, board):
            yield CountQuery(neighbours="all", epsilon=self.epsilon_share(0.25))
            yield NeverNegative(epsilon=self.epsilon_share(0.25))
            return Number(value=0)

    assert audit_protocol(Summing, 2, run_size=0).verdict == "broken"


@pytest.mark.sample(1)
@pytest.mark.parametrize(("name", "kind"), [("k_cored", "KCoreD"), ("triangles", "Triangles")])
def test_the_search_finds_nothing_in_a_copy_of_ours(name, kind, tmp_path):
    (tmp_path / "mine.py").write_text(copy_of(name))
    found = audited(f"{tmp_path}/mine.py:{kind}", "nested:150,30")
    assert (found.verdict, found.lists_searched > 1000) == ("holds", True)


@pytest.mark.sample(10)
@pytest.mark.parametrize("epsilon", [0.01, 1, 10])
@pytest.mark.parametrize(("protocol", "preset"), EVERY_PROTOCOL)
def test_no_built_in_protocol_is_accused(protocol, preset, epsilon):
    chosen = choose_protocol(protocol, preset=preset, epsilon=epsilon)
    assert audited(chosen, "karate" if protocol == "levels-parallel" else "nested:200,40").passed


def test_a_far_threshold_is_no_reason_to_accuse():
    class Far(Protocol):
        def run(self, board):
            yield ThresholdQuery.at(-(10**12), FreshNoise(epsilon=0.3))
            return Number(value=0)

    assert audit_protocol(Far, 3).verdict == "holds"


def test_noise_that_vertices_refuse_does_not_pass():
    class Halving(Protocol):
        def run(self, board):
            for step in range(2, 59):
                yield CountQuery(
                    neighbours="all", epsilon=self.epsilon_share(0.5) / 2 ** (step - 1)
                )
            return Number(value=0)

    found = audit_protocol(Halving, 2, rounds=2)
    assert (found.verdict, "at least 1e-13" in found.cause) == ("undecided", True)
    for name in ("too-tiny-counts", "too-tiny-offset"):
        path = ROOT / f"tests/released/version2/{name}.jsonl.gz"
        assert audit(path, "karate", protocol=MENDED[name][1]).verdict == "undecided"


@pytest.mark.parametrize("name", ["releases", "logistic", "silence-releases", "liars-releases"])
def test_a_released_transcript_passes(name):
    graph, protocol, _ = RUNS[name]
    path = ROOT / f"tests/released/version2/{name}.jsonl.gz"
    assert audit(path, graph, protocol=protocol).verdict == "holds"


def test_without_whole_runs_the_code_is_still_examined(spec):
    def verdict(name):
        return audit_protocol(spec(name), 3, rounds=2, histories=10, run_size=0).verdict

    names = ("WrongKeptOnItself", "WrongRareCoin", "SoundPublicSigns")
    assert list(map(verdict, names)) == ["broken", "broken", "holds"]


def test_a_protocol_that_needs_more_vertices_must_say_so():
    class Silent(Protocol):
        def run(self, board):
            yield planted.Unit(epsilon=self.epsilon_share(0.5))
            return Number(value=board.released()[9])

    class Saying(Silent):
        def check_size(self, n):
            if n < 10:
                raise InputError("too few")

    silent, saying = (audit_protocol(kind, run_size=50) for kind in (Silent, Saying))
    assert (silent.verdict, "check_size" in silent.cause) == ("undecided", True)
    assert (saying.verdict, saying.histories, saying.run_size) == ("holds", 0, 50)
    with pytest.raises(InputError, match=r"too few.*Set --run-size"):
        audit_protocol(Saying, run_size=0)


def test_a_transcript_without_its_end_holds_only_as_far_as_it_goes(cli):
    cli("run", "kite", "--protocol", "two-round", "--transcript", "t")
    assert cli("audit", "t", "--graph", "kite", "--json").json["finished"]
    Path("t").write_text("".join(Path("t").read_text().splitlines(keepends=True)[:2]))
    assert not cli("audit", "t", "--graph", "kite", "--json").json["finished"]
    assert "as far as the transcript goes" in cli("audit", "t", "--graph", "kite").out


def test_rewind_explains_a_round_that_is_not_there():
    for round_ in (0, 3, 4):
        with pytest.raises(InputError, match="the rounds are 1 to 2"):
            rewind(simulate("kite", "two-round").transcript, round_)
