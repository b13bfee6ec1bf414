"""Lists and arrays that their owner may change, and their readers may not."""

from typing import Any, NoReturn, TypeVar

from ledp_sim.datatypes.arrays import Numbers

_T = TypeVar("_T")


class ReadOnlyList(list[_T]):
    """Its owner adds to it with `list.append(it, item)`. Slices and copies are plain lists."""

    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError("This list is read-only. Change a copy of it, made with list(...).")

    append = extend = insert = remove = pop = clear = sort = reverse = _refuse
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)


def read_only(array: Numbers) -> Numbers:
    """A view, which shows later changes to the array."""
    view = array.view()
    view.setflags(write=False)
    return view
