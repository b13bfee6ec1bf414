"""The first rows of a text table, on which its layout is judged."""

import re
from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

from ledp_sim.reading.formats.input import Input
from ledp_sim.reading.formats.splitting import (
    Row,
    detect_delimiter,
    is_plain_comment,
    named_delimiter,
    split_rows,
)
from ledp_sim.reading.tables.evidence import SAMPLE_ROWS

_SAMPLE_CHARACTERS = 1 << 20
_FEWEST_ROWS = 30


class Sample(NamedTuple):
    delimiter: str
    first_line: int
    rows: list[Row]
    whole: bool  # Whether the file has no more rows.


_samples: WeakKeyDictionary[Input, Sample] = WeakKeyDictionary()


def sample_of(file: Input) -> Sample:
    if file not in _samples:
        _samples[file] = _sample(file)
    return _samples[file]


def all_rows(file: Input) -> Iterator[Row]:
    sample = sample_of(file)
    for first, block in file.blocks():
        rows = split_rows(block.decode(), first, sample.delimiter, file.options.comments)
        yield from (row for row in rows if row.line >= sample.first_line)


def _sample(file: Input) -> Sample:
    # Excel reads the delimiter from a first line such as "sep=;".
    hint = re.match(r'"?sep=([^"\n])"?[,;\t]*\n', file.start, re.IGNORECASE)
    first, comments = file.options.skip_lines + 1 + bool(hint), file.options.comments
    lines: list[str] = []
    content: list[str] = []
    quotes, size, whole = 0, 0, True
    for number, line in file.lines(1 << 16):
        if number < first:
            continue
        enough = len(content) >= SAMPLE_ROWS or (
            size > _SAMPLE_CHARACTERS and len(content) > _FEWEST_ROWS
        )
        if (
            (enough and not quotes % 2)
            or len(content) >= 2 * SAMPLE_ROWS
            or len(lines) > 100 * SAMPLE_ROWS
        ):
            whole = False
            break
        lines.append(line)
        if line.strip(' \t,;"') and not is_plain_comment(line, comments):
            if quotes % 2 == 0:  # Not the rest of a cell that spans lines.
                content.append(line)
            quotes, size = quotes + line.count('"'), size + len(line)
    if quotes % 2:
        content = [line for line in lines if line.strip() and not is_plain_comment(line, comments)]
    if named := file.options.delimiter or (hint and hint[1]):
        delimiter = named_delimiter(named)
    else:
        delimiter = detect_delimiter(content, spreadsheet=file.spreadsheet)
    rows = split_rows("\n".join([*lines, ""]), first, delimiter, comments)
    return Sample(delimiter, first, rows, whole)
