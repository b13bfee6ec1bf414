"""A graph file as decoded lines, with the user's options and the notes on what was assumed."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ledp_sim.files.decoding import text_blocks
from ledp_sim.files.source import Source
from ledp_sim.reading.doubts import Doubt
from ledp_sim.reading.formats.splitting import Sample, TextRow, split_rows, take_sample
from ledp_sim.reading.options import ReadOptions
from ledp_sim.reading.tables.plan import Plan

_BLOCK = 4 << 20


class Lead(NamedTuple):
    """The header of a graph's first part, and the plan for the columns that it names."""

    header: list[str]
    plan: Plan


@dataclass
class Input:
    source: Source
    options: ReadOptions
    notes: list[str]
    lead: Lead | None = None

    @cached_property
    def start(self) -> str:
        """The first lines, for detection."""
        _, block = next(self.blocks(1 << 18), (1, b""))
        return block[: block.find(b"\n", 1 << 18) + 1 or None].decode()

    def blocks(self, size: int = _BLOCK, first_line: int = 1) -> Iterator[tuple[int, bytes]]:
        r"""Whole lines of valid UTF-8, each ending in \n, with the number of the first."""
        doubt = Doubt("not UTF-8, so read as Windows-1252 (--encoding overrides)")
        skip = max(self.options.skip_lines, first_line - 1)
        for first, block, guessed in text_blocks(self.source, self.options.encoding, size):
            if guessed:
                self.notes.append(doubt)
            skipped = min(max(0, skip + 1 - first), len(block))
            if rest := block.split(b"\n", skipped)[-1]:
                yield first + skipped, rest

    def lines(self, size: int = _BLOCK) -> Iterator[tuple[int, str]]:
        for first, block in self.blocks(size):
            yield from enumerate(block.decode().split("\n")[:-1], start=first)

    def fields(self, comment_marks: str) -> Iterator[tuple[int, list[str]]]:
        """The words of each line that is neither empty nor a comment."""
        for number, line in self.lines():
            if (words := line.split()) and words[0][0] not in comment_marks:
                yield number, words

    @cached_property
    def sample(self) -> Sample:
        # In a spreadsheet, a blank is more likely to be part of a label than to end one.
        kind = (self.options.format or self.source.name.rpartition(".")[2]).lower()
        lines = (line for _, line in self.lines(1 << 16))
        return take_sample(lines, self.options, kind in ("csv", "tsv", "tab"))

    def rows(self, delimiter: str, first_line: int = 1) -> Iterator[TextRow]:
        for first, block in self.blocks():
            rows = split_rows(block.decode(), first, delimiter, self.options.comments)
            yield from (row for row in rows if row.line >= first_line)

    def table_rows(self) -> Iterator[TextRow]:
        return self.rows(self.sample.delimiter, self.sample.first_line)
