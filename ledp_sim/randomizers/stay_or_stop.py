"""A user's own stay-or-stop randomizer."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ledp_sim.datatypes.arrays import Floats, Ints, Numbers
from ledp_sim.datatypes.model import Cost, describe_call, parameters_of
from ledp_sim.errors import TooLargeError
from ledp_sim.randomizers import discrete_laplace, integer_noise
from ledp_sim.randomizers.geometric import geometric_grid
from ledp_sim.randomizers.randomizer import NEGLIGIBLE_LOG, OffsetRule, Randomizer, Rule, as_cost
from ledp_sim.usercode.blame import blaming

_MOST_OFFSETS = 2_000_000
FEWER_OFFSETS_ADVICE = (
    "Audit it with a larger parameter for the offset, and thresholds nearer to 0."
)


class StayOrStop(Randomizer):
    """Subclass this, and give an instance to `ThresholdQuery`. Fields are parameters.

    Define `log_stop` and `joint_cost`. The cost is your claim: vertices charge it, and `audit`,
    `audit_protocol` and `worst_case_loss` check it. Thresholds are integers.

    Attributes:
        pays_each_round: whether the cost is for one round, and not for the whole run.
        one_sided: whether the offset is geometric on 0, 1, 2, ..., and not discrete Laplace.
    """

    one_sided: ClassVar[bool] = False

    @abstractmethod
    def log_stop(self, margins: Ints, rise: float) -> ArrayLike:
        """The log chance of stopping, for each margin: active neighbours + offset - threshold.

        `rise` is how far the threshold lies above the highest one before it, and is infinite in
        the first round.
        """

    @abstractmethod
    def joint_cost(self) -> Any:
        """The most that one edge costs, both ends together, under any schedule."""

    def offset(self) -> Any:
        """The parameter of an offset that each vertex draws once and keeps. By default, none."""
        return None

    @property
    def edge_cost(self) -> Cost:
        with blaming(self.joint_cost):
            return as_cost(self.joint_cost())

    def rule(self, rise: float) -> Rule:
        with blaming(self.offset):
            if (given := self.offset()) is None:
                return UsersRule(self, rise)
            if not 0 < float(given) < math.inf:
                raise ValueError("offset must give a positive number, or None")
            return UsersOffsetRule(self, rise, float(given))

    def describe(self) -> str:
        return describe_call(type(self).__name__, parameters_of(self))


@dataclass(frozen=True, eq=False)
class UsersRule(Rule):
    randomizer: StayOrStop
    rise: float

    def log_stop(self, margin: Numbers) -> Floats:
        margins = margin.astype(np.int64).ravel()
        with blaming(self.randomizer.log_stop), np.errstate(divide="ignore", over="ignore"):
            given = np.asarray(self.randomizer.log_stop(margins, self.rise), dtype=np.float64)
            if not (given <= 0).all():
                raise ValueError("log_stop must give logs of chances, which are at most 0, not NaN")
            return np.broadcast_to(given, margins.shape).reshape(margin.shape)


@dataclass(frozen=True, eq=False)
class UsersOffsetRule(UsersRule, OffsetRule):
    epsilon: float

    def offset(self, uniform: Floats) -> Numbers:
        if self.randomizer.one_sided:
            return integer_noise.geometric_quantile(uniform, self.epsilon)
        return integer_noise.laplace_quantile(uniform, self.epsilon)

    def draw_offset(self, uniforms: integer_noise.Uniforms) -> Numbers:
        if self.randomizer.one_sided:
            return integer_noise.draw_geometric(uniforms, self.epsilon).ravel()
        return integer_noise.draw_laplace_offset(uniforms, self.epsilon)

    def offset_grid(self, margins: Numbers) -> tuple[Numbers, Floats]:
        reach = int(np.abs(margins).max()) + math.ceil(NEGLIGIBLE_LOG / self.epsilon) + 2
        if reach > _MOST_OFFSETS:
            raise TooLargeError(
                f"The audit would add up {reach:,} offsets of {type(self.randomizer).__name__}. "
                f"{FEWER_OFFSETS_ADVICE}"
            )
        grid = geometric_grid if self.randomizer.one_sided else discrete_laplace.grid
        return grid(reach, self.epsilon)

    def grid_size(self) -> float:
        return 2 * NEGLIGIBLE_LOG / self.epsilon
