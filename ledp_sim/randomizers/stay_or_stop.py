"""A user's own stay-or-stop randomizer."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ledp_sim.datatypes.arrays import Floats, Ints, Numbers
from ledp_sim.datatypes.model import Cost
from ledp_sim.randomizers.integer_noise import (
    Uniforms,
    draw_geometric,
    draw_laplace_offset,
    geometric_quantile,
    laplace_quantile,
)
from ledp_sim.randomizers.randomizer import OffsetRule, Randomizer, Rule, as_cost
from ledp_sim.usercode.blame import blaming


class StayOrStop(Randomizer):
    """Your own noise for threshold rounds. Subclass it, and give an instance to `ThresholdQuery`.

    Define `log_stop`, which is the law, and `joint_cost`, which is your claim. The vertices charge
    that cost, and `audit`, `audit_protocol` and `worst_case_loss` check it. The thresholds must be
    integers. `ThresholdValue.randomizer` may also return an instance.

    A vertex stops with a chance that depends on its margin. That is its number of active
    neighbours, plus its `offset` if it has one, less the threshold. Under a `ThresholdValue`, the
    margin is how far the value still is from reaching the threshold, plus the offset. Without any
    noise, a vertex would stop at a margin of 0 or less.

    The class has no fields of its own. Declare your parameters as fields with annotations, and
    give them by name. Each must be a number, a string, a boolean or None.

    A subclass of a built-in noise that changes its law or its cost is also recorded as yours, and
    its cost is then a claim too.

    Attributes:
        pays_each_round: Set this to True in the class if `joint_cost` is for one round, and is to
            be charged in every round. Default: False.
        one_sided: Set this to True in the class to make the offset geometric on 0, 1, 2 and so on.
            With the default of False, it is discrete Laplace noise.

    Raises:
        TypeError: The class lacks `log_stop` or `joint_cost`.
        ValueError: A field is not valid. `ThresholdQuery` also raises this for a claim of 0.
        AbortedError: One of your methods fails, or gives a result that is not allowed.

    Example:
        Each vertex gives its true answer by randomized response. Both ends of an edge can lose
        `rate` in every round, so every round is paid for.

        >>> import numpy as np
        >>> from ledp_sim import StayOrStop, worst_case_loss
        >>> class Flipped(StayOrStop):
        ...     pays_each_round = True
        ...     rate: float
        ...
        ...     def log_stop(self, margins, rise):
        ...         return np.where(margins <= 0, self.rate, 0) - np.logaddexp(0, self.rate)
        ...
        ...     def joint_cost(self):
        ...         return 2 * self.rate
        >>> noise = Flipped(rate=0.5)
        >>> [round(worst_case_loss(noise, [1] * rounds), 6) for rounds in (1, 2, 3)]
        [1.0, 2.0, 3.0]
    """

    one_sided: ClassVar[bool] = False

    @abstractmethod
    def log_stop(self, margins: Ints, rise: float) -> ArrayLike:
        """Give the logarithm of the chance of stopping at each margin. You must define this.

        Args:
            margins: A flat array of integers. The result for each must depend on no other entry.
            rise: The threshold, less the highest threshold of the earlier rounds. It is infinite
                in the first threshold round, and 0 or less if the threshold sets no record.

        Returns:
            An array with a natural logarithm for each margin. Each is at most 0, and none is NaN.
            0 is a certain stop, and minus infinity a certain stay.
        """

    @abstractmethod
    def joint_cost(self) -> Any:
        """Claim the most that an edge loses, at both its ends together. You must define this.

        The claim covers all the rounds of one lane, under any schedule of thresholds. If
        `pays_each_round` is True, it covers one round.

        Returns:
            A number above 0.
        """

    def offset(self) -> Any:
        """Give each vertex a secret offset, which it draws once and adds to all its margins.

        Returns:
            The parameter e of the offset, a positive number. The chance of the offset x is
            proportional to ``exp(-e |x|)``. The default is None, for no offset.
        """
        return None

    @property
    def edge_cost(self) -> Cost:
        """What `joint_cost` claims, as the exact `Fraction` that the vertices charge."""
        with blaming(self.joint_cost):
            return as_cost(self.joint_cost())

    def rule(self, rise: float) -> Rule:
        with blaming(self.offset):
            if (given := self.offset()) is None:
                return UsersRule(self, rise)
            if not 0 < float(given) < math.inf:
                raise ValueError("offset must give a positive number, or None")
            return UsersOffsetRule(self, rise, float(given))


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
        quantile = geometric_quantile if self.randomizer.one_sided else laplace_quantile
        return quantile(uniform, self.epsilon)

    def draw_offset(self, uniforms: Uniforms) -> Numbers:
        if self.randomizer.one_sided:
            return draw_geometric(uniforms, self.epsilon).ravel()
        return draw_laplace_offset(uniforms, self.epsilon)
