"""Writes the course's notebook and pictures from its page, which is their only source."""

import doctest
import re
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import nbformat
from nbformat import NotebookNode, v4

COURSE = Path(__file__).parent.parent / "explanation/course.md"
# A block of code, and the picture that it draws, if it has one.
BLOCK = re.compile(
    r"^```(pycon|python \S+|python|console)\n(.*?)^```\n(?:\n!\[.*?\]\((.*?)\)\n)?", re.M | re.S
)
ANSWER = re.compile(r"(<details>.*?</details>)", re.DOTALL)
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def cells(text: str) -> Iterator[NotebookNode]:
    parts = BLOCK.split(text)
    for prose, kind, code in zip(parts[::4], [*parts[1::4], ""], [*parts[2::4], ""], strict=True):
        if prose.strip():
            yield v4.new_markdown_cell(prose.strip())
        if kind == "console":
            yield v4.new_code_cell(
                "\n".join(f"!{line}" for line in re.findall(r"(?m)^\$ (.*)", code))
            )
        elif kind == "python":
            yield v4.new_code_cell(code.strip())
        elif kind.startswith("python "):
            yield v4.new_code_cell(f"%%writefile {kind.split()[1]}\n{code.strip()}")
        elif kind:
            # A cell shows only its last value, so each example with an output ends one.
            source = ""
            for example in doctest.DocTestParser().get_examples(code):
                source += example.source
                if example.want:
                    yield v4.new_code_cell(source.strip())
                    source = ""


def notebook() -> NotebookNode:
    text = COURSE.read_text(encoding="utf-8")
    made = []
    for part in ANSWER.split(text.replace("\nThis course is also a [notebook](course.ipynb).", "")):
        # An answer stays folded, with its code as text, since a code cell would be in plain sight.
        made += [v4.new_markdown_cell(part)] if ANSWER.fullmatch(part) else cells(part)
    for number, cell in enumerate(made):
        cell.id = f"cell-{number}"
    return v4.new_notebook(cells=made, metadata={"kernelspec": KERNEL})


def draw_pictures() -> None:
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    names = {"__name__": "course"}
    lessons = ANSWER.sub("", COURSE.read_text(encoding="utf-8"))
    for kind, code, picture in BLOCK.findall(lessons):
        if kind in ("pycon", "python"):
            with mock.patch.object(pyplot, "show"):
                exec(doctest.script_from_examples(code) if kind == "pycon" else code, names)
        if picture:
            pyplot.savefig(COURSE.parent / picture, dpi=80, bbox_inches="tight")
            pyplot.close("all")


if __name__ == "__main__":
    nbformat.write(notebook(), COURSE.with_suffix(".ipynb"))
    draw_pictures()
