"""Letting a library import a user's module by its plain name, for a while.

A user's `helper` runs as `_ledp_<digest>.helper`, but a pickle may still call it `helper`. So it
is lent that name in `sys.modules`. The name is taken back whenever other code is loaded or a run
starts, since that code may have another `helper`.
"""

import importlib
import inspect
import sys
import traceback
from collections.abc import Mapping, Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import cast

from ledp_sim.usercode.source import SourceCode

_lent: dict[str, ModuleType] = {}  # Under their plain names in `sys.modules`.


def lend(namespace: str, name: str) -> None:
    module = importlib.import_module(f"{namespace}.{name}")
    if name not in sys.modules or name in _lent:
        sys.modules[name] = _lent[name] = module


def take_back_plain_names() -> None:
    while _lent:
        name, module = _lent.popitem()
        if sys.modules.get(name) is module:
            del sys.modules[name]


class Lender(MetaPathFinder, Loader):
    """The last resort of any import that happens while a user's code is running."""

    def __init__(self, sources: Mapping[str, SourceCode]) -> None:
        self._sources = sources  # By the name of their namespace.

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        for frame, _ in () if path else traceback.walk_stack(inspect.currentframe()):
            namespace = str(frame.f_globals.get("__name__")).partition(".")[0]
            if source := self._sources.get(namespace):
                if source.find(fullname):
                    return ModuleSpec(fullname, self, loader_state=namespace)
                return PathFinder.find_spec(fullname, source.folders)  # A compiled module.
        return None

    def exec_module(self, module: ModuleType) -> None:
        del sys.modules[module.__name__]
        lend(cast(ModuleSpec, module.__spec__).loader_state, module.__name__)
