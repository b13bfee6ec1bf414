"""The package is laid out as docs/architecture.md says. import-linter checks the imports."""

import ast
import re
import subprocess
import sys
import tomllib
from collections import Counter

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
