"""The files of a folder or a zip archive, without those that are plainly no part of a graph."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path, PurePath

from ledp_sim.datatypes.text import quoted_path
from ledp_sim.errors import InputError
from ledp_sim.files.source import PathLike, is_clutter

_DOCUMENTATION = re.compile(
    r"(meta|metadata|copying|changelog|checksums?|md5sums?|sha\d+sums?|datapackage|gprops|ent|"
    r"dataset[-_](info|metadata)|thumbs|desktop)(\..*)?"
    r"|readme.*|licen[cs]e-.*"
    r"|.*\.(md|rst|pdf|bib|cff|html?|png|jpe?g|svg|crc|md5|sha\d+|py|r|sh|ipynb|ya?ml|toml)"
)


def files_in(path: PathLike) -> list[str]:
    """A file, or a folder's files, with those of partitions such as year=2020."""
    if not os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises on a name that is too long
        return [os.fspath(path)]
    try:
        entries = sorted(p for p in Path(path).iterdir() if not is_clutter(p.name))
    except OSError as error:
        raise InputError(f"Cannot list the folder {quoted_path(path)}: {error.strerror}.") from None
    if not entries:
        raise InputError(f"The folder {quoted_path(path)} holds no graph files.")
    for entry in entries:
        if entry.is_dir() and ("=" not in entry.name or entry.is_symlink()):
            raise _nested(entry)
    return [file for entry in entries for file in files_in(entry)]


def files_beside(path: str) -> list[str]:
    """What else is in the folder of `path`, named in the same way."""
    with suppress(OSError, ValueError):
        return [str(entry) for entry in Path(path).parent.iterdir()]
    return []


def files_among(archive: str, members: Sequence[str]) -> list[str]:
    """The same for a zip archive, which may have its files in one folder."""
    kept = [member for member in members if not is_clutter(member)]
    folders = {re.sub(r"[^/]*=.*|[^/]*$", "", member) for member in kept if not is_about(member)}
    if len(folders) > 1:
        raise _nested(PurePath(archive, max(folders)))
    return sorted(kept)


def is_about(name: str) -> bool:
    """Whether a file is plainly documentation or metadata."""
    name = PurePath(name).name.lower()
    return bool(_DOCUMENTATION.fullmatch(name)) or is_clutter(name)


def _nested(folder: PurePath) -> InputError:
    return InputError(f"{quoted_path(folder)} is a folder inside a folder. Give the edge files.")
