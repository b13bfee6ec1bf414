"""A graph file as decoded lines, with the user's options and the notes on what was assumed."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ledp_sim import limits
from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError
from ledp_sim.files.decoding import marked_encoding, utf8_chunks
from ledp_sim.files.source import Source
from ledp_sim.reading.doubts import Doubt
from ledp_sim.reading.formats.splitting import Row, Sample, split_rows, take_sample
from ledp_sim.reading.options import ReadOptions

_BLOCK = 4 << 20
# Bytes that Windows-1252 lacks, a whole word of accents, or pieces of UTF-8.
_NOT_WESTERN = re.compile(rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{4}|\xc3[\xa1-\xbf]")


class Lead(NamedTuple):
    """The header of a graph's first part, and the endpoint columns that it names."""

    header: list[str]
    ends: tuple[int, int]


@dataclass
class Input:
    source: Source
    options: ReadOptions
    notes: list[str]
    lead: Lead | None = None

    @cached_property
    def magic(self) -> bytes:
        """The first bytes, after decompression."""
        return next(self.source.chunks(), b"")[:1024]

    @cached_property
    def start(self) -> str:
        """The first lines, for detection."""
        _, block = next(self.blocks(1 << 18), (1, b""))
        return block[: block.find(b"\n", 1 << 18) + 1 or None].decode()

    def blocks(self, size: int = _BLOCK) -> Iterator[tuple[int, bytes]]:
        r"""Whole lines of valid UTF-8, each ending in \n, with the number of the first."""
        sure = self.options.encoding or marked_encoding(self.magic)
        line, skip, legacy = 1, self.options.skip_lines, False
        for block in _whole_lines(utf8_chunks(self.source, self.options.encoding), size):
            if b"\0" in block:
                raise InputError("it is binary data, not a graph in a format that ledp-sim reads.")
            if not block.isascii():
                if legacy or not _is_utf8(block):
                    block, legacy = self._from_code_page(block, line, mixed=bool(sure)), True
                else:
                    sure = "utf-8"
                # Files that were joined end to end keep their marks.
                block = block.replace(b"\n\xef\xbb\xbf", b"\n")
            lines = int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
            if skip < lines:
                yield line + skip, block.split(b"\n", skip)[-1] if skip else block
            line, skip = line + lines, max(0, skip - lines)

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

    def rows(self, delimiter: str, first_line: int = 1) -> Iterator[Row]:
        for first, block in self.blocks():
            rows = split_rows(block.decode(), first, delimiter, self.options.comments)
            yield from (row for row in rows if row.line >= first_line)

    def table_rows(self) -> Iterator[Row]:
        return self.rows(self.sample.delimiter, self.sample.first_line)

    def _from_code_page(self, block: bytes, first: int, *, mixed: bool) -> bytes:
        numbered = enumerate(block.split(b"\n"), first)
        accented = [(i, row) for i, row in numbered if not row.isascii()]
        invalid = [i for i, row in accented if not _is_utf8(row)]
        if mixed or len(invalid) < len(accented):
            raise InputError(
                f"line {(invalid or [first])[0]} is not in the encoding of the other lines. "
                "Save the file as UTF-8, or name its --encoding."
            )
        if line := next((i for i, row in accented if _NOT_WESTERN.search(row)), None):
            raise InputError(
                f"line {line} is not UTF-8, and does not look like Windows-1252. "
                "Name its --encoding, such as cp1251, gbk or cp932."
            )
        self.notes.append(Doubt("not UTF-8, so read as Windows-1252 (--encoding overrides)"))
        return block.decode("cp1252").encode()


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _whole_lines(chunks: Iterator[bytes], size: int) -> Iterator[bytes]:
    pending: list[bytes] = []
    held = unbroken = 0
    after_return = False
    for raw in chunks:
        chunk = raw.removeprefix(b"\n") if after_return else raw
        after_return = raw.endswith(b"\r")
        if b"\r" in chunk:
            chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        end = chunk.rfind(b"\n") + 1
        held, unbroken = held + len(chunk), len(chunk) - end + (0 if end else unbroken)
        if unbroken > limits.GRAPH_LINE_BYTES:
            limit = limits.GRAPH_LINE_BYTES >> 20
            raise InputError(f"a line is longer than the limit of {limit} MB. Is this a graph?")
        if end and held >= size:
            yield b"".join([*pending, memoryview(chunk)[:end]])
            pending, held = [chunk[end:]], unbroken
        else:
            pending.append(chunk)
    # Old DOS programs end a file with Ctrl-Z.
    if rest := b"".join(pending).removesuffix(b"\x1a"):
        yield rest if rest.endswith(b"\n") else rest + b"\n"


def natural(word: str, line: int, what: str) -> int:
    if not (word.isascii() and word.isdigit() and len(word) < 100):
        raise InputError(f"line {line} has {quoted(word)} where {what} should be.")
    return int(word)


def vertex_in_range(word: str, line: int, n: int) -> int:
    """For formats that number their vertices from 1 to n."""
    vertex = natural(word, line, "a vertex number")
    if not 1 <= vertex <= n:
        raise InputError(f"line {line} names vertex {vertex}, outside the declared 1 to {n:,}.")
    return vertex


def is_zero(word: str, line: int) -> bool:
    try:
        return float(word.replace(",", ".").lower().replace("d", "e")) == 0
    except ValueError:
        raise InputError(f"line {line} has {quoted(word)} where a number should be.") from None


def labels_by_id(file: Input, names: dict[str, str | None]) -> dict[str, str]:
    """Each vertex's name, or its id if it has none. Ids alone if names would merge vertices."""
    labels = {id_: name or id_ for id_, name in names.items()}
    if len(set(labels.values())) == len(labels):
        return labels
    file.notes.append("names repeat, so vertices are labelled by id")
    return {id_: id_ for id_ in names}
