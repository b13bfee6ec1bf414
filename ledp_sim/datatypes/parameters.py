"""Writing down the fields of a protocol or a randomizer as the parameters of a record.

A member needs this only for a release, whose record it makes for itself.
"""

import math
from collections.abc import Set
from fractions import Fraction

from pydantic import BaseModel
from pydantic_core import PydanticSerializationError

from ledp_sim.datatypes.model import Parameters, fields_of
from ledp_sim.errors import InputError


def parameters_of(model: BaseModel, without: Set[str] = frozenset()) -> Parameters:
    """A protocol's or a randomizer's fields, as a transcript holds them."""
    try:
        parameters = model.model_dump(mode="json", exclude=set(without))
        unfit = [name for name, value in parameters.items() if not _is_json(value)]
    except PydanticSerializationError:
        fields = fields_of(model).items()
        unfit = [name for name, value in fields if name not in without and not _is_json(value)]
        if not unfit:
            raise
    if unfit:
        raise InputError(
            f"The parameter {unfit[0]} of {type(model).__name__} must be a number, a string, a "
            "boolean or None, since the transcript records it. For infinity, use None. Work out "
            "anything larger in run, and hand it to a release as a NumPy array. Make a function a "
            "method."
        )
    return parameters


def _is_json(value: object) -> bool:
    if isinstance(value, float):
        return math.isfinite(value)
    return value is None or isinstance(value, str | int | Fraction)
