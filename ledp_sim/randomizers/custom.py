"""How a transcript records a stay-or-stop randomizer that is not ours: by name, as a claim."""

import math
from functools import cached_property
from typing import Literal, TypeAlias

from pydantic import Field

from ledp_sim.datatypes.model import Cost, NamesCode, Parameters, Ratio
from ledp_sim.errors import RefusalError
from ledp_sim.randomizers.broken import BrokenNoise
from ledp_sim.randomizers.fresh import FreshNoise
from ledp_sim.randomizers.geometric import GeometricNoise
from ledp_sim.randomizers.hazard import HazardNoise
from ledp_sim.randomizers.laplace import LaplaceNoise
from ledp_sim.randomizers.none import NoNoise
from ledp_sim.randomizers.randomizer import Randomizer, Rule
from ledp_sim.randomizers.stepped import SteppedNoise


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
