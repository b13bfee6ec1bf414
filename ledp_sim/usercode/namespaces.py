"""Running a `SourceCode` under a package name of its own, so that it shares no module with another.

Its `import helper` becomes an import of `_ledp_<digest>.helper`. Python's own machinery does the
rest: packages, relative imports, circles and threads.
"""

import builtins
import importlib
import itertools
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from ledp_sim.usercode.blame import is_installed, named_files
from ledp_sim.usercode.lending import Lender, lend, take_back_plain_names
from ledp_sim.usercode.source import File, SourceCode

_sources: dict[str, SourceCode] = {}  # By the name of their namespace.
_copies = itertools.count()


def run(source: SourceCode) -> ModuleType:
    """Gives the source's entry module. It runs once in a process, and again after each edit."""
    return _run_as(f"_ledp_{source.digest()}", source)


@contextmanager
def run_afresh(source: SourceCode) -> Iterator[ModuleType]:
    """A new copy of its entry module, which is forgotten afterwards."""
    namespace = f"_ledp_copy{next(_copies)}"
    try:
        yield _run_as(namespace, source)
    finally:
        del _sources[namespace]
        for name in list(sys.modules):
            if name.partition(".")[0] == namespace:
                del sys.modules[name]


def source_of(module_name: str) -> SourceCode | None:
    """The source that a module was run from, if it was run here."""
    return _sources.get(module_name.partition(".")[0])


def _run_as(namespace: str, source: SourceCode) -> ModuleType:
    if _Finder not in map(type, sys.meta_path):
        sys.meta_path[:] = [_Finder(), *sys.meta_path, Lender(_sources)]
    _sources.setdefault(namespace, source)
    take_back_plain_names()
    try:
        return importlib.import_module(f"{namespace}.{source.entry}")
    finally:
        take_back_plain_names()


class _Finder(MetaPathFinder):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        namespace, _, name = fullname.partition(".")
        source = _sources.get(namespace)
        if source is None:
            return None
        file = source.find(name) if name else File(source.folders[0], b"", source.folders[0])
        if file is None:
            return None
        loader = _Loader(fullname, source, file)
        folders = [file.package_folder] if file.package_folder else None
        return spec_from_file_location(fullname, loader=loader, submodule_search_locations=folders)


class _Loader(SourceFileLoader):
    """It runs the text that was read. Its base serves `importlib.resources` and `pkgutil`."""

    def __init__(self, name: str, source: SourceCode, file: File) -> None:
        super().__init__(name, file.path)
        self._namespace = name.partition(".")[0]
        self._source = source
        self._file = file
        self._path_before: list[str] | None = None  # While the file runs.

    def exec_module(self, module: ModuleType) -> None:
        named_files.add(self._file.path)
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import}
        code = compile(self._file.text, self._file.path, "exec", dont_inherit=True)
        self._path_before = list(sys.path)
        try:
            exec(code, vars(module))
        finally:
            # Folders that the file added to `sys.path` are for its own imports only.
            for entry in self._note_added_folders():
                sys.path.remove(entry)
            self._path_before = None

    def _note_added_folders(self) -> list[str]:
        """Gives the entries of `sys.path` that the running file has put there."""
        if (before := self._path_before) is None:
            return []
        added = []
        ahead = list(itertools.takewhile(lambda entry: entry not in before, sys.path))
        for entry in (entry for entry in sys.path if entry not in before):
            folder = str(Path(entry).resolve())
            if Path(folder).is_dir() and not is_installed(folder):
                added.append(entry)
                # A folder that comes first hides the modules that are yet to run.
                names = self._source.files if entry in ahead else ()
                hidden = (name for name in names if f"{self._namespace}.{name}" not in sys.modules)
                self._source.add_folder(folder, hidden)
        return added

    def _in_namespace(self, name: str) -> str:
        self._note_added_folders()
        return f"{self._namespace}.{name}" if self._source.owns(name) else name

    def _import(
        self,
        name: str,
        globals: Any = None,
        locals: Any = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> ModuleType:
        """What an import statement calls."""
        if level:
            return builtins.__import__(name, globals, locals, fromlist, level)
        module = builtins.__import__(self._in_namespace(name), globals, locals, fromlist)
        # Only C code, such as pickle's, passes a list. It then looks the name up in sys.modules.
        if fromlist == [] and self._source.owns(name):
            lend(self._namespace, name)
        if module is importlib:
            return self._importlib()
        return module if fromlist else sys.modules[self._in_namespace(name.partition(".")[0])]

    def _importlib(self) -> ModuleType:
        """A stand-in for `importlib`, whose `import_module` finds what `import` would."""

        def import_module(name: str, package: str | None = None) -> ModuleType:
            return importlib.import_module(self._in_namespace(name), package)

        stand_in = ModuleType("importlib")
        vars(stand_in).update(import_module=import_module, __getattr__=importlib.__getattribute__)
        return stand_in
