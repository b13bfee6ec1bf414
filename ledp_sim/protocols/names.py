"""Which class a protocol's name stands for. A user's class never takes the place of another."""

import os
import re
import sys
from typing import Any

from ledp_sim.datatypes.model import is_ours
from ledp_sim.datatypes.text import printable, quoted
from ledp_sim.errors import InputError
from ledp_sim.usercode.loading import copying

# Listed here because a user's class may be defined before ours are imported.
OUR_NAMES = {
    *("peel", "levels", "levels-stepped", "levels-parallel", "two-round", "densest", "order"),
    *("triangles", "densest-stepped", "order-stepped", "k-cored", "degree"),
    *("randomized-response", "levels-2022", "broken"),
}
_USERS_PREFIX = "user."

# For each name, the latest class from each place in the code.
_classes: dict[str, dict[str, Any]] = {}


def register(kind: Any) -> None:
    """Give a new class a name that its transcripts can be told by, and remember it."""
    if "name" not in vars(kind):
        kind.name = re.sub(r"[^A-Za-z0-9]+", "-", kind.__name__).strip("-")[:64] or "unnamed"
    if not isinstance(kind.name, str):
        raise TypeError(f"The name of {kind.__name__} must be a string.")
    if kind.name in OUR_NAMES and not is_ours(kind):
        kind.name = _USERS_PREFIX + kind.name
    if not copying.get():
        file = getattr(sys.modules.get(kind.__module__), "__file__", None)
        place = f"{os.path.realpath(file) if file else kind.__module__}:{kind.__qualname__}"
        _classes.setdefault(kind.name, {})[place] = kind


def class_named(name: str) -> Any | None:
    """Raises InputError if it could be several."""
    found = _classes.get(name, {})
    if len(found) > 1:
        raise InputError(
            f"Several protocols have the name {quoted(name)}: {printable(' and '.join(found))}. "
            "Give the class that you mean, or FILE.py:Class."
        )
    return next(iter(found.values()), None)


def former_names(kind: type) -> set[str]:
    """What release 0.2.0 may have called it: as a parent of the user's, or as one of ours."""
    theirs = (base for base in kind.__mro__ if not is_ours(base) and "name" in vars(base))
    return {str(vars(base)["name"]).removeprefix(_USERS_PREFIX) for base in theirs}
