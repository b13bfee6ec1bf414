"""Runs the blocks of code on a page. CONTRIBUTING.md says what each kind of block means.

`python -m docs.tools.snippets PAGE...` rewrites each shown output that a command no longer prints.
"""

import contextlib
import doctest
import re
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from typer.testing import CliRunner

from ledp_sim.cli.app import app

BLOCK = re.compile(r"^```(\S*) ?(\S*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)


class Difference(NamedTuple):
    command: str
    shown: str
    printed: str


def differences(page: str) -> Iterator[Difference]:
    """Runs the page from its top, in the current folder. A snippet that fails raises."""
    names = {"__name__": "docs"}
    for kind, file, code in BLOCK.findall(page):
        if file:
            Path(file).write_text(code, "utf-8")
        elif kind == "python":
            exec(code, names)
        elif kind == "pycon":
            example = doctest.DocTestParser().get_doctest(code, names, "the page", None, 0)
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
            assert runner.run(example, clear_globs=False).failed == 0
            names = example.globs
        elif kind == "console":
            assert code.startswith("$ "), code
            for command, shown in COMMAND.findall(code):
                printed = run(command)
                if shown and not matches(shown, printed):
                    yield Difference(command, shown, printed)


def run(command: str) -> str:
    """What it prints, on both streams. Its exit status must be 0, or as its comment says."""
    program, *words = shlex.split(command, comments=True)
    if program == "ledp-sim":
        done = CliRunner().invoke(app, words, catch_exceptions=False, prog_name=program)
        status, printed = done.exit_code, done.output
    else:
        program = sys.executable if program == "python" else program
        done = subprocess.run(
            [program, *words], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8"
        )
        status, printed = done.returncode, done.stdout
    stated = re.search(r"# exits (\d)$", command)
    assert status == (int(stated[1]) if stated else 0), f"{command}\n{printed}"
    return printed


def matches(shown: str, printed: str) -> bool:
    """`...` stands for any text. Lines may break elsewhere, as they do on a screen."""
    pattern = ".*".join(re.escape(" ".join(part.split())) for part in shown.split("..."))
    return re.fullmatch(pattern, " ".join(printed.split())) is not None


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:]):
        text = path.read_text("utf-8")
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            found = list(differences(text))
        for command, shown, printed in found:
            text = text.replace(f"$ {command}\n{shown}", f"$ {command}\n{printed}", 1)
            print(f"{path}: rewrote the output of {command}")
        path.write_text(text, "utf-8")
