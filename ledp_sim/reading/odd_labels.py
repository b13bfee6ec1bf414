"""Labels that may not be what they seem: two spellings of one vertex, or a mark for nobody."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ledp_sim.datatypes.arrays import Ints, distinct
from ledp_sim.datatypes.interning import hashes_of
from ledp_sim.datatypes.text import quoted
from ledp_sim.datatypes.text_arrays import Texts
from ledp_sim.datatypes.words import count
from ledp_sim.reading.cells import MISSING
from ledp_sim.reading.doubts import Doubt

SIDES = ("", "left:", "right:")  # What a label may start with, in a bipartite graph.
# What R, pandas, Excel and databases write for an empty cell.
_MISSING = {
    side + word
    for word in (*MISSING, *map(str.upper, MISSING), " ", "NaN", "NaT", "None", "#N/A", "#REF!")
    for side in SIDES
}
# A spreadsheet shows a number of 12 digits or more by its first few.
_ROUNDED = re.compile(r"(?:left:|right:)?\d(?:[.,]\d{1,10})?[Ee]\+(?:1[1-9]|[2-9]\d)")
_NATURAL = re.compile(r"0|[1-9][0-9]{0,17}")
_BEFORE_A_GAP = re.compile(r"\d+(?= +\d)")  # "1 23" is not "12 3".
_NEGATIVE = re.compile(r"-[1-9][0-9]*(\.0+)?")


def may_mean_nobody(label: str) -> Doubt:
    text = f"{quoted(label)} may mark a missing endpoint, but is a vertex here. If it does, say"
    return Doubt(text, missing=label)


def doubts_about(words: Sequence[str], numbers: Ints) -> list[str]:
    """About a graph's labels: the plain natural `numbers`, ascending, and all other `words`."""
    marks = sorted(_MISSING.intersection(words))
    if len(words) < len(numbers) and len(negative := list(filter(_NEGATIVE.fullmatch, words))) <= 2:
        marks += negative
    doubts: list[str] = list(map(may_mean_nobody, marks))
    if "+" in "".join(words) and (rounded := min(filter(_ROUNDED.fullmatch, words), default=None)):
        doubts.append(Doubt(f"a spreadsheet may have rounded ids, such as {quoted(rounded)}"))
    if groups := lookalikes(words, numbers):
        one, other = (f"{label[:40]!a}" for label in groups[0][:2])
        more = f", like {count(len(groups) - 1, 'other pair')}" if len(groups) > 1 else ""
        text = f"{one} and {other} look alike but were kept apart{more}. To merge them, say"
        doubts.append(Doubt(text, merge_alike=True))
    return doubts


def lookalikes(words: Sequence[str], numbers: Ints) -> list[list[str]]:
    """The groups of labels that probably mean one vertex, each with its plainest spelling first.

    >>> lookalikes(["ann", "Ann", "Bo", "7.0"], np.array([7]))
    [['7', '7.0'], ['Ann', 'ann']]
    """
    text = "\0".join(["", *words, ""])
    if text.count("\0") > len(words) + 1:
        text = "\0".join(["", *(word.replace("\0", "") for word in words), ""])
    folded = _folded(text)
    if folded == text or not (len(numbers) or _may_repeat(folded)):
        return []
    forms = folded.split("\0")[1:-1]
    groups = defaultdict(list)
    for word, form in zip(words, forms, strict=True):
        gaps = _BEFORE_A_GAP.findall(word) if " " in word else []
        groups["\0".join([form, *gaps])].append(word)
    naturals = np.array(list(map(int, filter(_NATURAL.fullmatch, groups))), dtype=np.int64)
    for number in np.intersect1d(naturals, numbers).tolist():
        groups[str(number)].append(str(number))
    return sorted(sorted(group, key=_oddness) for group in groups.values() if len(group) > 1)


def _may_repeat(text: str) -> bool:
    """By a hash of each label between the NULs. A set would take four times as long."""
    data = np.frombuffer(text.encode(errors="surrogatepass"), np.uint8)
    widths = Texts(np.flatnonzero(data == 0), data).words
    hashes = (hashes_of(rows) for _, rows in widths)
    return any(len(distinct(each)) < len(each) for each in hashes)


def _folded(text: str) -> str:
    """Without case, spacing, invisible characters, quotes around a label, or the tail of "1.0".

    `text` has all the labels between NULs: there may be millions, and one pass is far quicker.
    """
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text)
        unseen = (c for c in set(text) if c.isspace() or unicodedata.category(c) == "Cf")
        text = text.translate(dict.fromkeys(map(ord, unseen)))
    text = text.casefold()
    for blank in " \t\n\r":
        text = text.replace(blank, "")
    if "\0'" in text:
        text = re.sub(r"\0'([^\0]*)'(?=\0)", "\0\\1", text)
    if ".0" in text or "+0" in text:
        text = re.sub(r"(?<=\d)(\.0+|(\.0+)?e\+0+)\0", "\0", text)
    return text


def _oddness(label: str) -> tuple[object, ...]:
    is_tidy = label == " ".join(unicodedata.normalize("NFKC", label).split())
    return not (is_tidy and label.isprintable()), not label[:1].isalnum(), label.isupper(), label
