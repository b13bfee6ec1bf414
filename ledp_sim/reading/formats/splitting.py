"""Splitting lines of text into cells, and finding out what separates them."""

import csv
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError
from ledp_sim.reading.cells import is_integer, is_quantity
from ledp_sim.reading.options import ReadOptions
from ledp_sim.reading.tables.evidence import SAMPLE_ROWS

BLANKS = " "
LONGEST_QUOTED_CELL = csv.field_size_limit()
DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|", "space": BLANKS}
_SAMPLE_CHARACTERS = 1 << 20
_FEWEST_ROWS = 30
_WORD = re.compile(r'"([^"]*)"(?!\S)|([^ \t\f\v]+)')
_NETWORKX_DATA = re.compile(r"\s\{.*\}\s*$")


class TextRow(NamedTuple):
    line: int
    cells: list[str]


class Sample(NamedTuple):
    """The first rows of a table, on which its layout is judged."""

    delimiter: str
    first_line: int
    rows: list[TextRow]
    whole: bool  # Whether the file has no more rows.


def is_plain_comment(line: str, comments: str | None) -> bool:
    """Whether the line is a comment beyond doubt. "#python" could be a label."""
    text = line.lstrip()
    if comments is not None:
        return comments != "none" and text.startswith(tuple(comments))
    return text[:1] in ("#", "%") and text[1:2] in ("", " ", "\t", text[:1])


def split_rows(text: str, first: int, delimiter: str, comments: str | None) -> list[TextRow]:
    """The rows of `text` that are neither empty nor plain comments."""
    lines = text.split("\n")[:-1]
    if len(delimiter) > 1:  # The csv module takes one character.
        lines = [line.replace(delimiter, "\0") for line in lines]
        delimiter = "\0"
    if comments or "#" in text or "%" in text:
        lines = ["" if is_plain_comment(line, comments) else line for line in lines]
    if delimiter == BLANKS:
        rows = [TextRow(i, words(line)) for i, line in enumerate(lines, first)]
    elif '"' not in text:
        numbered = enumerate(lines, first)
        rows = [TextRow(i, list(map(str.strip, line.split(delimiter)))) for i, line in numbered]
    else:
        try:
            rows = _quoted_rows(lines, first, delimiter)
        except InputError:  # Blanks after a closing quote are common, and the csv module objects.
            padding = re.compile(rf'"[^\S\t]+(?={re.escape(delimiter)}|$)')
            rows = _quoted_rows([padding.sub('"', line) for line in lines], first, delimiter)
    return [row for row in rows if any(row.cells)]


def words(line: str) -> list[str]:
    """Split at blanks, except inside double quotes.

    >>> words('1 "New York"  0.5')
    ['1', 'New York', '0.5']
    """
    if line.isascii() and '"' not in line:
        return line.split()
    found = (inside or bare for inside, bare in _WORD.findall(line))
    return [word.strip() for word in found if not word.isspace()]


def _quoted_rows(lines: list[str], first: int, delimiter: str) -> list[TextRow]:
    ended = (line + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=True)
    rows = []
    line = first
    try:
        for cells in reader:
            rows.append(TextRow(line, list(map(str.strip, cells))))
            line = first + reader.line_num
    except csv.Error as error:
        raise InputError(
            f"line {line} has an unclosed quote, or too long a cell ({error})."
        ) from None
    return rows


def named_delimiter(name: str) -> str:
    delimiter = DELIMITERS.get(name.lower(), "\t" if name == r"\t" else name)
    if delimiter != "::" and (len(delimiter) != 1 or delimiter in '"\n\r\0'):
        known = f"one character, ::, or one of {', '.join(DELIMITERS)}"
        raise InputError(f"{quoted(name)} is no delimiter. Give {known}.")
    return delimiter


def delimiter_name(delimiter: str) -> str:
    return next((name for name, mark in DELIMITERS.items() if mark == delimiter), quoted(delimiter))


def detect_delimiter(lines: Sequence[str], spreadsheet: bool) -> str:
    """The delimiter of these non-empty lines, of which the first few may be a title."""
    lines = [_NETWORKX_DATA.sub("", line) if line.rstrip()[-1:] == "}" else line for line in lines]
    lines = [re.sub(r'"[^"]*"', "q", line).strip(" ") for line in lines]
    body = lines[min(len(lines) // 2, 10) :]
    # "std::map std::set" and IPv6 addresses have blanks between their labels.
    if body and all(re.match(r"[^\s,;|:]+::[^\s,;|:]+(::|\s*$)", line) for line in body):
        return "::"

    marks = [mark for mark in "\t;,|" if 2 * sum(mark in line for line in body) >= len(body) > 0]
    if not marks:
        # In a file saved as CSV, a line of words is a label that lacks its partner.
        stray = [mark for mark in "\t;," if spreadsheet and any(mark in line for line in lines)]
        return stray[0] if stray else BLANKS

    for mark in (*marks, BLANKS):
        cut = ([cell.strip() for cell in line.split(mark.strip(" ") or None)] for line in body)
        numbered = (
            len(row) > 1 and is_integer(row[0]) and is_integer(row[1] or "0") for row in cut
        )
        if 2 * sum(numbered) > len(body):
            return mark

    # A header has the delimiter too, but none of the punctuation that is in the data.
    best = max(marks, key=lambda mark: sum(mark in line for line in lines))
    best = marks[0] if all(marks[0] in line for line in body) and marks[0] != ";" else best
    for rival in marks if spreadsheet else (*marks, BLANKS):
        if best not in ("\t", rival) and _fits_as_well(lines, best, rival):
            names = [name for name, mark in DELIMITERS.items() if mark in (best, rival)]
            raise InputError(
                f"it is unclear whether a {names[0]} or a {names[1]} separates the columns of "
                f"{quoted(body[0])}. Say which, as in --delimiter {names[0]}."
            )
    return best


def _fits_as_well(lines: Sequence[str], best: str, rival: str) -> bool:
    """Whether `rival` splits every line evenly, at places that are not just text in a cell."""
    widths = set()
    for line in lines:
        cells = [cell.strip() for cell in line.split(best)]
        if rival == BLANKS:
            # Only a number at the end hints that "a b 0,5" is not the edge from "a b 0" to "5".
            inside = cells[0].split()
            widths.add(len(inside) - 1 if len(inside) > 1 and is_quantity(cells[-1]) else 0)
        else:
            plain = (cell.replace(rival + " ", "") for cell in cells if not is_quantity(cell))
            widths.add(sum(cell.count(rival) for cell in plain))
    return len(widths) == 1 and widths != {0}


def comment_or_label(line: int, cell: str) -> InputError:
    return InputError(
        f"line {line} starts with {quoted(cell)}, which may be a comment or a label. "
        f"Say which with --comments '{cell[0]}' or --comments none."
    )


def take_sample(text: Iterator[str], options: ReadOptions, spreadsheet: bool) -> Sample:
    def has_content(line: str) -> bool:
        return bool(line.strip(' \t,;"')) and not is_plain_comment(line, options.comments)

    top = next(text, "")
    # Excel reads the delimiter from a first line such as "sep=;".
    hint = re.fullmatch(r'"?sep=([^"])"?[,;\t]*', top, re.IGNORECASE)
    lines: list[str] = []
    content: list[str] = []
    in_quotes = False
    size = 0
    for line in itertools.chain(["" if hint else top], text):
        lines.append(line)
        if has_content(line):
            if not in_quotes:  # Not the rest of a cell that spans lines.
                content.append(line)
            in_quotes ^= line.count('"') % 2 == 1
            size += len(line)
        most = _FEWEST_ROWS if size > _SAMPLE_CHARACTERS else SAMPLE_ROWS
        if (len(content) >= most and not in_quotes) or len(lines) > 100 * SAMPLE_ROWS:
            break
    if in_quotes:  # A stray quote, which should hide no line.
        content = [line for line in lines if has_content(line)]
    named = options.delimiter or (hint and hint[1])
    delimiter = named_delimiter(named) if named else detect_delimiter(content, spreadsheet)

    first = options.skip_lines + 1
    rows = split_rows("\n".join([*lines, ""]), first, delimiter, options.comments)
    return Sample(delimiter, first + 1 if hint else first, rows, next(text, None) is None)
