"""A sweep's means as a table for a paper, in which users' names stay text."""

import re
import unicodedata
from pathlib import Path

from ledp_sim.datatypes.text import quoted_path
from ledp_sim.errors import InputError
from ledp_sim.files.output import write_file
from ledp_sim.files.source import PathLike
from ledp_sim.sweeps.means import Line, Means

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
# Each combining accent, with its command.
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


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
    def row(cells: list[str]) -> str:
        return f"| {' | '.join(map(_markdown_text, cells))} |"

    header = ["graph", *("ε" if key == "epsilon" else key for key in means.keys), *means.measures]
    return [
        row(header),
        row(["---"] * 2 + ["---:"] * (len(header) - 2)),
        *(
            row([graph, *line.keys, *(" ± ".join(filter(None, cell)) for cell in line.cells)])
            for graph, lines in means.sections.items()
            for line in lines
        ),
        "",
        _markdown_text(" ".join(means.notes)),
    ]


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
            return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
        return f"{{[}}U+{ord(one):04X}{{]}}"

    return re.sub("-(?=-)", "-{}", "".join(map(character, unicodedata.normalize("NFC", text))))


def _latex(means: Means) -> list[str]:
    """A measure takes two columns, so that its means and its spreads both line up."""
    columns = len(means.keys) + 2 * len(means.measures)

    def row(line: Line) -> str:
        figures = (
            _latex_number(mean) + " & " + _latex_number(spread, r"{}\pm ")
            for mean, spread in line.cells
        )
        return " & ".join([*map(_latex_text, line.keys), *figures]) + r" \\"

    def heading(title: str) -> str:
        lines = r"\\".join(map(_latex_text, title.rsplit(" ", 1)))
        return (
            rf"\multicolumn{{2}}{{c}}{{\begin{{tabular}}[b]{{@{{}}c@{{}}}}{lines}\end{{tabular}}}}"
        )

    keys = (_latex_text("ε" if key == "epsilon" else key) for key in means.keys)
    body = []
    for graph, lines in means.sections.items():
        title = rf"\multicolumn{{{columns}}}{{l}}{{\textit{{{_latex_text(graph)}}}}} \\"
        body += [r"\midrule", title, *map(row, lines)]
    notes = (
        rf"\multicolumn{{{columns}}}{{l}}{{\footnotesize {_latex_text(note)}}} \\"
        for note in means.notes
    )
    return [
        r"% For \input in a table. It needs no package, and uses the rules of booktabs if it can.",
        r"\begingroup",
        *(rf"\providecommand{{\{rule}rule}}{{\hline}}" for rule in ("top", "mid", "bottom")),
        r"\footnotesize\setlength{\tabcolsep}{4pt}",
        rf"\begin{{tabular}}{{l{'r' * (len(means.keys) - 1)}{'r@{}l' * len(means.measures)}}}",
        r"\toprule",
        " & ".join([*keys, *map(heading, means.measures)]) + r" \\",
        *body,
        r"\bottomrule",
        *notes,
        r"\end{tabular}",
        r"\endgroup",
    ]


def _latex_number(text: str, before: str = "") -> str:
    number = re.sub(r"e\+?(-?)0*(\d+)", r"\\cdot 10^{\1\2}", text.replace(",", "{,}"))
    return f"${before}{number}$" if text else ""


_FORMATS = {".md": _markdown, ".tex": _latex}
