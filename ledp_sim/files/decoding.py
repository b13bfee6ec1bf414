"""Turning text in any common encoding into UTF-8."""

import codecs
import itertools
from collections.abc import Iterator

from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError
from ledp_sim.files.source import Source

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def marked_encoding(start: bytes) -> str | None:
    """The encoding that the first bytes give away, by a byte-order mark or by UTF-16's zeros."""
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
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
    try:
        "".encode(encoding)  # Refuses codecs that are not text encodings, too.
        name = codecs.lookup(encoding).name
    except (LookupError, ValueError):
        raise InputError(f"{quoted(encoding)} is not an encoding. Try --encoding cp1252.") from None
    if name in ("utf-8", "utf-8-sig"):
        yield start.removeprefix(codecs.BOM_UTF8)
        yield from chunks
        return
    try:
        texts = codecs.iterdecode(itertools.chain([start], chunks), name)
        yield next(texts, "").removeprefix("\ufeff").encode()
        yield from (text.encode() for text in texts)
    except UnicodeError:
        raise InputError(f"it is not valid {name} text. Name the right --encoding.") from None
