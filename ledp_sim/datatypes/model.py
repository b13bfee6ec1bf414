"""What all public records share: frozen, validated, and exact about privacy parameters."""

import re
from collections.abc import Mapping
from decimal import ROUND_DOWN, Context, Decimal
from fractions import Fraction
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self, TypeAlias

import numpy as np
from pydantic import (
    BaseModel,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    SerializerFunctionWrapHandler,
    ValidationError,
    WithJsonSchema,
    model_serializer,
)

from ledp_sim.datatypes.arrays import Numbers
from ledp_sim.datatypes.mistakes import FieldError
from ledp_sim.errors import WrongTypeError

_RATIO = r"^[1-9][0-9]{0,59}(/[1-9][0-9]{0,59})?$"
_TYPED_DIGITS = 12  # A float with more digits is taken for the result of arithmetic.
_ROUNDED_DOWN = Context(prec=14, rounding=ROUND_DOWN)

# An epsilon that is spent. It is a float only when it is infinite.
Cost: TypeAlias = Fraction | float
Parameters: TypeAlias = dict[str, bool | int | float | str | None]


def is_ours(kind: type) -> bool:
    """Whether the class belongs to ledp-sim, and not to a user."""
    return kind.__module__.startswith("ledp_sim.")


if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


class _WithPlainErrors(ModelMetaclass):
    """An __init__ of our own would make pydantic validate every record by the slow way."""

    def __call__(cls, /, *args: Any, **fields: Any) -> Any:
        try:
            return super().__call__(*args, **fields)
        except ValidationError as error:
            plain = FieldError.of(error.title, error.errors())
        except TypeError as error:
            if not str(error).startswith("BaseModel.__init__() takes 1"):
                raise
            example = "cost" if "cost" in getattr(cls, "model_fields", ()) else "epsilon"
            advice = f"give each argument by its name, as in {example}=0.5"
            raise WrongTypeError(f"Bad {cls.__name__}: {advice}.") from None
        raise plain  # Without pydantic's error as its context, which Dask would fail to unpickle.


class Model(BaseModel, metaclass=_WithPlainErrors):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True, populate_by_name=True
    )

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        super().__pydantic_init_subclass__(**kwargs)
        # A class that is pickled before its first use would take along a placeholder validator.
        if not is_ours(cls):
            cls.model_rebuild(raise_errors=False, _parent_namespace_depth=0)

    def __eq__(self, other: object) -> bool:
        """Compare fields alone: cached arrays, and the code behind a record, do not count."""
        if type(other) is not type(self):
            return False
        return self is other or fields_of(self) == fields_of(other)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Build a changed copy anew. Pydantic's own would keep the cached cost and noise law."""
        copy = super().model_copy(deep=deep)
        return self.model_validate(fields_of(copy) | dict(update)) if update else copy


class Described(Model):
    """A query, a noise or an outcome."""

    def describe(self) -> str:
        """In words. Those are imported by name, when they are wanted: a member loads no prose."""
        return str(resolve_name("ledp_sim.transcript.descriptions.words:describe")(self))


class NamesCode(Model):
    """A record with the name and `parameters` of a class. In memory it may hold its object."""

    @property
    def code(self) -> Any:
        """None if this record was read from a file."""
        # It is kept as a cached property is, since pydantic's private attributes are slow.
        return vars(self).get("_code")

    def holding(self, code: object) -> Self:
        vars(self)["_code"] = code
        return self

    def __hash__(self) -> int:
        return hash(tuple(vars(self)["parameters"].values()))


class ExtendedModel(Model):
    """A record with fields from a later format. They are left out where they are None."""

    later_fields: ClassVar[tuple[str, ...]]

    @model_serializer(mode="wrap")
    def _without_unused(self, serialize: SerializerFunctionWrapHandler) -> Any:
        fields = serialize(self)
        for name in self.later_fields:
            if getattr(self, name) is None:
                fields.pop(name, None)
        return fields


def read_only(array: Numbers) -> Numbers:
    """A view, which shows later changes to the array."""
    view = array.view()
    view.setflags(write=False)
    return view


def fields_of(model: BaseModel) -> dict[str, Any]:
    return {name: getattr(model, name) for name in type(model).__pydantic_fields__}


def exact(number: float | Fraction) -> Fraction:
    """A number as it was typed, so that budgets add up without rounding.

    >>> exact(0.1) * 3
    Fraction(3, 10)
    """
    return number if type(number) is Fraction else Fraction(str(number))


def budget_fraction(number: float | Fraction) -> Fraction:
    """A part of a budget as a fraction: like `exact`, but a computed float is lowered a little.

    Its last digit may have been rounded up, and then the parts would exceed the whole.

    >>> budget_fraction(0.25), 22 * exact(1 / 22) > 1, 22 * budget_fraction(1 / 22) > 1
    (Fraction(1, 4), True, False)
    """
    if isinstance(number, float):
        typed = Decimal(str(number))
        if len(typed.as_tuple().digits) > _TYPED_DIGITS:
            return Fraction(_ROUNDED_DOWN.next_minus(_ROUNDED_DOWN.plus(typed)))
    return exact(number)


def as_python(values: object) -> object:
    """An array, or a list of NumPy's numbers, as a tuple of Python's own."""
    if isinstance(values, np.ndarray):
        return tuple(values.tolist()) if values.ndim else values.item()
    if isinstance(values, list | tuple):
        if set(map(type, values)) <= {int, float}:
            return tuple(values)
        return tuple(map(as_python, values))
    return values.item() if isinstance(values, np.generic) else values


def _positive(value: object) -> float | Fraction:
    # The usual case. The comparisons below take long with a Fraction.
    if type(value) is Fraction and 0 < value.numerator < 10**12 and value.denominator < 10**17:
        return value
    value = as_python(value)
    if isinstance(value, str) and re.fullmatch(_RATIO, value):
        value = Fraction(value)
    if isinstance(value, bool) or not isinstance(value, int | float | Fraction):
        raise ValueError("should be a positive fraction such as '3/10'")
    if not 1e-18 <= value <= 1e12:
        raise ValueError("should lie between 1e-18 and 1e12")
    return value


_AS_TEXT = PlainSerializer(str, return_type=str)
_SCHEMA = WithJsonSchema({"type": "string", "pattern": _RATIO})
# A Ratio is a part of a budget, and may be rounded down. A Factor is any other positive number.
Ratio = Annotated[
    Fraction, PlainValidator(lambda v: budget_fraction(_positive(v))), _AS_TEXT, _SCHEMA
]
Factor = Annotated[Fraction, PlainValidator(lambda v: exact(_positive(v))), _AS_TEXT, _SCHEMA]
