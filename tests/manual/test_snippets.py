"""Every snippet runs and prints what its page shows, and what a page points to exists."""

import re
import shlex
import tomllib

import pytest
from examples import ROOT
from typer.main import get_command

from docs.tools.notebook import COURSE
from docs.tools.snippets import BLOCK, differences
from ledp_sim.cli.app import app
from ledp_sim.cli.pages import COMMANDS

PAGES = {
    path: path.read_text("utf-8")
    for path in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
}
RUN = ("pycon", "python", "console")


def pages(chosen=PAGES):
    return pytest.mark.parametrize(
        "page", list(chosen), ids=lambda page: str(page.relative_to(ROOT))
    )


def kinds_of_block(page):
    return {kind for kind, file, _ in BLOCK.findall(PAGES[page]) if not file}


RUNNING = [page for page in PAGES if kinds_of_block(page) & set(RUN) and page != COURSE]


@pytest.mark.usefixtures("cli")
@pages(
    pytest.param(page, marks=[pytest.mark.rest] * (page.parent.name == "how-to"))
    for page in RUNNING
)
def test_snippets_print_what_is_shown(page, monkeypatch):
    monkeypatch.setattr("os.cpu_count", lambda: 1)  # Or each small sweep would start processes.
    assert not list(differences(PAGES[page]))


@pytest.mark.usefixtures("cli")
@pytest.mark.parametrize(
    ("shown", "is_right"),
    [("a 1\nb 2\n", True), ("...\nb 2\n", True), ("a 1\n", False), ("...\nb 3\n", False)],
)
def test_a_wrong_output_is_noticed(shown, is_right):
    page = f"```text f\na 1\nb 2\n```\n```console\n$ cat f\n{shown}```\n"
    assert (not list(differences(page))) == is_right


def check_without_running(line):
    """For commands that install, take minutes, or need a cluster: all that they name exists."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    match shlex.split(line.removeprefix(".venv\\Scripts\\python -m "), comments=True):
        case ["ledp_sim", command]:
            assert command in get_command(app).commands
        case ["pytest", *words]:
            assert shlex.join(words[:2]) in (ROOT / "Makefile").read_text()
        case ["ledp-sim", command, *words]:
            get_command(app).commands[command].make_context(command, words)
        case ["make", target]:
            assert f"\n{target}:" in (ROOT / "Makefile").read_text()
        case ["pip", "install", *_, target]:
            assert target[0] == "."
            assert set(re.findall(r"\w+", target)) <= set(project["optional-dependencies"])
        case ["python", "-m", "venv", _] | [".", ".venv/bin/activate"] | ["dask", *_]:
            pass
        case ["ice/bin/pip", "install", *_]:  # Another library's environment, for a benchmark.
            pass
        case ["python", "-m", module, *words]:
            source = (ROOT / module.replace(".", "/")).with_suffix(".py").read_text("utf-8")
            assert all(f'"{word}"' in source for word in words if word.startswith("--"))
        case _:
            pytest.fail(f"No test checks this command: {line}")


@pages()
def test_every_other_block_is_checked(page):
    assert kinds_of_block(page) <= {*RUN, "sh", "text", "{eval-rst}"}
    for kind, _, code in BLOCK.findall(PAGES[page]):
        for line in code.splitlines() if kind == "sh" else ():
            check_without_running(line)


@pytest.mark.parametrize("name", COMMANDS)
def test_the_examples_of_the_help_are_commands(name):
    for example in COMMANDS[name].examples:
        check_without_running(f"ledp-sim {example}")


@pages()
def test_links_and_named_code_exist(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)", PAGES[page]):
        assert (page.parent / target).exists()
    for path in re.findall(r"`([a-z_]+/[\w/]+\.py)`", PAGES[page]):
        assert (ROOT / path).exists() or (ROOT / "ledp_sim" / path).exists()
    tests = "".join(path.read_text("utf-8") for path in ROOT.glob("tests/**/*.py"))
    for name in re.findall(r"`(test_\w+|Test\w+)`", PAGES[page]):
        assert re.search(rf"(def|class) {name}\b", tests), name


def test_the_pages_that_the_code_names_exist():
    sources = [*ROOT.glob("ledp_sim/**/*.py"), *ROOT.glob("protocols/*.*")]
    named = {
        page
        for path in sources
        for page in re.findall(r"docs/[\w/-]+\.md", path.read_text("utf-8"))
    }
    assert named
    assert {ROOT / page for page in named} <= set(PAGES)


def test_the_readme_repeats_the_measured_errors():
    rows = re.findall(r"^\| [\w-]+ \|(?: [\d.]+ \|)+$", PAGES[ROOT / "README.md"], re.MULTILINE)
    assert rows
    assert all(row in PAGES[ROOT / "docs/explanation/accuracy.md"] for row in rows)
