"""Comments at the top of a file, in any common style, whether or not its format has that style."""

import re

from ledp_sim.datatypes.text import quoted
from ledp_sim.reading.doubts import Doubt

_BLOCK = r"(?s:/\*.*?\*/|<!--.*?-->|\(\*.*?\*\))[ \t]*"
# Matrix Market's banner and sizes only look like comments.
_LINE = r"(?:#|//|--|;|!|%(?!%*\s*(?:MatrixMarket|\d+[ \t]+\d+[ \t]+\d+\s*\n))).*"
_ABOVE_A_STRUCTURE = re.compile(rf"(?:[ \t]*(?:{_BLOCK}|{_LINE})?\n)*+", re.IGNORECASE)
# A label may start with any mark, so there a blank must follow it. "; a; b" has an empty cell.
_PLAIN_LINE = r"(?://+|--+|!)(?: .*)?|;+ [^;\n]*"
# The readers of labels weigh # and % themselves, so this ends at the last comment of another style.
_ABOVE_LABELS = re.compile(
    rf"(?:(?:[ \t]*(?:[#%]+(?: .*)?)?\n)*+[ \t]*(?:{_BLOCK}|{_PLAIN_LINE})\n)*+"
)


def above_a_structure(text: str) -> str:
    """The comments that `text` starts with, if its format has keywords or numbers to start with."""
    found = _ABOVE_A_STRUCTURE.match(text)
    return found[0] if found else ""


def above_labels(text: str, marks: tuple[str, ...], notes: list[str]) -> str:
    """The same, if any word may be a label. One of the `marks` may be joined to its comment."""
    found = _ABOVE_LABELS.match(text)
    comments = found[0] if found else ""
    for mark in marks:
        joined = re.match(rf"(?:{mark}(?!{mark})\S.*\n)+", text[len(comments) :])
        # Where labels start so, as hashtags and paths do, the mark comes up again.
        if joined and text[len(comments) :].count(mark) == joined[0].count("\n"):
            comments += joined[0]
            notes.append(Doubt(f"{quoted(joined[0].strip(), 30)} was taken for a comment"))
    return comments
