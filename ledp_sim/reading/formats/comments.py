"""Comments at the top of a file, in any common style, whether or not its format has that style."""

import re

from ledp_sim.datatypes.text import quoted
from ledp_sim.reading.doubts import Doubt

_BLOCK = r"(?>(?s:/\*[^,;\t].*?\*/|<!--.*?-->))[ \t]*"
# Matrix Market's banner and sizes only look like comments.
_LINE = r"(#|//|--|;|!|%(?!%*\s*(?i:MatrixMarket|\d+[ \t]+\d+[ \t]+\d+\s*\n))).*"
# A label may start with any mark, so there a blank must follow it. "; a; b" has an empty cell.
_SPACED_LINE = r"(//+|--+)( .*)?|;+ [^;\n]*"
# The marks that may be joined to their comment, unless the format's own reader weighs them.
_JOINED_MARKS = {"sif": ("//", "--", ";", "%", "#"), "adjlist": ("//", "--", ";", "%")}


def above_a_structure(text: str) -> str:
    """The comments that `text` starts with, in a format that starts with keywords or numbers."""
    return _start(text, rf"([ \t]*({_BLOCK}|{_LINE})?\n)*+")


def above_labels(text: str, format_: str, notes: list[str]) -> str:
    """The same, where any word may be a label. The last lines of # or % are left to the reader."""
    top = _start(text, rf"(([ \t]*([#%]+( .*)?)?\n)*+[ \t]*({_BLOCK}|{_SPACED_LINE})\n)*+")
    for mark in _JOINED_MARKS.get(format_, ("//",)):
        rest = text.removeprefix(top)
        joined = _start(rest, rf"({mark}(?!{mark})\S.*\n)*")
        # Where labels start so, as hashtags and paths do, the mark comes up again.
        if joined and rest.count(mark) == joined.count("\n"):
            top += joined
            notes.append(Doubt(f"{quoted(joined.strip(), 30)} was taken for a comment"))
    return top


def _start(text: str, pattern: str) -> str:
    found = re.match(pattern, text)
    return found[0] if found else ""
