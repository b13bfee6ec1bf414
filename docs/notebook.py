"""Writes course.ipynb from course.md, which is its only source."""

import doctest
import re
from collections.abc import Iterator
from pathlib import Path

import nbformat
from nbformat import NotebookNode, v4

COURSE = Path(__file__).with_name("course.md")
BLOCK = re.compile(r"^```(pycon|console)\n(.*?)^```\n", re.MULTILINE | re.DOTALL)
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def cells(text: str) -> Iterator[NotebookNode]:
    # A code cell cannot be folded away inside a text cell, so answers follow their questions.
    text = text.replace("<details><summary>Answer</summary>\n\n", "*Answer.* ")
    text = text.replace("</details>", "").replace(
        "\nThis course is also a [notebook](course.ipynb).", ""
    )
    parts = BLOCK.split(text)
    for prose, kind, code in zip(parts[::3], [*parts[1::3], ""], [*parts[2::3], ""], strict=True):
        if prose.strip():
            yield v4.new_markdown_cell(prose.strip())
        if kind == "console":
            yield v4.new_code_cell(re.sub(r"(?m)^\$ ", "!", code).strip())
        elif kind:
            # A cell shows only its last value, so each example with an output ends one.
            source = ""
            for example in doctest.DocTestParser().get_examples(code):
                source += example.source
                if example.want:
                    yield v4.new_code_cell(source.strip())
                    source = ""


def notebook() -> NotebookNode:
    made = list(cells(COURSE.read_text(encoding="utf-8")))
    for number, cell in enumerate(made):
        cell.id = f"cell-{number}"
    return v4.new_notebook(cells=made, metadata={"kernelspec": KERNEL})


if __name__ == "__main__":
    nbformat.write(notebook(), COURSE.with_suffix(".ipynb"))
