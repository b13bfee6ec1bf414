"""The package is laid out as docs/architecture.md says. import-linter checks the imports."""

import re
import subprocess
import sys
import tomllib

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
