"""The package is laid out as docs/architecture.md says. import-linter checks the imports."""

import ast
import re
import subprocess
import sys
import tomllib
from collections import Counter
from pathlib import Path

import networkx as nx
import pytest
from examples import ROOT

import ledp_sim

PACKAGE = ROOT / "ledp_sim"
ARCHITECTURE = (ROOT / "docs/architecture.md").read_text("utf-8")


def test_few_modules_lie_at_the_top_and_none_hides_a_public_name():
    modules = {path.stem for path in PACKAGE.glob("*.py")} - {"__init__", "__main__"}
    folders = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    assert len(modules) <= 5
    assert not (modules | folders) & set(ledp_sim.__all__)


def test_the_table_of_folders_is_the_order_of_imports():
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    layers = contracts["contracts"][0]["layers"]
    rows = re.findall(r"^\| `(\w+)(?:\.py)?` \|", ARCHITECTURE, re.MULTILINE)
    assert rows == [layer for layer in layers[1:-1] if layer != "broken"]


def test_each_name_is_in_the_file_that_is_given_for_it():
    places = re.findall(r"`(\w+)` in\s+`([\w/]+\.\w+)`", ARCHITECTURE)
    assert len(places) > 25
    for name, path in places:
        definition = rf"(def|class|const|function) {name}\b|^{name}\b"
        assert re.search(definition, (PACKAGE / path).read_text("utf-8"), re.MULTILINE), name


LOADED_BY_A_MEMBER = """
import json, sys
from ledp_sim import Member

member = Member(0, [1, 2, 3, 5], epsilon=1, seed=1)
for line in sys.stdin:
    record = json.loads(line)
    if record.pop("answers", None):
        member.receive(json.dumps(record | {"type": "ask"}))
    member.receive(line)
assert member.result
for name, module in sys.modules.items():
    if name.startswith("ledp_sim"):
        print(module.__file__)
"""


def loaded_by_a_member(protocol):
    lines = ledp_sim.simulate("kite", protocol, seed=1).transcript.to_bytes()
    printed = subprocess.check_output([sys.executable, "-c", LOADED_BY_A_MEMBER], input=lines)
    return {Path(file).relative_to(PACKAGE).as_posix() for file in printed.decode().splitlines()}


def lines_of_code(file):
    """Without docstrings, comments, imports and blank lines."""
    text = (PACKAGE / file).read_text("utf-8")
    skipped = {
        number
        for node in ast.walk(ast.parse(text))
        if isinstance(node, ast.Import | ast.ImportFrom)
        or (isinstance(node, ast.Expr) and isinstance(getattr(node.value, "value", 0), str))
        for number in range(node.lineno, node.end_lineno + 1)
    }
    lines = enumerate(map(str.strip, text.splitlines()), start=1)
    return sum(line[:1] not in ("", "#") for number, line in lines if number not in skipped)


def test_a_member_loads_the_trusted_part_and_nothing_else():
    section = ARCHITECTURE.partition("## The trusted part")[2].partition("\n## ")[0]
    always, for_releases = set(), set()
    for row in re.findall(r"^\| .*`.*", section, re.MULTILINE):
        folder = "".join(re.findall(r"`([\w/]+/)`", row))
        files = {folder + name for name in re.findall(r"`([\w/]+\.py)`", row)}
        (for_releases if "built-in release" in row else always).update(files)
    for_peel = loaded_by_a_member("peel")
    for_any = for_peel.union(*map(loaded_by_a_member, ("two-round", "k-cored", "triangles")))
    assert set(filter(lines_of_code, for_peel)) == always
    assert set(filter(lines_of_code, for_any)) == always | for_releases
    assert 1000 < sum(map(lines_of_code, for_peel)) <= 2500
    assert sum(map(lines_of_code, for_any)) <= 2900


def test_a_round_of_algorithm_4_passes_through_few_files():
    rounds = [set()]

    def note(frame, event, _):
        code = frame.f_code
        if event == "call" and code.co_filename.startswith(str(PACKAGE)):
            if code.co_qualname == "Curator.next":
                rounds.append(set())
            rounds[-1].add(Path(code.co_filename).relative_to(PACKAGE).as_posix())

    graph = ledp_sim.load_graph("karate")
    ledp_sim.simulate(graph, "peel:paper", 100)  # Imports all that it needs.
    sys.setprofile(note)
    try:
        ledp_sim.simulate(graph, "peel:paper", 100, seed=1)
    finally:
        sys.setprofile(None)
    # These two only wait for the run.
    files = set().union(*rounds[1:-1]) - {"runs/simulation.py", "runtime/interrupts.py"}
    section = ARCHITECTURE.partition("### One round")[2].partition("\n#")[0]
    assert files == set(re.findall(r"`([\w/]+\.py)`", section))
    assert len(files) <= 16


def test_the_top_imports_nothing_heavy():
    code = "import sys, ledp_sim; print(ledp_sim.__version__, 'numpy' in sys.modules)"
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert printed.split() == [project["version"], "False"]
    assert f"\nversion: {project['version']}\n" in (ROOT / "CITATION.cff").read_text()


def imports(sources):
    """With annotations, and with the __init__ of each package that an import enters."""
    graph = nx.DiGraph()
    for module, text in sources.items():
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.ImportFrom) and node.module in sources:
                for name in (f"{node.module}.{each.name}" for each in node.names):
                    graph.add_edge(module, target := name if name in sources else node.module)
                    entered = (package for package in sources if target.startswith(f"{package}."))
                    graph.add_edges_from(
                        (module, each)
                        for each in entered
                        if not f"{module}.".startswith(f"{each}.")
                    )
    return graph


@pytest.mark.parametrize("planted", ["", "from ledp_sim.transcript.queries import AnyQuery"])
def test_no_circle_goes_through_a_package(planted):
    sources = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(
            ".__init__"
        ): path.read_text("utf-8")
        for path in PACKAGE.rglob("*.py")
    }
    sources["ledp_sim.transcript.queries.count"] += planted
    assert nx.is_directed_acyclic_graph(imports(sources)) == (not planted)


def test_no_two_classes_or_types_share_a_name():
    pattern = re.compile(r"^(?:class ([A-Z]\w*)|([A-Z]\w*): TypeAlias)", re.MULTILINE)
    texts = (path.read_text("utf-8") for path in PACKAGE.rglob("*.py"))
    names = Counter("".join(found) for text in texts for found in pattern.findall(text))
    assert names["Board"] == 1
    assert [name for name, times in names.items() if times > 1] == []


VIEWS = (
    *("cli/inspect*.py", "cli/diff.py", "cli/summaries.py", "report/*.py", "pictures/*.py"),
    *("runs/plot.py", "runs/run.py", "runs/against_truth.py"),
    *("experiments/comparison.py", "experiments/explanation.py", "experiments/score_words.py"),
    *("curator/ladder.py", "curator/rounds.py", "report/assets/replay/*.js"),
    *("transcript/cards.py", "transcript/rounds.py", "transcript/summary.py"),
)
CLASSES = r"\w+Query|Stops|Bits|Counts|Released|Cores|Subgraph|Ordering|Number|Values|Data"
KINDS = "threshold|count|follow-up|pairs|release|cores|subgraph|ordering|number|values|data"
# A test of a class, of a kind's name or of a form, or a look-up by a kind.
BRANCH = re.compile(
    rf'(isinstance\(.*, |case )({CLASSES})\b|[=!]==? "({KINDS})"'
    r"|(?<!dtype)\.kind ([=!]=|(not )?in )|form is |\[(outcome|query|result\??)\.kind\]"
)


def test_the_views_seldom_branch_on_a_kind():
    paths = (path for pattern in VIEWS for path in PACKAGE.glob(pattern))
    lines = (line.strip() for path in paths for line in path.read_text("utf-8").splitlines())
    branches = list(filter(BRANCH.search, lines))
    assert 5 < len(branches) <= 15, branches
