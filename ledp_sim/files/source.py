"""Reading a file or standard input as chunks of bytes, whatever it is compressed with."""

import bz2
import gzip
import io
import itertools
import lzma
import os
import re
import shutil
import stat
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import IO, TypeAlias, cast
from urllib.parse import unquote

from ledp_sim import limits
from ledp_sim.datatypes.text import printable, quoted, quoted_path
from ledp_sim.errors import InputError
from ledp_sim.files.workbooks import OLD_EXCEL, Sheets

PathLike: TypeAlias = str | os.PathLike[str]

_CHUNK = 4 << 20
_SKIM = 32 << 20
_HELD = 64 << 20  # Detection reads the start several times, which is all of a small file.
_LAYERS = 3
_ARCHIVES = (b"PK\x03\x04", OLD_EXCEL)
# Hidden files, Excel's locks, READMEs, and what Spark leaves beside its parts, such as _SUCCESS.
_CLUTTER = re.compile(r"(\.|~\$).*|_[^.]*|(readme|licen[cs]e)(\..*)?")
_DAMAGE = (OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, ValueError)


class CutShortError(InputError):
    """A compressed stream ends before its end marker. What came before is intact."""


@contextmanager
def refusing(message: str, *failures: type[Exception]) -> Iterator[None]:
    """Turns a library's `failures` into an InputError. Their words fill any "({})" in `message`."""
    try:
        yield
    except InputError:
        raise
    except failures as error:
        raise InputError(message.replace("({})", f"({printable(str(error))})")) from None


class Source:
    """A file that can be read any number of times."""

    def __init__(self, raw: IO[bytes], path: str, archive: zipfile.ZipFile | None = None) -> None:
        """With an `archive`, `raw` is the archive's file, and `path` is one of its members."""
        self._raw, self._path, self._archive = raw, path, archive
        folders = itertools.takewhile(lambda name: "=" in name, Path(path).parts[-2::-1])
        # The folders above it that are named as KEY=VALUE.
        self.partitions = [tuple(map(unquote, name.split("=", 1))) for name in folders]
        self.name = _content_name(path)
        self._refuse_bomb()

    @cached_property
    def magic(self) -> bytes:
        """The first bytes, after decompression."""
        return next(self.chunks(), b"")[:1024]

    def chunks(self) -> Iterator[bytes]:
        """The decompressed content from its start."""
        size = 0
        damaged = "the file is damaged or cannot be unpacked ({})."
        try:
            with refusing(damaged, *_DAMAGE), ExitStack() as stack:
                stream = self._unwrap(stack)
                # read1 hands over all that precedes the cut in a truncated stream.
                while chunk := stream.read1(_CHUNK):
                    size += len(chunk)
                    check_unpacked(size, self._raw.tell())
                    yield chunk
        except EOFError:
            raise CutShortError("the compressed data is cut short. Copy the file again.") from None

    def _refuse_bomb(self) -> None:
        """Skim content that swells from its start, which is far quicker than parsing it.

        Content of the size that it has in the file is not compressed.
        """
        size = 0
        with suppress(CutShortError):
            for chunk in self.chunks():
                size += len(chunk)
                swells = size > limits.COMPRESSION_RATIO * self._raw.tell()
                if size == self._raw.tell() or (size >= _SKIM and not swells):
                    return

    def _unwrap(self, stack: ExitStack) -> io.BufferedIOBase:
        self._raw.seek(0)
        stream = stack.enter_context(self._archive.open(self._path)) if self._archive else self._raw
        for _ in range(_LAYERS + (not self._archive)):
            magic = stream.read(10)
            stream.seek(0)
            inner: object
            if magic.startswith(b"\x1f\x8b"):
                inner = stack.enter_context(gzip.GzipFile(fileobj=stream, mode="rb"))
            elif magic.startswith(b"BZh") and magic[4:] in (b"1AY&SY", b"\x17rE8P\x90"):
                inner = stack.enter_context(bz2.BZ2File(stream))
            elif magic.startswith(b"\xfd7zXZ\x00"):
                inner = stack.enter_context(lzma.LZMAFile(stream))  # noqa: SIM115
            elif magic.startswith((*_ARCHIVES, b"PK\x05\x06")) and (archive := _as_archive(stream)):
                member = _only_member(stack.enter_context(archive))
                self.name = _content_name(member)
                inner = stack.enter_context(archive.open(member))
            else:
                stream.seek(0)
                return cast(io.BufferedIOBase, stream)
            stream = cast(IO[bytes], inner)
        raise InputError(f"it is compressed more than {_LAYERS} times over. Unpack it first.")


def is_clutter(path: str) -> bool:
    """Whether a file, or a folder on its way, is one that comes with data and holds none."""
    return any(map(_CLUTTER.fullmatch, PurePosixPath(path.lower()).parts))


def _content_name(path: str) -> str:
    """The name without the suffixes of compression. What is left hints at the format."""
    return re.sub(r"(\.(gz|gzip|bz2|xz|zip))+\Z", "", Path(path).name.lower())


def _as_archive(stream: IO[bytes]) -> zipfile.ZipFile | None:
    """A zip archive, or the sheets of a workbook. None for NumPy's, which is read as one file."""
    stream.seek(0)
    if stream.read(4) == OLD_EXCEL:
        return Sheets(stream)
    archive = zipfile.ZipFile(stream)
    check_unpacked(sum(each.file_size for each in archive.infolist()), stream.seek(0, os.SEEK_END))
    names = archive.namelist()
    if "[Content_Types].xml" in names or "mimetype" in names:
        return Sheets(stream)
    return None if names and all(name.endswith(".npy") for name in names) else archive


def zip_members(path: str) -> list[str]:
    """The files in a zip archive on disk. Anything else has none, and opening it tells more."""
    if path == "-" or not os.path.isfile(path):  # noqa: PTH113 - Path raises on too long a name
        return []
    with suppress(*_DAMAGE), Path(path).open("rb") as file:
        if file.read(4) in _ARCHIVES and (archive := _as_archive(file)):
            return [name for name in archive.namelist() if not name.endswith("/")]
    return []


def check_unpacked(size: int, packed: int) -> None:
    """Refuse `size` bytes if they are too many to come out of `packed` bytes of a file."""
    if size > max(limits.DECOMPRESSED_BYTES, limits.COMPRESSION_RATIO * packed):
        raise InputError(
            "it decompresses to more than the limit, which is the larger of "
            f"{limits.DECOMPRESSED_BYTES >> 20} MB and {limits.COMPRESSION_RATIO} times its size. "
            "If that is right, unpack it first."
        )


def _only_member(archive: zipfile.ZipFile) -> str:
    """Of an archive that comes through a pipe, or lies inside another."""
    files = [name for name in archive.namelist() if not name.endswith("/")]
    if len(files) > 1:
        files = [name for name in files if not is_clutter(name) and "readme" not in name.lower()]
    if len(files) != 1:
        listed = "".join(f", {quoted(name)}" for name in files[:5])
        kind = "filled sheets" if isinstance(archive, Sheets) else "data files"
        raise InputError(f"it holds {len(files)} {kind}{listed}. Unpack or save one by itself.")
    return files[0]


@contextmanager
def _named_in_errors(path: str, member: str | None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        shown = "standard input" if path == "-" else quoted_path(path)
        within = f"{quoted_path(member)} in " if member else ""
        raise InputError(f"Cannot read {within}{shown}: {error}") from None


@contextmanager
def open_source(path: PathLike) -> Iterator[Source]:
    """Open `path`, or standard input for "-". An InputError raised inside gains the file's name."""
    with _named_in_errors(os.fspath(path), None), Opener() as opener:
        yield opener.source(os.fspath(path), None)


class Opener(ExitStack):
    """Opens files, and members of zip archives. It keeps the latest file open until it ends.

    Opening an archive reads the names of all its members, which may be thousands.
    """

    _path: str | None = None

    @contextmanager
    def open(self, path: str, member: str | None) -> Iterator[Source]:
        """As `open_source`, for one part of a graph."""
        with _named_in_errors(path, member):
            yield self.source(path, member)

    def source(self, path: str, member: str | None) -> Source:
        if path != self._path:
            self._change_to(path, is_archive=member is not None)
        return Source(self._raw, member or path, self._archive)

    def _change_to(self, path: str, *, is_archive: bool) -> None:
        self.close()
        self._path = None
        try:
            raw = sys.stdin.buffer if path == "-" else self.enter_context(Path(path).open("rb"))  # noqa: SIM115
            if path != "-" and Path(path).is_char_device() and not raw.isatty():
                raise ValueError("it is a device, not a file")
            if path == "-" or not stat.S_ISREG(os.fstat(raw.fileno()).st_mode):
                # Detecting a format takes more than one pass, and a pipe allows only one.
                copy = self.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
                shutil.copyfileobj(raw, copy)
                raw = copy
            elif not is_archive and os.fstat(raw.fileno()).st_size <= _HELD:
                raw = io.BytesIO(raw.read())
            self._archive = _as_archive(raw) if is_archive else None
        except _DAMAGE as error:
            cause = getattr(error, "strerror", None) or str(error)
            raise InputError(f"{cause.lower()}. Check the path.") from None
        self._path, self._raw = path, raw
