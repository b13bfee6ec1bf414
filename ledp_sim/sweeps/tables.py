"""A sweep's means as a table for a paper, in which users' names stay text."""

import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from ledp_sim.datatypes.text import quoted_path
from ledp_sim.errors import InputError
from ledp_sim.files.output import write_file
from ledp_sim.files.source import PathLike
from ledp_sim.sweeps.means import Means

_IN_LATEX = {
    **{mark: "\\" + mark for mark in "#$%&_{}"},
    # Braces keep these from forming ligatures, and from being taken for options of a line break.
    **{mark: f"{{{mark}}}" for mark in "[]*`'!?"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "±": r"$\pm$",
    "ε": r"$\varepsilon$",
    **{"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "Æ": r"\AE{}"},
    **{"ł": r"\l{}", "Ł": r"\L{}", "ı": r"\i{}"},  # noqa: RUF001
}
# The combining accents, and the command for each.
_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
_ACCENT_COMMANDS = dict(zip(_ACCENTS, "`'^~=u.\"rHvc", strict=True))


def check_table(path: PathLike) -> None:
    if Path(path).suffix.lower() not in _FORMATS:
        raise InputError(
            f"Cannot write a table to {quoted_path(path)}. Use a name ending in .md or .tex."
        )


def write_means(means: Means, path: PathLike) -> None:
    lines = _FORMATS[Path(path).suffix.lower()](means)
    write_file(path, "".join(f"{line}\n" for line in lines).encode())


def _markdown_text(text: str) -> str:
    r"""
    >>> print(_markdown_text("a|b_[c]<d>"))
    a\|b\_\[c\]&lt;d&gt;
    """
    escaped = re.sub(r"[\\`*_\[\]|~$]|:(?=//)|(?<=www)\.", r"\\\g<0>", text)
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _markdown(means: Means) -> list[str]:
    header = ["graph", *("ε" if key == "epsilon" else key for key in means.keys), *means.measures]
    rows = [header, ["---"] * 2 + ["---:"] * (len(header) - 2)]
    for graph, lines in means.sections.items():
        for line in lines:
            figures = (" ± ".join(filter(None, cell)) for cell in line.cells)
            rows.append([graph, *line.keys, *figures])
    table = (f"| {' | '.join(map(_markdown_text, cells))} |" for cells in rows)
    return [*table, "", _markdown_text(" ".join(means.notes))]


def _latex_text(text: str) -> str:
    r"""ASCII that every LaTeX can set without a package. Other scripts become code points.

    >>> print(_latex_text("50%_Zoë--\u4e2d"))
    50\%\_Zo\"{e}-{}-{[}U+4E2D{]}
    """

    def character(one: str) -> str:
        letter, *marks = list(unicodedata.normalize("NFD", one))
        if one in _IN_LATEX or one.isascii():
            return _IN_LATEX.get(one, one)
        if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
            return f"\\{_ACCENT_COMMANDS[marks[0]]}{{{letter}}}"
        return f"{{[}}U+{ord(one):04X}{{]}}"

    return re.sub("-(?=-)", "-{}", "".join(map(character, unicodedata.normalize("NFC", text))))


def _latex(means: Means) -> list[str]:
    """A measure takes two columns, so that its means and its spreads both line up."""
    columns = len(means.keys) + 2 * len(means.measures)

    def row(cells: Iterable[str]) -> str:
        return " & ".join(cells) + r" \\"

    def across(text: str) -> str:
        return row([rf"\multicolumn{{{columns}}}{{l}}{{{text}}}"])

    def heading(title: str) -> str:
        lines = r"\\".join(map(_latex_text, title.rsplit(" ", 1)))
        stacked = rf"\begin{{tabular}}[b]{{@{{}}c@{{}}}}{lines}\end{{tabular}}"
        return rf"\multicolumn{{2}}{{c}}{{{stacked}}}"

    keys = (_latex_text("ε" if key == "epsilon" else key) for key in means.keys)
    body = []
    for graph, lines in means.sections.items():
        body += [r"\midrule", across(rf"\textit{{{_latex_text(graph)}}}")]
        for line in lines:
            body.append(row([*map(_latex_text, line.keys), *map(_latex_figure, line.cells)]))
    return [
        r"% For \input in a table. It needs no package, and uses the rules of booktabs if it can.",
        r"\begingroup",
        *(rf"\providecommand{{\{rule}rule}}{{\hline}}" for rule in ("top", "mid", "bottom")),
        r"\footnotesize\setlength{\tabcolsep}{4pt}",
        rf"\begin{{tabular}}{{l{'r' * (len(means.keys) - 1)}{'r@{}l' * len(means.measures)}}}",
        r"\toprule",
        row([*keys, *map(heading, means.measures)]),
        *body,
        r"\bottomrule",
        *(across(rf"\footnotesize {_latex_text(note)}") for note in means.notes),
        r"\end{tabular}",
        r"\endgroup",
    ]


def _latex_figure(cell: tuple[str, str]) -> str:
    """A mean and its spread, in two columns."""
    marked = (text.replace(",", "{,}") for text in cell)
    mean, spread = (re.sub(r"e\+?(-?)0*(\d+)", r"\\cdot 10^{\1\2}", text) for text in marked)
    return (mean and f"${mean}$") + " & " + (spread and rf"${{}}\pm {spread}$")


_FORMATS = {".md": _markdown, ".tex": _latex}
