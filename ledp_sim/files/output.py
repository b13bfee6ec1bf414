"""Writing files so that a failure never costs the user one that was already there."""

import itertools
import os
import re
import shutil
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

from ledp_sim.datatypes.text import quoted_path
from ledp_sim.errors import AbortedError, InputError
from ledp_sim.files.locks import is_device, locked
from ledp_sim.files.source import PathLike

_DESCRIPTORS = {"/dev/stdout": 1, "/dev/fd/1": 1, "/dev/stderr": 2, "/dev/fd/2": 2}


def check_outputs(outputs: Iterable[PathLike | None], inputs: Iterable[object] = ()) -> None:
    """Refuse, before any work is done, a path that cannot be written or that is already in use."""
    named = (path for path in inputs if isinstance(path, str | os.PathLike))
    used = [Path("/dev/stdin" if path == "-" else path) for path in named]
    for path in (Path(output) for output in outputs if output is not None):
        try:
            problem = _problem_with(path, used)
        except (OSError, ValueError, RuntimeError) as error:
            problem = f"it is not a usable path ({getattr(error, 'strerror', error)})"
        if problem:
            raise InputError(f"Cannot write {quoted_path(path)}: {problem}. Choose another path.")
        used.append(path)


@contextmanager
def reserved(outputs: Sequence[PathLike | None], inputs: Iterable[object] = ()) -> Iterator[None]:
    """As `check_outputs`, for work that takes a while. Meanwhile nobody else may write them."""
    check_outputs(outputs, inputs)
    with ExitStack() as stack:
        for path in (Path(output) for output in outputs if output is not None):
            stack.enter_context(locked(path))
        yield


def _problem_with(path: Path, used: Sequence[Path]) -> str | None:
    if str(path) == "-":
        return "results are not written to standard output (use --json, or /dev/stdout)"
    if path.is_dir():
        return "it is a folder"
    if is_device(path):
        return None
    if any(_same_file(path, other) for other in used):
        return "this command already reads or writes that file"
    if not path.resolve().parent.is_dir():
        return "its folder does not exist"
    try:
        if path.exists():
            path.open("ab").close()
    except PermissionError:
        return "it is read-only, or open in a program that locks it"
    spare, handle = _open_beside(path.resolve())
    handle.close()
    spare.unlink()
    return None


def _same_file(one: Path, other: Path) -> bool:
    with suppress(OSError, ValueError):
        return one.resolve() == other.resolve() or one.samefile(other)
    return False


def _open_beside(path: Path) -> tuple[Path, IO[bytes]]:
    """Create NAME.partial.EXT, or the first free numbered variant, with the file's permissions."""
    stem, dot, suffixes = path.name.partition(".")
    for attempt in itertools.count():
        spare = path.with_name(f"{stem}.partial{attempt or ''}{dot}{suffixes}")
        with suppress(FileExistsError):
            handle = spare.open("xb", buffering=0)
            if path.exists():
                shutil.copymode(path, spare)
            return spare, handle
    raise AssertionError("unreachable")


class OutputFile:
    """A file being written, which `open_output` gives."""

    def __init__(self, target: Path, path: Path, handle: IO[bytes]) -> None:
        self._target = target
        self.path = path  # Where the data goes until it is complete.
        self._handle = handle

    def write(self, data: bytes) -> None:
        """Hand all of `data` to the operating system, so that it outlives this process."""
        with _reporting(self._target):
            rest = memoryview(data)
            while rest:
                rest = rest[self._handle.write(rest) :]


@contextmanager
def open_output(name: PathLike, *, keep_partial: bool = False) -> Iterator[OutputFile]:
    """The file replaces an existing one only once it is complete.

    With `keep_partial`, what was written stays readable at its `path` after a failure or a kill.
    """
    target = Path(name)
    with locked(target):
        with _reporting(target):
            path, handle = _open(target, in_place=keep_partial and not target.exists())
        try:
            with handle:
                yield OutputFile(target, path, handle)
                if path != target:
                    with _reporting(target):
                        os.fsync(handle.fileno())
        except BaseException:
            if path != target and not keep_partial:
                path.unlink()
            raise
        if path != target:
            with _reporting(target, f" What it should hold is in {quoted_path(path)}."):
                path.replace(target.resolve())


def _open(target: Path, *, in_place: bool) -> tuple[Path, IO[bytes]]:
    if (descriptor := _DESCRIPTORS.get(str(target))) is not None:
        # Opened again, a redirected file would have two writers, each at its own place.
        sys.stdout.flush()
        return target, os.fdopen(os.dup(descriptor), "wb", buffering=0)
    if in_place or is_device(target):
        return target, target.open("ab", buffering=0)
    return _open_beside(target.resolve())


@contextmanager
def _reporting(path: Path, remark: str = "") -> Iterator[None]:
    try:
        yield
    except OSError as error:
        is_locked = isinstance(error, PermissionError)  # As by Excel, on Windows.
        advice = "Close it in any other program," if is_locked else "Free some space"
        raise AbortedError(
            f"Writing {quoted_path(path)} failed: {error.strerror or error}. "
            f"{advice} or choose another path.{remark}"
        ) from None


def write_file(path: PathLike, data: bytes) -> None:
    with open_output(path) as output:
        output.write(data)


def versions_of(target: PathLike) -> list[Path]:
    """The file if it exists, and the partial ones that were to replace it. Newest first."""
    if is_device(Path(target)):
        return []
    path = Path(target).resolve()
    stem, dot, suffixes = map(re.escape, path.name.partition("."))
    name = re.compile(rf"{stem}(\.partial\d*)?{dot}{suffixes}")
    found = [each for each in path.parent.iterdir() if name.fullmatch(each.name) and each.is_file()]
    return sorted(found, key=lambda each: each.stat().st_mtime_ns, reverse=True)


class GrowingFile:
    """A file that can be added to or rewritten, and is whole at `path` between any two calls.

    It replaces an existing target only in `finish`. A device gets all of it at the end.
    `path` may be one of `versions_of(target)`, to go on with.
    """

    def __init__(self, target: PathLike, path: Path | None = None) -> None:
        self._target = Path(target)
        self.path = path or self._target
        self._is_new = path is None
        self._held = b"" if is_device(self._target) else None
        self._is_begun = False

    def replace(self, data: bytes) -> None:
        if self._held is not None:
            self._held = data
            return
        if self._is_new and not self._is_begun and self._target.exists():
            with _reporting(self._target):
                self.path, handle = _open_beside(self._target.resolve())
                handle.close()
        self._is_begun = True
        write_file(self.path, data)

    def append(self, data: bytes) -> None:
        if self._held is not None:
            self._held += data
            return
        with _reporting(self.path), self.path.open("ab") as file:
            file.write(data)

    def finish(self, data: bytes, superseded: Iterable[Path] = ()) -> None:
        write_file(self._target, data)
        for partial in (self.path, *superseded):
            if not _same_file(partial, self._target):
                partial.unlink(missing_ok=True)

    def abandon(self, *, keep: bool) -> None:
        if keep and self._held is not None:
            write_file(self._target, self._held)
        elif not keep and self._is_new and self._is_begun:
            self.path.unlink(missing_ok=True)
