"""The first rows of a text table, on which its layout is judged."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from ledp_sim.reading.formats import splitting
from ledp_sim.reading.options import ReadOptions
from ledp_sim.reading.tables.evidence import SAMPLE_ROWS

_SAMPLE_CHARACTERS = 1 << 20
_FEWEST_ROWS = 30


class Sample(NamedTuple):
    delimiter: str
    first_line: int
    rows: list[splitting.Row]
    whole: bool  # Whether the file has no more rows.


def take_sample(text: Iterator[str], options: ReadOptions, spreadsheet: bool) -> Sample:
    top = next(text, "")
    # Excel reads the delimiter from a first line such as "sep=;".
    hint = re.fullmatch(r'"?sep=([^"])"?[,;\t]*', top, re.IGNORECASE)
    lines: list[str] = []
    content: list[str] = []
    in_quotes, size = False, 0
    for line in itertools.chain(["" if hint else top], text):
        lines.append(line)
        if line.strip(' \t,;"') and not splitting.is_plain_comment(line, options.comments):
            if not in_quotes:  # Not the rest of a cell that spans lines.
                content.append(line)
            in_quotes ^= line.count('"') % 2 == 1
            size += len(line)
        most = _FEWEST_ROWS if size > _SAMPLE_CHARACTERS else SAMPLE_ROWS
        if (len(content) >= most and not in_quotes) or len(lines) > 100 * SAMPLE_ROWS:
            break
    if in_quotes:
        filled = filter(str.strip, lines)
        content = [
            line for line in filled if not splitting.is_plain_comment(line, options.comments)
        ]
    if named := options.delimiter or (hint and hint[1]):
        delimiter = splitting.named_delimiter(named)
    else:
        delimiter = splitting.detect_delimiter(content, spreadsheet=spreadsheet)
    first = options.skip_lines + 1
    rows = splitting.split_rows("\n".join([*lines, ""]), first, delimiter, options.comments)
    return Sample(delimiter, first + 1 if hint else first, rows, next(text, None) is None)
