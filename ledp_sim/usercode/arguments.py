"""Naming the argument that has the wrong type, when a public function fails on it.

Types are compared only after a failure, so whatever works in spite of its type goes on working.
"""

import functools
import inspect
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Any, TypeVar, Union, cast, get_args, get_origin, get_type_hints

from ledp_sim.datatypes.text import printable, shortened
from ledp_sim.errors import LedpError, WrongTypeError
from ledp_sim.usercode.blame import located_message

_F = TypeVar("_F", bound=Callable[..., Any])
_IN_WORDS: dict[object, str] = {
    **{int: "a whole number", float: "a number", str: "text", bool: "True or False"},
    **{Sequence: "a list", Iterable: "a list", Mapping: "a dictionary", NoneType: "None"},
    **{os.PathLike: "a path", Callable: "a function", type: "a class"},
}


def checks_arguments(function: _F) -> _F:
    @functools.wraps(function)
    def called(*args: Any, **kwargs: Any) -> Any:
        with _explaining(function, args, kwargs):
            return function(*args, **kwargs)

    @functools.wraps(function)
    async def awaited(*args: Any, **kwargs: Any) -> Any:
        with _explaining(function, args, kwargs):
            return await function(*args, **kwargs)

    return cast(_F, awaited if inspect.iscoroutinefunction(function) else called)


@contextmanager
def _explaining(function: Any, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Iterator[None]:
    try:
        yield
    except (TypeError, AttributeError) as error:
        is_ours = not (isinstance(error, LedpError) or located_message(error))
        if is_ours and (mistake := _mistake_in(function, args, kwargs)):
            raise WrongTypeError(f"Bad argument: {mistake}.") from None
        raise


def _mistake_in(function: Any, args: tuple[Any, ...], kwargs: dict[str, Any]) -> str | None:
    signature = inspect.signature(function)
    try:
        given = signature.bind(*args, **kwargs).arguments
    except TypeError as error:
        return f"{error}. {function.__name__} takes {', '.join(signature.parameters)}"
    hints = get_type_hints(function)
    if "options" in hints:  # As **options: Unpack[Options].
        hints |= get_type_hints(get_args(hints.pop("options"))[0])
    for name, value in (given | kwargs).items():
        hint = hints.get(name, Any)
        options = get_args(hint) if get_origin(hint) in (Union, UnionType) else [hint]
        kinds = [get_origin(each) or each for each in options]
        accepted = tuple({int: Integral, float: Real}.get(kind, kind) for kind in kinds)
        if Any not in kinds and not isinstance(value, accepted):
            named = (kind for kind in kinds if kind is not str or os.PathLike not in kinds)
            wanted = " or ".join(_IN_WORDS.get(kind) or f"a {kind.__name__}" for kind in named)
            return f"{name} should be {wanted}, and not {shortened(printable(repr(value)), 60)}"
    return None
