"""Bringing objects, with the user's code behind them, to a process that may lack the files.

What ledp-sim loaded from a file travels as its source. What the caller's own program defined or
imported may have changed since its file was read, or have none, and travels as it is in memory.
"""

import functools
import io
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from ledp_sim.datatypes.model import is_ours
from ledp_sim.errors import CodeError
from ledp_sim.usercode import namespaces
from ledp_sim.usercode.blame import cause_of, is_users, place_and_cause
from ledp_sim.usercode.loading import loaded_from
from ledp_sim.usercode.source import SourceCode, package_depth

_CachedFunction = type(functools.cache(abs))


def pickled(thing: object, *kinds: type) -> bytes:
    """For `unpickled`. `kinds` are the classes in it that may be a user's."""
    theirs = [kind for kind in kinds if not is_ours(kind)]
    data = io.BytesIO()
    pickler = _Pickler(data)
    with ExitStack() as stack:
        for module in _modules_beside(theirs):
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            pickler.dump(thing)
        except Exception as error:
            what = theirs[0].__name__ if theirs else "The work"
            raise CodeError(
                f"{what} cannot be sent to another process. {cause_of(error)} Put the protocol in "
                "a file and name it as FILE.py:Class, which sends its source."
            ) from error
    return pickle.dumps((list(pickler.sources.values()), data.getvalue()))


def unpickled(data: bytes) -> Any:
    sources, content = pickle.loads(data)
    try:
        for source in sources:
            namespaces.run(source)
        return pickle.loads(content)
    except (Exception, SystemExit) as error:
        cause = place_and_cause(error)
        raise CodeError(f"A worker cannot load the protocol's code. {cause}") from error


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.sources: dict[int, SourceCode] = {}

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, type) and (home := loaded_from(thing)):
            self.sources[id(home.source)] = home.source
            return _attribute, (home.source, home.name)
        if isinstance(thing, type | FunctionType | ModuleType | _CachedFunction):
            module = thing.__name__ if isinstance(thing, ModuleType) else thing.__module__ or ""
            if source := namespaces.source_of(module):
                self.sources[id(source)] = source
        # cloudpickle would send a cached function by name, and cannot send a cached property.
        if isinstance(thing, _CachedFunction):
            copied = {"__main__", *cloudpickle.list_registry_pickle_by_value()}
            if thing.__module__ in copied or "<locals>" in thing.__qualname__:
                return _cached_function, (thing.__wrapped__, thing.cache_parameters())
        if isinstance(thing, functools.cached_property):
            return functools.cached_property, (thing.func,), {"attrname": thing.attrname}
        return super().reducer_override(thing)


def _attribute(source: SourceCode, name: str) -> object:
    return getattr(namespaces.run(source), name)


def _cached_function(function: Callable[..., object], parameters: dict[str, Any]) -> object:
    return functools.lru_cache(**parameters)(function)


def _modules_beside(kinds: list[type]) -> Iterator[ModuleType]:
    """The user's modules from these classes' folders, which cloudpickle must copy."""
    imported = (kind.__module__ for kind in kinds if not namespaces.source_of(kind.__module__))
    if folders := {_folder_of(name) or Path.cwd() for name in imported}:
        for name, module in list(sys.modules.items()):
            is_beside = is_users(_file_of(name)) and _folder_of(name) in folders
            if is_beside and module.__name__ == name and not namespaces.source_of(name):
                yield module


def _file_of(module_name: str) -> str:
    return str(getattr(sys.modules.get(module_name), "__dict__", {}).get("__file__") or "")


def _folder_of(module_name: str) -> Path | None:
    """The folder that it was imported from: its own, or that of its outermost package."""
    if not (file := _file_of(module_name)):
        return None
    path = Path(file).absolute()
    return path.parents[min(package_depth(module_name, path), len(path.parents) - 1)]
