"""Reading a transcript, one validated record at a time."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Protocol, TypeAlias, runtime_checkable

from pydantic import ValidationError

from ledp_sim import limits
from ledp_sim.datatypes.mistakes import first_problem
from ledp_sim.errors import InputError, TranscriptError
from ledp_sim.files.decoding import utf8_chunks
from ledp_sim.files.source import CutShortError, PathLike, Source, open_source
from ledp_sim.transcript.records import Header, Record, Result, Stage, record_adapter
from ledp_sim.transcript.transcript import Transcript, assembled, at_line
from ledp_sim.usercode.arguments import checks_arguments
from ledp_sim.versions import FORMAT_VERSION


@runtime_checkable
class HasTranscript(Protocol):
    """A `Run`."""

    @property
    def transcript(self) -> Transcript: ...


TranscriptLike: TypeAlias = Transcript | HasTranscript | PathLike


def as_transcript(given: TranscriptLike) -> Transcript:
    """The one way in for a function that takes a transcript, a run or a file."""
    if isinstance(given, str | os.PathLike):
        return read_transcript(given)
    transcript = getattr(given, "transcript", given)
    if not isinstance(transcript, Transcript):
        raise InputError(
            f"Give a Run, a Transcript or a transcript's file, and not a {type(given).__name__}."
        )
    if transcript.protocol is None and (protocol := getattr(given, "protocol", None)):
        return replace(transcript, protocol=protocol)  # The run was pickled.
    return transcript


@checks_arguments
def read_transcript(path: PathLike) -> Transcript:
    """Read a transcript from a file, which may be compressed.

    This checks that the records are well formed and could follow each other. `verify` also
    checks that they are what the protocol produces.

    Args:
        path: the path of the file.

    Returns:
        A `Transcript`. If the run was interrupted, it has the finished rounds, and
        `Transcript.complete` is False.

    Raises:
        InputError: the file cannot be read, is not a transcript, or has a newer format than this
            release reads.
        TranscriptError: a record is wrong. The message gives its line.

    Example:
        >>> from ledp_sim import read_transcript, simulate
        >>> run = simulate("kite", epsilon=4, seed=1, transcript="run.jsonl")
        >>> read_transcript("run.jsonl")
        <Transcript of peel: 10 vertices, 7 rounds>
        >>> read_transcript("run.jsonl") == run.transcript
        True
    """
    return assembled(numbered_records(path))


def numbered_records(path: PathLike) -> Iterator[tuple[int, Record]]:
    """The records with their line numbers: one header first, and nothing after the result."""
    previous: Record | None = None
    under_way = 1  # The run, and its stages.
    with open_source(path) as source:
        for line, (text, ended) in enumerate(_lines(source), start=1):
            if not text.strip():
                continue
            if previous is None:
                _check_first_line(text)
            with at_line(line):
                if not under_way:
                    raise TranscriptError("there is more after the result")
                try:
                    record = record_adapter().validate_json(text, strict=True)
                except ValidationError as error:
                    if not ended and error.errors()[0]["type"] == "json_invalid":
                        break  # The writer was interrupted in the middle of this line.
                    raise TranscriptError(first_problem(error)) from None
                if isinstance(record, Header) != (previous is None):
                    raise TranscriptError("a transcript has one header, and it comes first")
                if isinstance(record, Header) and len(set(record.vertices)) < len(record.vertices):
                    raise TranscriptError("two vertices have the same label")
            previous = record
            under_way += isinstance(record, Stage) - isinstance(record, Result)
            yield line, record
        if previous is None:
            raise InputError("it is empty, or incomplete: it ends before its header does.")


def _check_first_line(text: bytes) -> None:
    if not text.lstrip().startswith(b"{"):
        raise InputError("it is not a transcript. Write one with: ledp-sim run --transcript FILE")
    version = re.search(rb'"version":\s*(\d{1,9})\b', text[:200])
    if version and int(version[1]) > FORMAT_VERSION:
        raise InputError(
            f"it has format version {int(version[1])}, and this ledp-sim reads up to version "
            f"{FORMAT_VERSION}. Upgrade ledp-sim."
        )


def _lines(source: Source) -> Iterator[tuple[bytes, bool]]:
    """Each line, and whether it has its line end."""
    pending = bytearray()
    try:
        for chunk in utf8_chunks(source):
            *whole, rest = chunk.split(b"\n" if b"\n" in chunk else b"\r")
            for piece in whole:
                yield b"".join([pending, piece]), True
                pending.clear()
            pending += rest
            if len(pending) > limits.TRANSCRIPT_LINE_BYTES:
                limit = limits.TRANSCRIPT_LINE_BYTES >> 20
                raise InputError(f"a line is longer than the limit of {limit:,} MB.")
    except CutShortError:
        pass  # An interrupted run leaves its gzip stream open.
    yield bytes(pending), False
