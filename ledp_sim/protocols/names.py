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
    "broken",
    "by-hand",
    "degree",
    "densest",
    "densest-stepped",
    "k-cored",
    "levels",
    "levels-2022",
    "levels-parallel",
    "levels-stepped",
    "order",
    "order-stepped",
    "peel",
    "randomized-response",
    "triangles",
    "two-round",
}
_USERS_PREFIX = "user."
_LONGEST_NAME = 64  # What a transcript's header allows.

# For each name, the latest class from each place in the code.
_classes: dict[str, dict[str, Any]] = {}


def register(kind: Any) -> None:
    """Give a new class the name that its transcripts will carry, and remember the class."""
    if "name" not in vars(kind):
        hyphenated = re.sub(r"[^A-Za-z0-9]+", "-", kind.__name__).strip("-")
        kind.name = hyphenated[:_LONGEST_NAME] or "unnamed"
    if not isinstance(kind.name, str):
        raise TypeError(f"The name of {kind.__name__} must be a string.")
    if kind.name in OUR_NAMES and not is_ours(kind):
        kind.name = _USERS_PREFIX + kind.name
    if not copying.get():
        file = getattr(sys.modules.get(kind.__module__), "__file__", None)
        place = f"{os.path.realpath(file) if file else kind.__module__}:{kind.__qualname__}"
        _classes.setdefault(kind.name, {})[place] = kind


def class_named(name: str) -> Any | None:
    """The class with this name, if there is one. Raises InputError if there are several."""
    found = _classes.get(name, {})
    if len(found) > 1:
        raise InputError(
            f"Several protocols have the name {quoted(name)}: {printable(' and '.join(found))}. "
            "Give the class that you mean, or FILE.py:Class."
        )
    return next(iter(found.values()), None)


def former_names(kind: type) -> set[str]:
    """The names under which release 0.2.0 may have recorded a user's class.

    That release used the name of a parent class, and put no prefix on a name that is ours.
    """
    theirs = (base for base in kind.__mro__ if not is_ours(base) and "name" in vars(base))
    return {str(vars(base)["name"]).removeprefix(_USERS_PREFIX) for base in theirs}
