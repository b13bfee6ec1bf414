"""Turning text in any common encoding into UTF-8."""

import codecs
import itertools
import re
from collections.abc import Iterator

import numpy as np

from ledp_sim import limits
from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError
from ledp_sim.files.source import Source, refusing

# Bytes that Windows-1252 lacks, a whole word of accents, or pieces of UTF-8.
_NOT_WESTERN = re.compile(rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{4}|\xc3[\xa1-\xbf]")


def marked_encoding(start: bytes) -> str | None:
    """The encoding that the first bytes give away, by a byte-order mark or by UTF-16's zeros."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = start[0:400:2], start[1:400:2]
    for zeros, others, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > max(1, len(zeros) // 4) and others.count(0) <= len(others) // 10:
            return name
    return "utf-8" if start.startswith(codecs.BOM_UTF8) else None


def utf8_chunks(source: Source, encoding: str | None = None) -> Iterator[bytes]:
    """The content as UTF-8 without a byte-order mark. UTF-8 itself passes through unchecked."""
    chunks = source.chunks()
    start = next(chunks, b"")
    encoding = encoding or marked_encoding(start) or "utf-8"
    unknown = f"{quoted(encoding)} is not an encoding. Try --encoding cp1252."
    with refusing(unknown, LookupError, ValueError):
        "".encode(encoding)  # Refuses codecs that are not text encodings, too.
        name = codecs.lookup(encoding).name
    chunks = itertools.chain([start], chunks)
    if name not in ("utf-8", "utf-8-sig"):
        chunks = (text.encode() for text in codecs.iterdecode(chunks, name))
    with refusing(f"it is not valid {name} text. Name the right --encoding.", UnicodeError):
        yield next(chunks, b"").removeprefix(codecs.BOM_UTF8)
        yield from chunks


def text_blocks(
    source: Source, encoding: str | None, size: int
) -> Iterator[tuple[int, bytes, bool]]:
    r"""Whole lines of valid UTF-8, each ending in \n.

    Each block comes with the number of its first line, and whether it was taken for Windows-1252.
    """
    sure = bool(encoding or marked_encoding(source.magic))
    line, guessed = 1, False
    for block in _whole_lines(utf8_chunks(source, encoding), size):
        if b"\0" in block:
            raise InputError("it is binary data, not a graph in a format that ledp-sim reads.")
        if not block.isascii():
            if guessed or not _is_utf8(block):
                block, guessed = _from_code_page(block, line, mixed=sure), True
            else:
                sure = True
            # Files that were joined end to end keep their marks.
            block = block.replace(b"\n" + codecs.BOM_UTF8, b"\n")
        yield line, block, guessed
        line += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))


def _from_code_page(block: bytes, first: int, *, mixed: bool) -> bytes:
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
