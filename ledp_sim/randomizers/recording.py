"""From the randomizer that a protocol gives to the one that is recorded, and that vertices run.

A member never comes here: it makes each randomizer from the text of its record.
"""

import math
from typing import get_args

from ledp_sim.datatypes.model import Model, Parameters, fields_of
from ledp_sim.datatypes.parameters import parameters_of
from ledp_sim.datatypes.words import describe_call
from ledp_sim.randomizers.custom import AnyRandomizer, CustomNoise
from ledp_sim.randomizers.randomizer import Randomizer, as_cost

_LISTED = get_args(AnyRandomizer)
# A subclass that overrides any member of its law or its price is no longer one of our randomizers.
_LAW = ("rule", "_rule", "_make_rule", "_rates")
_PRICE = ("edge_cost", "pays_each_round", "whole_thresholds", "least_rise")


def as_recorded(randomizer: Randomizer, *, anew: bool = False) -> Randomizer:
    """The randomizer to record: ours if its law is ours, or a `CustomNoise` that holds its code.

    With `anew`, it is validated again from its fields, so that it has nothing cached.
    """
    if anew and isinstance(randomizer, CustomNoise) and randomizer.code is not None:
        randomizer = randomizer.code
    if ours := _as_ours(randomizer, anew):
        return ours
    cost = as_cost(randomizer.edge_cost)
    if not cost:
        raise ValueError(f"{type(randomizer).__name__} must claim a cost above 0")
    return CustomNoise(
        name=type(randomizer).__name__,
        parameters=_flat_parameters(randomizer),
        claimed_cost=None if cost == math.inf else cost,  # type: ignore[arg-type, unused-ignore]
        each_round=randomizer.pays_each_round,
    ).holding(randomizer)


def _as_ours(randomizer: Randomizer, anew: bool) -> Randomizer | None:
    """The built-in randomizer that behaves exactly like this one, if there is one."""
    kind = type(randomizer)
    parent = next((base for base in kind.__mro__ if base in _LISTED), None)
    if parent is None:
        return None
    assert issubclass(parent, Randomizer)
    kept = (getattr(kind, name, None) is getattr(parent, name, None) for name in _LAW + _PRICE)
    if kind is not parent and not all(kept):
        return None
    fields = {name: getattr(randomizer, name) for name in parent.model_fields if name != "kind"}
    inner = {name: _as_ours(v, anew) for name, v in fields.items() if isinstance(v, Randomizer)}
    if None in inner.values():
        return None
    same = kind is parent and all(fields[name] is value for name, value in inner.items())
    return randomizer if same and not anew else parent.model_validate(fields | inner)


def _flat_parameters(model: Model) -> Parameters:
    inner = {name: value for name, value in fields_of(model).items() if isinstance(value, Model)}
    parameters = parameters_of(model, {"kind", *inner})
    for name, value in inner.items():
        parameters[name] = describe_call(type(value).__name__, _flat_parameters(value))
    return parameters
