"""A user's function of one list and the board: what all their randomizers start from."""

import hashlib
import math
from pkgutil import resolve_name
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ConfigDict, field_validator

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Ints, Numbers
from ledp_sim.datatypes.lists import Lists
from ledp_sim.datatypes.model import Model, Parameters, fields_of, read_only
from ledp_sim.datatypes.parameters import parameters_of
from ledp_sim.errors import CodeError
from ledp_sim.limits import RELEASED_VALUE
from ledp_sim.randomizers.law import clipping
from ledp_sim.usercode.blame import blaming

# It is imported by name, when it is wanted: only an audit gives rows that are out of order.
_TRIAL = "ledp_sim.randomizers.row_order:needs_rows_in_order"


class ListFunction(Model):
    """Fields are its parameters. One that holds a NumPy array keeps a read-only copy of it."""

    model_config = ConfigDict(arbitrary_types_allowed=True)
    # These fields have places of their own in a record, and are not among its parameters.
    _fields_of_the_query: ClassVar[tuple[str, ...]] = ()

    @field_validator("*")
    @classmethod
    def _copy_arrays(cls, given: Any) -> Any:
        if not isinstance(given, np.ndarray):
            return given
        if given.dtype.kind not in "biuf":
            raise ValueError(f"should hold numbers or booleans, and its dtype is {given.dtype}")
        # Sums of shorter floats would depend too much on their order.
        return read_only(given.astype(np.float64) if given.dtype.kind == "f" else given.copy())

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return False
        return self is other or all(map(_same, fields_of(self).values(), fields_of(other).values()))

    def __hash__(self) -> int:
        # Arrays and lists have no hash, and that of a Fraction is slow.
        return hash(tuple(v for v in fields_of(self).values() if isinstance(v, (str, int, float))))

    def value(self, vertex: int, neighbours: Ints, board: Board) -> Any:
        """Work out one vertex's value, before any noise. Define this, or `values`, or both.

        It must give a result for any list at all, including the empty list and lists that your
        graph does not have, because the audit tries those. It must be a fixed function of its
        arguments and the fields. It may not keep anything about a list from one call to the next,
        or draw random numbers of its own.

        Args:
            vertex: The vertex's number.
            neighbours: The numbers of all its neighbours, as an ascending array of integers. Those
                that have stopped or fallen silent are included.
            board: The `Board`, with the rounds before this one.

        Returns:
            The value, within 10¹⁴ of zero. For a `Release` it is one integer. `LaplaceRelease`,
            `FiniteRelease` and `ThresholdValue` each say what they take instead.
        """
        raise NotImplementedError

    def values(self, vertices: Ints, adjacency: Any, board: Board) -> ArrayLike:
        """Work out `value` for many vertices in one call. This is optional, and faster.

        The array and Dask engines call it if you define it. So does the agents engine, for a
        release with a grid. If you define both methods, the audit checks that they agree.

        Args:
            vertices: An array of vertex numbers. It may hold only some of the parties.
            adjacency: A SciPy ``csr_array`` of zeros and ones, with ``board.n`` columns. Row i
                holds the neighbours of ``vertices[i]``, and its result must depend on no other row.
            board: The `Board`, with the rounds before this one.

        Returns:
            An array with the value for each row, along its first axis.
        """
        raise NotImplementedError

    def _parameters_to_record(self) -> Parameters:
        """The fields as a transcript holds them. Replaying the protocol brings arrays back."""
        arrays = {name: v for name, v in fields_of(self).items() if isinstance(v, np.ndarray)}
        fingerprints = {name: _fingerprint(array) for name, array in arrays.items()}
        return parameters_of(self, {*arrays, *self._fields_of_the_query}) | fingerprints

    def _values_of_lists(self, lists: Lists, board: Board) -> Numbers:
        """The value for each list, by whichever of its two methods suits their number."""
        if len(lists.vertices) == 1 and not self._last_digits_matter():
            return values_one_by_one(self, lists, board)
        return values_in_bulk(self, lists, board)

    def _integer_of_list(self, own: Lists, board: Board) -> int:
        """The value for one list, where that is an integer."""
        if not defines(self, "value"):
            return int(values_in_one_call(self, own, board)[0])
        with blaming(self.value):
            found = self.value(own.vertices.item(), own.entries.astype(np.int64), board)
            # The full check takes longer than most code, and such a number would pass it.
            if isinstance(found, int | np.int64) and abs(int(found)) <= RELEASED_VALUE:
                return int(found)
            return int(self._checked_values([found], 1)[0])

    def _checked_values(self, found: Any, size: int) -> Numbers:
        """What the user's code gave for `size` lists, checked, and not yet rounded to a grid."""
        return as_integers(as_numbers(found, size, (), "one integer"))

    def _last_digits_matter(self) -> bool:
        """Whether real values meet a sharp boundary, where `value` and `values` could part."""
        return False


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, np.ndarray) and isinstance(other, np.ndarray):
        return one.shape == other.shape and not np.count_nonzero(one != other)
    return not (isinstance(one, np.ndarray) or isinstance(other, np.ndarray)) and one == other


def defines(code: ListFunction, method: str, base: type = ListFunction) -> bool:
    """Whether the user has replaced that method of `base`."""
    return getattr(type(code), method) is not getattr(base, method)


def require_either(code: ListFunction, one: str, other: str, base: type = ListFunction) -> None:
    if not (defines(code, one, base) or defines(code, other, base)):
        raise CodeError(f"{type(code).__name__} must define {one} or {other}.")


def _fingerprint(array: Numbers) -> str:
    """
    >>> _fingerprint(np.eye(2, dtype=bool))
    'array[2x2]#33679eedd86f9637'
    """
    # Machines may differ in the last digits of a float, and in the size of an integer.
    with np.errstate(over="ignore"):
        portable = array.astype("<f4" if array.dtype.kind == "f" else "<i8")
    digest = hashlib.sha256(portable.tobytes()).hexdigest()[:16]
    return f"array[{'x'.join(map(str, array.shape))}]#{digest}"


def values_in_bulk(code: ListFunction, lists: Lists, board: Board) -> Numbers:
    """The value for each list, from its `values` method if it has one."""
    if not defines(code, "values"):
        return values_one_by_one(code, lists, board)
    in_order = (lists.vertices[1:] > lists.vertices[:-1]).all()
    if not in_order and board.derive(resolve_name(_TRIAL), code):
        return values_row_by_row(code, lists, board)
    return values_in_one_call(code, lists, board)


def values_in_one_call(code: ListFunction, lists: Lists, board: Board) -> Numbers:
    with blaming(code.values):
        found = code.values(lists.vertices.copy(), lists.matrix(board.n), board)
        return code._checked_values(found, len(lists.vertices))


def values_row_by_row(code: ListFunction, lists: Lists, board: Board) -> Numbers:
    rows = np.arange(len(lists.vertices))[:, None]
    return np.concatenate([values_in_one_call(code, lists.take(row), board) for row in rows])


def values_one_by_one(code: ListFunction, lists: Lists, board: Board) -> Numbers:
    """The value for each list, with one call to its code for each."""
    if not defines(code, "value"):
        return values_row_by_row(code, lists, board)
    with blaming(code.value):
        found = [code.value(vertex, neighbours, board) for vertex, neighbours in lists.each()]
        return code._checked_values(found, len(found))


def as_numbers(found: Any, size: int, shape: tuple[int, ...], expected: str) -> Numbers:
    """An array of `size` values, each of this shape. `expected` says that shape in words."""
    must = f"it must give {expected} for each vertex"
    try:
        numbers = np.asarray(found.toarray() if hasattr(found, "toarray") else found)
    except ValueError:
        raise ValueError(f"{must}, whatever its list") from None
    if numbers.dtype == object and None in numbers:
        raise ValueError("it gives None, as if a return were missing")
    if numbers.shape != (size, *shape):
        given = numbers.shape[1:] if numbers.shape[:1] == (size,) else numbers.shape
        hint = ". A row needs a width, which LaplaceRelease and FiniteRelease take"
        gives_rows = numbers.ndim == len(shape) + 2
        raise ValueError(f"{must}, and gives the shape {given}{hint if gives_rows else ''}")
    if numbers.dtype == object:  # Fractions, as from arithmetic with epsilon.
        numbers = numbers.astype(np.float64)
    if numbers.dtype.kind not in "biuf":
        raise ValueError(f"{must}, and gives {numbers.dtype}")
    return numbers


def within_limit(numbers: Numbers, grid: float = 1, unit: str = "") -> Numbers:
    largest = max(-float(numbers.min()), float(numbers.max())) if numbers.size else 0
    if math.isnan(largest):
        raise ValueError("it gives NaN, and must give a number for any list")
    if largest <= RELEASED_VALUE * grid:
        return numbers
    if not clipping.get():
        raise ValueError(f"its values must lie within {RELEASED_VALUE:.0e}{unit} of zero")
    return numbers.clip(-RELEASED_VALUE * grid, RELEASED_VALUE * grid)


def as_integers(
    numbers: Numbers, remedy: str = "For real numbers, subclass LaplaceRelease, and give it a grid"
) -> Ints:
    numbers = within_limit(numbers)
    if numbers.dtype.kind == "f" and (numbers % 1 != 0).any():
        raise ValueError(f"it must give integers. {remedy}")
    return numbers.astype(np.int64)
