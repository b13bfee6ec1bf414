"""The course runs as a notebook, and prints what its page shows."""

import asyncio
import doctest
import os
import re
import sys
from pathlib import Path

import nbformat
import networkx as nx
import pytest
from nbclient import NotebookClient

from docs.tools.notebook import ANSWER, COURSE, cells, notebook
from docs.tools.snippets import BLOCK
from ledp_sim import explain, simulate

TEXT = COURSE.read_text("utf-8")


def code_cells(cells):
    return [cell for cell in cells if cell.cell_type == "code"]


@pytest.mark.rest
def test_the_notebook_is_the_course_and_prints_what_it_does(tmp_path, monkeypatch):
    saved = nbformat.read(COURSE.with_suffix(".ipynb"), as_version=4)
    assert saved.cells == notebook().cells, "run python -m docs.tools.notebook"
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    # The answers are folded away as text, so they are run after the rest.
    answers = "\n".join(ANSWER.findall(TEXT))
    assert not any("return cores" in cell.source for cell in code_cells(saved.cells))
    saved.cells += code_cells(cells(answers))
    NotebookClient(saved, resources={"metadata": {"path": tmp_path}}).execute()

    blocks = BLOCK.findall(ANSWER.sub("", TEXT) + answers)
    examples = doctest.DocTestParser().get_examples(
        "".join(code for kind, _, code in blocks if kind == "pycon")
    )
    outputs = {cell.source: cell.outputs for cell in code_cells(saved.cells)}
    shown = [code.strip() for kind, _, code in blocks if kind == "python"]
    printed = [
        "".join(each.get("text") or each.data["text/plain"] for each in cell.outputs).strip()
        for cell in code_cells(saved.cells)
        if not cell.source.startswith(("!", "%%")) and cell.source not in shown
    ]
    assert printed == [example.want.strip() for example in examples if example.want]
    exercises = [outputs[code][0].text for code in shown if "def check_" in code]
    assert [text[:7] for text in exercises] == ["Not yet"] * 3
    pictures = {}
    for cell in saved.cells:
        for lesson in re.findall(r"(?m)^## (\d)\.", cell.source):
            pictures[lesson] = 0
        for output in cell.get("outputs", ()):
            pictures[max(pictures)] += "image/png" in output.get("data", ())
    assert pictures == dict.fromkeys("123456789", 1)
    [model_printed] = re.findall(r"\$ python model.py\n([^`]*)", TEXT)
    printed = "".join(each.text for each in outputs["!python model.py"])
    assert printed.split() == model_printed.split()
    assert {"levels.html", "sweep.png"} < {path.name for path in tmp_path.iterdir()}


@pytest.mark.parametrize(("epsilon", "seed"), [(2, 1), (8, 2), (30, 3)])
def test_with_the_same_noise_the_model_in_one_file_is_simulate(epsilon, seed):
    [source] = [code for _, file, code in BLOCK.findall(TEXT) if file == "model.py"]
    model = {"__name__": "model"}
    exec(source, model)
    graph = nx.krackhardt_kite_graph()
    run = simulate(graph, "peel:paper", epsilon, seed, step=1)

    def noise_of(vertex):
        """The simulator's draws, in units of the paper's scales."""
        steps = explain(run, vertex, graph, seed)
        draws = iter([steps[0]["offset"] / 4, *(step["noise"] / 8 for step in steps)])
        return lambda scale: next(draws) * epsilon * scale

    estimates, transcript = asyncio.run(model["run"](graph, epsilon, noise_of))
    assert estimates == run.cores
    assert len(transcript) == run.rounds
    for record, (threshold, answers) in zip(run.transcript.rounds, transcript, strict=True):
        spelled_out = run.transcript.expand(record.round)
        assert (threshold,) == record.query.thresholds
        assert answers == dict(zip(map(int, spelled_out.parties), spelled_out.outputs, strict=True))
