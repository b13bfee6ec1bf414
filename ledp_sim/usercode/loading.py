"""Loading the class that a user names, and loading it again from the start."""

import importlib
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from ledp_sim.datatypes.model import is_ours
from ledp_sim.datatypes.text import quoted, quoted_path
from ledp_sim.errors import InputError
from ledp_sim.usercode import namespaces
from ledp_sim.usercode.blame import is_installed, named_files, place_and_cause
from ledp_sim.usercode.source import SourceCode

_MAIN_GUARD = re.compile(rb"""^if __name__ == ["']__main__["']""", re.MULTILINE)

# True while a fresh copy is being loaded. Its classes are for one check, and claim no name.
copying: ContextVar[bool] = ContextVar("copying", default=False)


class Home(NamedTuple):
    """Where a class comes from: running `source` gives it under `name`."""

    source: SourceCode
    name: str


_homes: WeakKeyDictionary[type, Home] = WeakKeyDictionary()


def load(spec: str) -> Any:
    """What FILE.py:NAME or module:NAME names. This runs the file."""
    where, _, name = spec.rpartition(":")
    try:
        source = _source_in(where)
        module = namespaces.run(source) if source else _import(where)
    except (Exception, SystemExit) as error:
        cause = place_and_cause(error)
        raise InputError(f"Cannot load {quoted_path(where)}. {cause}") from error
    if not hasattr(module, name):
        kinds = ((key, value) for key, value in vars(module).items() if isinstance(value, type))
        classes = [key for key, kind in kinds if kind.__module__ == module.__name__]
        known = f"Its classes are {', '.join(classes)}." if classes else "It defines no class."
        raise InputError(f"{quoted_path(where)} has no {quoted(name)}. {known}")
    found = getattr(module, name)
    if source and isinstance(found, type) and not is_ours(found):
        _homes[found] = Home(source, name)
    return found


def _source_in(where: str) -> SourceCode | None:
    """None for a module that Python should import: one that is installed, or imported already."""
    if where.lower().endswith(".py"):
        if not Path(where).is_file():
            raise InputError("There is no such file.")
        return SourceCode.of_file(Path(where).resolve())
    if where.partition(".")[0] in {*sys.modules, *sys.stdlib_module_names}:
        return None
    importlib.invalidate_caches()
    # The working folder comes last, so that it hides no installed package.
    folders = [*sys.path, str(Path.cwd())]
    for part in where.split("."):
        spec = PathFinder.find_spec(part, folders)
        if spec is None:
            return None
        places = (Path(folder, part) for folder in folders)
        folders = [str(place) for place in places if place.is_dir()]
    if spec is None or not spec.origin or is_installed(spec.origin):
        return None
    return SourceCode.of_module(where, Path(spec.origin).absolute())


def _import(name: str) -> ModuleType:
    module = importlib.import_module(name)
    if name.partition(".")[0] != "ledp_sim":
        named_files.add(getattr(module, "__file__", None) or "")
    return module


def loaded_from(kind: type) -> Home | None:
    """The class's home, if `load` took it from a user's file."""
    return _homes.get(kind)


def blank_from(home: Home) -> object:
    """An object of the class, for pickle to fill."""
    kind = getattr(namespaces.run(home.source), home.name)
    _homes.setdefault(kind, home)
    return kind.__new__(kind)


def home_of(kind: type) -> Home | None:
    """Where to load the class again. None if it was defined in a notebook or inside a function."""
    if kind in _homes or is_ours(kind):
        return _homes.get(kind)
    module = sys.modules.get(kind.__module__)
    file = getattr(module, "__file__", None)
    names = [name for name, value in getattr(module, "__dict__", {}).items() if value is kind]
    if not (module and file and names):
        return None
    if source := namespaces.source_of(module.__name__):
        entry = module.__name__.partition(".")[2]
        # A fresh copy's modules are soon forgotten, and its stages are audited after that.
        return _homes.setdefault(kind, Home(replace(source, entry=entry), names[0]))
    with suppress(OSError, IndexError):
        if module.__name__ != "__main__":
            return Home(SourceCode.of_module(module.__name__, Path(file).absolute()), names[0])
        if _MAIN_GUARD.search(Path(file).read_bytes()):  # Or the whole script would run again.
            return Home(SourceCode.of_file(Path(file).resolve()), names[0])
    return None


def source_files(kind: type) -> list[str]:
    """The files that a class comes from, as far as they are known."""
    home = home_of(kind)
    return [file.path for file in home.source.files.values()] if home else []


@contextmanager
def fresh_copy(kind: type) -> Iterator[type | None]:
    """A copy of the class with no state, from running its files again. None if that fails."""
    home = None if copying.get() else home_of(kind)
    with ExitStack() as stack:
        copy = None
        if home:
            with suppress(Exception, SystemExit), ExitStack() as loading:
                loading.callback(copying.reset, copying.set(True))
                module = stack.enter_context(namespaces.run_afresh(home.source))
                copy = getattr(module, home.name)
                _homes.setdefault(copy, home)
        yield None if copy is kind else copy
