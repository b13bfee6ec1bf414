"""How a transcript records a stay-or-stop randomizer that is not ours: by name, as a claim."""

import math
from functools import cached_property
from typing import Literal, TypeAlias, get_args

from pydantic import Field

from ledp_sim.datatypes.model import (
    Cost,
    Model,
    NamesCode,
    Parameters,
    Ratio,
    describe_call,
    fields_of,
    parameters_of,
)
from ledp_sim.errors import RefusalError
from ledp_sim.randomizers.broken import BrokenNoise
from ledp_sim.randomizers.fresh import FreshNoise
from ledp_sim.randomizers.geometric import GeometricNoise
from ledp_sim.randomizers.hazard import HazardNoise
from ledp_sim.randomizers.laplace import LaplaceNoise
from ledp_sim.randomizers.none import NoNoise
from ledp_sim.randomizers.randomizer import Randomizer, Rule, as_cost
from ledp_sim.randomizers.stepped import SteppedNoise

# A subclass that overrides any of these is no longer one of our randomizers.
_LAW_MEMBERS = (
    "rule",
    "_rule",
    "_make_rule",
    "_rates",
    "edge_cost",
    "pays_each_round",
    "whole_thresholds",
    "least_rise",
)


class CustomNoise(NamesCode, Randomizer):
    """A user's randomizer. `claimed_cost` is null if it is infinite."""

    kind: Literal["custom"] = "custom"
    name: str = Field(min_length=1, max_length=200)
    parameters: Parameters
    claimed_cost: Ratio | None
    each_round: bool

    @property
    def pays_each_round(self) -> bool:  # type: ignore[override]
        return self.each_round

    @property
    def whole_thresholds(self) -> bool:  # type: ignore[override]
        return self.code is not None and self.code.whole_thresholds

    @property
    def edge_cost(self) -> Cost:
        return self.claimed_cost or math.inf

    @property
    def least_rise(self) -> int:
        return self.code.least_rise if self.code else 0

    @cached_property
    def _rules(self) -> dict[float, Rule]:
        return {}

    def rule(self, rise: float) -> Rule:
        if rise not in self._rules:
            if self.code is None:
                raise RefusalError(f"It was given the name {self.name}, and not the code.")
            from ledp_sim.usercode.blame import blaming  # Only a user's code needs it.

            with blaming(self.code.rule):
                self._rules[rise] = self.code.rule(rise)
        return self._rules[rise]


# The laws that a record names. Any other class is recorded as a claim, wherever its file lies.
AnyRandomizer: TypeAlias = (
    NoNoise
    | LaplaceNoise
    | GeometricNoise
    | HazardNoise
    | FreshNoise
    | SteppedNoise
    | BrokenNoise
    | CustomNoise
)
_LISTED = get_args(AnyRandomizer)


def as_recorded(randomizer: Randomizer) -> Randomizer:
    """The randomizer to record: ours if its law is ours, or a `CustomNoise` that holds its code."""
    if ours := _as_ours(randomizer):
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


def rebuilt(recorded: Randomizer) -> Randomizer:
    """A result of `as_recorded`, validated again from its fields, so that it has nothing cached."""
    if isinstance(recorded, CustomNoise) and recorded.code is not None:
        return as_recorded(recorded.code)
    fields = fields_of(recorded)
    inner = {
        name: rebuilt(value) for name, value in fields.items() if isinstance(value, Randomizer)
    }
    return recorded.model_validate(fields | inner)


def _as_ours(randomizer: Randomizer) -> Randomizer | None:
    """The built-in randomizer that behaves exactly like this one, if there is one."""
    kind = type(randomizer)
    parent = next((base for base in kind.__mro__ if base in _LISTED), None)
    if parent is None:
        return None
    assert issubclass(parent, Randomizer)
    if kind is not parent and any(
        getattr(kind, name, None) is not getattr(parent, name, None) for name in _LAW_MEMBERS
    ):
        return None
    fields = {name: getattr(randomizer, name) for name in parent.model_fields if name != "kind"}
    inner = {name: _as_ours(v) for name, v in fields.items() if isinstance(v, Randomizer)}
    if None in inner.values():
        return None
    same = kind is parent and all(fields[name] is value for name, value in inner.items())
    return randomizer if same else parent.model_validate(fields | inner)


def _flat_parameters(model: Model) -> Parameters:
    inner = {name: value for name, value in fields_of(model).items() if isinstance(value, Model)}
    parameters = parameters_of(model, {"kind", *inner})
    for name, value in inner.items():
        parameters[name] = describe_call(type(value).__name__, _flat_parameters(value))
    return parameters
