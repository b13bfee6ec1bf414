"""Telling a user's code from a library's, and saying where it failed."""

import inspect
import os
import re
import sysconfig
import traceback
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any

from ledp_sim.datatypes.text import printable
from ledp_sim.errors import CodeError, LedpError

_LONGEST_CAUSE = 400  # Characters.
# Files that the user has named, which are theirs even if they are installed.
named_files: set[str] = set()
_UNANNOTATED = ("model-field-missing-annotation", "model-field-overridden")


@cache
def _libraries() -> tuple[str, ...]:
    folders = map(sysconfig.get_path, ("stdlib", "platstdlib", "purelib", "platlib"))
    return (str(Path(__file__).parents[1]) + os.sep, *folders, "<frozen")


def is_installed(file: str) -> bool:
    return file.startswith(_libraries()) or "-packages" in file


def is_users(file: str) -> bool:
    return file in named_files or not is_installed(file)


def _place(file: str, line: int | None) -> str:
    path = Path(file)
    shown = path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
    return printable(f"{shown}, line {line}")


def place_of(function: Callable[..., object]) -> str:
    """Where a function is defined."""
    plain = inspect.unwrap(function)
    if not hasattr(plain, "__code__"):  # A partial function, or a callable object.
        return printable(f"{plain!r:.80}")
    return _place(file_of(plain.__code__, plain.__globals__), plain.__code__.co_firstlineno)


def file_of(code: CodeType, names: dict[str, Any]) -> str:
    # Code that was sent to another process loses its file name, and its module keeps it.
    sent = code.co_filename == "<dynamic-code>"
    return str(names.get("__file__", code.co_filename)) if sent else code.co_filename


def located_message(error: BaseException) -> str | None:
    """The error as a sentence that starts with the user's file and line, if it came through one."""
    if isinstance(error, SyntaxError) and error.filename:
        return f"{_place(error.filename, error.lineno)}: SyntaxError: {printable(error.msg)}"
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        file = file_of(frame.f_code, frame.f_globals)
        # Compiled extensions and generated code name files that are not there.
        if is_users(file) and file.endswith(".py"):
            return f"{_place(file, line)}: {cause_of(error)}"
    return None


def warn_caller(message: str, category: type[Warning] = UserWarning) -> None:
    """A warning that names the line which called ledp-sim, however deep in it this is."""
    here = traceback.walk_stack(inspect.currentframe())
    callers = (frame.f_globals.get("__name__", "") for frame, _ in here)
    outside = (not name.startswith(("ledp_sim", "asyncio", "contextlib")) for name in callers)
    level = next((level for level, found in enumerate(outside, start=1) if found), 1)
    warnings.warn(message, category, stacklevel=level)


def place_and_cause(error: BaseException) -> str:
    """The user's file and line, if one is to blame, and then the cause."""
    return located_message(error) or cause_of(error)


def cause_of(error: BaseException) -> str:
    from pydantic import PydanticUserError, ValidationError

    from ledp_sim.datatypes.mistakes import first_problem

    if isinstance(error, ValidationError):
        return f"bad {error.title}: {first_problem(error)}."
    if isinstance(error, PydanticUserError) and error.code in _UNANNOTATED:
        name = re.search(r"[`']([^ `']+)", error.message)
        return printable(
            f"{name[1] if name else 'it'} needs an annotation to be a parameter, as in least: int "
            "= 10. Put a constant outside the class, and write a cost as a method."
        )
    if isinstance(error, TypeError) and re.search("ufunc.*of type Fraction", str(error)):
        return "NumPy's functions take no Fraction, which an epsilon is. Use float(epsilon)."
    if isinstance(error, SystemExit):
        given = "" if error.code is None else repr(error.code)
        return printable(f"it called sys.exit({given:.200}). Raise an exception in its place.")
    kind = "" if isinstance(error, LedpError) else f"{type(error).__name__}: "
    without_namespaces = re.sub(r"_ledp_\w+\.", "", f"{kind}{error}")
    return printable(without_namespaces[:_LONGEST_CAUSE]).rstrip(".") + "."


def blamed(function: Callable[..., object], error: BaseException) -> CodeError:
    return CodeError(located_message(error) or f"{place_of(function)}: {cause_of(error)}")


class blaming:
    """Turn a failure of a user's function, or of a check on its result, into a CodeError.

    It surrounds each vertex's call, and `contextmanager` would take longer than most of those.
    """

    def __init__(
        self, function: Callable[..., object], failures: type[Exception] = Exception
    ) -> None:
        self._function = function
        self._failures = failures

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if error is None or isinstance(error, CodeError | MemoryError):
            return
        if isinstance(error, (self._failures, SystemExit)):
            raise blamed(self._function, error) from error
