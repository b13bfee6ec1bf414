"""A user's own Python: loading it, sending it to other processes, and saying where it failed."""

import hashlib
import importlib
import inspect
import os
import pickle
import sys
import sysconfig
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from ledp_sim.errors import CodeError, InputError, LedpError
from ledp_sim.text import printable, quoted

# Files that the user has named, which are theirs even if they are installed.
_named: set[str] = set()


def is_ours(kind: type) -> bool:
    return kind.__module__.startswith("ledp_sim.")


@cache
def _libraries() -> tuple[str, ...]:
    folders = map(sysconfig.get_path, ("stdlib", "platstdlib", "purelib", "platlib"))
    return (str(Path(__file__).parent) + os.sep, *folders, "<frozen")


def _is_users(file: str) -> bool:
    return file in _named or not (file.startswith(_libraries()) or "-packages" in file)


def _place(file: str, line: int | None) -> str:
    path = Path(file)
    shown = path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
    return printable(f"{shown}, line {line}")


def place_of(function: Callable[..., object]) -> str:
    """Where a function is defined."""
    plain = inspect.unwrap(function)
    return _place(_source(plain.__code__, plain.__globals__), plain.__code__.co_firstlineno)


def _source(code: CodeType, names: dict[str, Any]) -> str:
    # Code that was sent to another process loses its file name, and its module keeps it.
    sent = code.co_filename == "<dynamic-code>"
    return str(names.get("__file__", code.co_filename)) if sent else code.co_filename


def located(error: BaseException) -> str | None:
    """The error as a sentence that starts with the user's file and line, if it came through one."""
    if isinstance(error, SyntaxError) and error.filename:
        return f"{_place(error.filename, error.lineno)}: SyntaxError: {printable(error.msg)}"
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        file = _source(frame.f_code, frame.f_globals)
        # Compiled extensions and generated code name files that are not there.
        if _is_users(file) and file.endswith(".py"):
            return f"{_place(file, line)}: {_cause(error)}"
    return None


def _cause(error: BaseException) -> str:
    from pydantic import ValidationError

    from ledp_sim.model import first_problem

    if isinstance(error, ValidationError):
        return f"bad {error.title}: {first_problem(error)}."
    kind = "" if isinstance(error, LedpError) else f"{type(error).__name__}: "
    return printable(f"{kind}{error}"[:400]).rstrip(".") + "."


@contextmanager
def running(function: Callable[..., object]) -> Iterator[None]:
    """Turn a failure of a user's function, or of a check on its result, into a CodeError."""
    try:
        yield
    except (CodeError, MemoryError):
        raise
    except Exception as error:
        raise CodeError(located(error) or f"{place_of(function)}: {_cause(error)}") from error


def load(spec: str) -> Any:
    """What FILE.py:NAME or module:NAME names. This runs the file."""
    source, _, name = spec.rpartition(":")
    try:
        module = _run_file(Path(source)) if source.lower().endswith(".py") else _import(source)
    except (Exception, SystemExit) as error:
        cause = located(error) or _cause(error)
        raise InputError(f"Cannot load {quoted(source, 200)}. {cause}") from error
    if not hasattr(module, name):
        classes = [key for key, value in vars(module).items() if _defined_in(module, value)]
        known = f"Its classes are {', '.join(classes)}." if classes else "It defines no class."
        raise InputError(f"{quoted(source, 200)} has no {quoted(name)}. {known}")
    return getattr(module, name)


def _defined_in(module: ModuleType, value: object) -> bool:
    return isinstance(value, type) and value.__module__ == module.__name__


def _search_too(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))  # Last, so that it hides no installed package.
    importlib.invalidate_caches()


def _import(name: str) -> ModuleType:
    _search_too(Path.cwd())
    module = importlib.import_module(name)
    if not name.startswith("ledp_sim"):
        _named.add(module.__file__ or "")
    return module


def _run_file(path: Path) -> ModuleType:
    if not path.is_file():
        raise InputError("There is no such file.")
    path = path.resolve()
    text = path.read_bytes()
    # Named after its content, so that it runs once, and again after each edit.
    name = f"_ledp_{hashlib.sha256(bytes(path) + text).hexdigest()[:16]}"
    if name not in sys.modules:
        _search_too(path.parent)
        _named.add(str(path))
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        try:
            exec(compile(text, path, "exec", dont_inherit=True), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def pickled(thing: object, *kinds: type) -> bytes:
    """`thing`, for a process that may lack the files in the folders that `kinds` come from."""
    if not (theirs := [kind for kind in kinds if not is_ours(kind)]):
        return pickle.dumps(thing)
    import cloudpickle

    homes = (_file_of(sys.modules.get(kind.__module__)) for kind in theirs)
    folders = {home.rpartition(os.sep)[0] for home in homes if home}
    with ExitStack() as stack:
        for name, module in list(sys.modules.items()):
            file = _file_of(module)
            if (
                file.rpartition(os.sep)[0] in folders
                and _is_users(file)
                and module.__name__ == name
            ):
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            data: bytes = cloudpickle.dumps(thing)
        except Exception as error:
            raise CodeError(
                f"{theirs[0].__name__} cannot be sent to another process. {_cause(error)}"
            ) from error
    return data


def _file_of(module: object) -> str:
    return str(getattr(module, "__dict__", {}).get("__file__") or "")
