"""The text of a user's file, and of the modules beside it that it imports."""

import ast
import hashlib
import importlib.util
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Self

from ledp_sim.usercode.blame import is_installed


class File(NamedTuple):
    path: str
    text: bytes
    package_folder: str | None = None


@dataclass(frozen=True)
class SourceCode:
    """A user's code, read once, so that every copy and every worker runs the same text.

    Attributes:
        folders: where its imports look: its own, and then those that it has put on `sys.path`.
        entry: the module that the user named.
        files: by module name.
        own_names: the top-level names of those modules. They are imported only from `folders`.
        hidden_by: for a top-level name, the added folder whose module hides the one in its own.
    """

    folders: list[str]
    entry: str
    files: dict[str, File]
    own_names: set[str]
    hidden_by: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of_file(cls, path: Path) -> Self:
        source = cls([str(path.parent)], path.stem.replace(".", "_"), {}, set())
        source._add(source.entry, File(str(path), path.read_bytes()))
        return source

    @classmethod
    def of_module(cls, name: str, path: Path) -> Self:
        """`path` is the file of the module `name`, which may lie inside packages."""
        folder = path.parents[package_depth(name, path)]
        source = cls([str(folder)], name, {}, {name.partition(".")[0]})
        source._follow(name)
        return source

    def add_folder(self, folder: str, may_hide: Iterable[str]) -> None:
        if folder not in self.folders:
            self.folders.append(folder)
            for name in may_hide:
                if any(Path(folder, name + end).is_file() for end in (".py", "/__init__.py")):
                    self.hidden_by[name] = folder

    def digest(self) -> str:
        content = repr((self.folders[0], self.entry, sorted(self.files.items())))
        return hashlib.sha256(content.encode()).hexdigest()[:16]

    def owns(self, name: str) -> bool:
        """Whether `name` means a module in the folder. A library of the same name comes first."""
        first = name.partition(".")[0]
        if first in self.own_names:
            return True
        if first in sys.stdlib_module_names or not first.isidentifier():
            return False
        file = self.find(first)
        if file is None:
            return False
        with suppress(ImportError, ValueError):
            if elsewhere := importlib.util.find_spec(first):
                places = [elsewhere.origin or "", *(elsewhere.submodule_search_locations or ())]
                only_a_folder = file.path == file.package_folder
                if any(map(is_installed, places)) or (only_a_folder and elsewhere.origin):
                    return False
        self.own_names.add(first)
        return True

    def find(self, name: str) -> File | None:
        """The module's file. If no import statement has named it, it is read from disk now."""
        hiding = self.hidden_by.get(name.partition(".")[0])
        if name in self.files and not hiding:
            return self.files[name]
        bases = [Path(each, *name.split(".")) for each in ([hiding] if hiding else self.folders)]
        for base in bases:
            if (path := base / "__init__.py").is_file():
                return File(str(path), path.read_bytes(), str(base))
            if (path := base.with_suffix(".py")).is_file():
                return File(str(path), path.read_bytes())
        return next((File(str(base), b"", str(base)) for base in bases if base.is_dir()), None)

    def _add(self, name: str, file: File) -> None:
        self.files[name] = file
        package = name if file.package_folder else name.rpartition(".")[0]
        for imported, relative in _imports(file.text, package):
            if relative or self.owns(imported):
                self._follow(imported)

    def _follow(self, name: str) -> None:
        parts = name.split(".")
        for each in (".".join(parts[:size]) for size in range(1, len(parts) + 1)):
            if each not in self.files and (file := self.find(each)):
                self._add(each, file)


def package_depth(module_name: str, path: Path) -> int:
    """How many package folders enclose the module's file."""
    return module_name.count(".") + (path.name == "__init__.py")


def _imports(text: bytes, package: str) -> Iterator[tuple[str, bool]]:
    """Each module that the text may import, in functions too, and whether by a relative name."""
    try:
        nodes = ast.walk(ast.parse(text))
    except (SyntaxError, ValueError):
        return  # Running the file will say where.
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from ((alias.name, False) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            kept = package.count(".") + 2 - node.level if node.level else 0
            parents = package.split(".")[:kept]
            for alias in node.names:
                parts = filter(None, [*parents, node.module, alias.name.strip("*")])
                if name := ".".join(parts):
                    yield name, node.level > 0
