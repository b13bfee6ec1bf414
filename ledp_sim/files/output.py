"""Writing files so that a failure never costs the user one that was already there."""

import itertools
import os
import re
import shutil
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from types import TracebackType
from typing import IO, Self

from ledp_sim.datatypes.text import quoted_path
from ledp_sim.errors import AbortedError, InputError
from ledp_sim.files.source import PathLike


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


def _problem_with(path: Path, used: Sequence[Path]) -> str | None:
    if str(path) == "-":
        return "results are not written to standard output (use --json, or /dev/stdout)"
    if path.is_dir():
        return "it is a folder"
    if _is_device(path):
        return None
    if any(_same_file(path, other) for other in used):
        return "this command already reads or writes that file"
    if not path.resolve().parent.is_dir():
        return "its folder does not exist"
    if path.exists() and not os.access(path, os.W_OK):
        return "it is read-only"
    spare, handle = _open_beside(path.resolve())
    handle.close()
    spare.unlink()
    return None


def _same_file(one: Path, other: Path) -> bool:
    with suppress(OSError, ValueError):
        return one.resolve() == other.resolve() or one.samefile(other)
    return False


def _is_device(path: Path) -> bool:
    return path.exists() and (not path.is_file() or str(path).startswith(("/dev/std", "/dev/fd/")))


def _descriptor(path: Path) -> int | None:
    return {"/dev/stdout": 1, "/dev/fd/1": 1, "/dev/stderr": 2, "/dev/fd/2": 2}.get(str(path))


def _open_beside(path: Path) -> tuple[Path, IO[bytes]]:
    """Create NAME.partial.EXT, or the first free numbered variant of it."""
    stem, dot, suffixes = path.name.partition(".")
    for attempt in itertools.count():
        spare = path.with_name(f"{stem}.partial{attempt or ''}{dot}{suffixes}")
        with suppress(FileExistsError):
            return spare, spare.open("xb", buffering=0)
    raise AssertionError("unreachable")


class Output:
    """A file being written. It replaces an existing one only once it is complete.

    With `keep_partial`, what was written stays readable at `self.path` after a failure or a kill.
    """

    def __init__(self, target: PathLike, *, keep_partial: bool = False) -> None:
        self._target = self.path = Path(target)
        self._keep_partial = keep_partial
        self._handle: IO[bytes]

    def __enter__(self) -> Self:
        with _reporting(self._target):
            if (descriptor := _descriptor(self._target)) is not None:
                # Opened again, a redirected file would have two writers, each at its own place.
                sys.stdout.flush()
                self._handle = os.fdopen(os.dup(descriptor), "wb", buffering=0)
            elif _is_device(self._target) or (self._keep_partial and not self._target.exists()):
                self._handle = self._target.open("ab", buffering=0)
            else:
                self._target = self._target.resolve()
                self.path, self._handle = _open_beside(self._target)
                if self._target.exists():
                    shutil.copymode(self._target, self.path)
        return self

    def write(self, data: bytes) -> None:
        """Hand all of `data` to the operating system, so that it outlives this process."""
        with _reporting(self._target):
            rest = memoryview(data)
            while rest:
                rest = rest[self._handle.write(rest) :]

    def __exit__(
        self, kind: type[BaseException] | None, error: object, trace: TracebackType | None
    ) -> None:
        with _reporting(self._target), self._handle:
            if self.path != self._target and kind is None:
                os.fsync(self._handle.fileno())
        if self.path == self._target:
            return
        with _reporting(self._target):
            if kind is None:
                self.path.replace(self._target)
            elif not self._keep_partial:
                self.path.unlink()


@contextmanager
def _reporting(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise AbortedError(
            f"Writing {quoted_path(path)} failed: {error.strerror or error}. "
            "Free some space or choose another path."
        ) from None


def write_file(path: PathLike, data: bytes) -> None:
    with Output(path) as output:
        output.write(data)


def versions_of(target: PathLike) -> list[Path]:
    """The file if it exists, and the partial ones that were to replace it. Newest first."""
    if _is_device(Path(target)):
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
        self._held = b"" if _is_device(self._target) else None
        self._is_begun = False

    def replace(self, data: bytes) -> None:
        if self._held is not None:
            self._held = data
            return
        if self._is_new and not self._is_begun and self._target.exists():
            with _reporting(self._target):
                self.path, handle = _open_beside(self._target.resolve())
                handle.close()
                shutil.copymode(self._target, self.path)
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
        if self._held is not None:
            if keep:
                write_file(self._target, self._held)
        elif self._is_new and self._is_begun and not keep:
            self.path.unlink(missing_ok=True)
