"""The docs' snippets run, and what they point to exists."""

import doctest
import os
import re
import shlex
import sys
from pathlib import Path

import nbformat
import pytest
from examples import ROOT
from nbclient import NotebookClient

import ledp_sim
from docs.tools.notebook import ANSWER, COURSE, cells, notebook

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
BLOCK = re.compile(r"^```(pycon|python|console) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def code_cells(cells):
    return [cell for cell in cells if cell.cell_type == "code"]


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(text_of(p)) and p != COURSE], ids=lambda p: p.name
)
def test_snippets(page, cli):
    names = {"__name__": "docs"}
    for kind, file, code in BLOCK.findall(text_of(page)):
        if file:
            Path(file).write_text(code)
        elif kind == "python":
            exec(code, names)
        elif kind == "console":
            for command in re.findall(r"^\$ ledp-sim (.*)", code, re.MULTILINE):
                cli(*shlex.split(command, comments=True), status=int("# exits 1" in command))
        else:
            example = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0)
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
            assert runner.run(example, clear_globs=False).failed == 0
            names = example.globs


@pytest.mark.slow
def test_the_notebook_is_the_course_and_prints_what_it_does(tmp_path, monkeypatch):
    saved = nbformat.read(ROOT / "docs/explanation/course.ipynb", as_version=4)
    assert saved.cells == notebook().cells, "run python docs/tools/notebook.py"
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    # The answers are folded away as text, so they are run after the rest.
    answers = "\n".join(ANSWER.findall(text_of(COURSE)))
    assert not any("return cores" in cell.source for cell in code_cells(saved.cells))
    saved.cells += code_cells(cells(answers))
    NotebookClient(saved, resources={"metadata": {"path": tmp_path}}).execute()

    blocks = BLOCK.findall(ANSWER.sub("", text_of(COURSE)) + answers)
    examples = doctest.DocTestParser().get_examples(
        "".join(code for kind, _, code in blocks if kind == "pycon")
    )
    outputs = {cell.source: cell.outputs for cell in code_cells(saved.cells)}
    shown = [code.strip() for kind, _, code in blocks if kind == "python"]
    printed = [
        "".join(each.get("text") or each.data["text/plain"] for each in cell.outputs).strip()
        for cell in code_cells(saved.cells)
        if not cell.source.startswith("!") and cell.source not in shown
    ]
    assert printed == [example.want.strip() for example in examples if example.want]
    exercises = [outputs[code][0].text for code in shown if "def check_" in code]
    assert [text[:7] for text in exercises] == ["Not yet"] * 3
    pictures = {}
    for cell in saved.cells:
        for lesson in re.findall(r"(?m)^## (\d)", cell.source):
            pictures[lesson] = 0
        for output in cell.get("outputs", ()):
            pictures[max(pictures)] += "image/png" in output.get("data", ())
    assert pictures == dict.fromkeys("123456789", 1)
    assert {"levels.html", "sweep.png"} < {path.name for path in tmp_path.iterdir()}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_code_exist(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)", text_of(page)):
        assert (page.parent / target).exists()
    for path in re.findall(r"`([a-z]+/[\w/]+\.py)`", text_of(page)):
        assert (ROOT / path).exists() or (ROOT / "ledp_sim" / path).exists()
    tests = "".join(map(text_of, ROOT.glob("tests/**/*.py")))
    for name in re.findall(r"`(test_\w+|Test\w+)`", text_of(page)):
        assert re.search(rf"(def|class) {name}\b", tests), name


def test_every_public_name_exists_and_is_in_the_reference():
    reference = text_of(ROOT / "docs/reference/commands.md")
    for name in ledp_sim.__all__:
        assert getattr(ledp_sim, name).__doc__
        assert re.search(rf"`{name}\b", reference), name
