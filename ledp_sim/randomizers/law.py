"""What a round of numbers consists of: the shape of an answer, its law, and who gives one.

Arrays have a row for each answer. If an answer has several entries, they lie along the second
axis, and each is drawn independently.
"""

from abc import ABC, abstractmethod
from contextvars import ContextVar
from typing import TYPE_CHECKING, Annotated, NamedTuple, Self, TypeAlias

import numpy as np
from pydantic import Field

from ledp_sim import limits
from ledp_sim.datatypes.arrays import Floats, Ints, Numbers
from ledp_sim.datatypes.model import Cost, exact
from ledp_sim.randomizers.integer_noise import Uniforms

Bounds: TypeAlias = tuple[int, int]
Width: TypeAlias = Annotated[int, Field(ge=1, le=limits.WIDTH)] | None
Grid: TypeAlias = Annotated[float, Field(ge=1e-12, le=1e12)] | None
# Own costs and exposures are floats, whose sums are rounded up. Lowering each, and the noise's
# parameter with it, by far more than that lets an even split fit the budget and stay true.
ALLOWANCE = 1 - 2.0**-38
# Values round up from a little below a half. Exact halves are common, and the last digit of a sum,
# which may differ between `value` and `values`, would decide them.
_ROUNDS_UP_WITH = 0.5 + 2.0**-20 / 3
# A simulation reports a value that is too large. A member clips it, which widens no move, since
# whether it fails must not depend on its list.
clipping: ContextVar[bool] = ContextVar("clipping", default=False)


class Layout(NamedTuple):
    """What an answer consists of. The defaults are for one integer."""

    width: int | None = None
    grid: float | None = None  # An answer counts steps of this size.
    answers: int | None = None  # Of a finite law.

    @property
    def shape(self) -> tuple[int, ...]:
        return () if self.width is None else (self.width,)

    @property
    def size(self) -> int:
        """How many numbers a value has."""
        return (self.width or 1) * (self.answers or 1)

    def in_steps(self, numbers: Numbers) -> Numbers:
        """Rounded to whole steps of the grid."""
        if self.grid is None:
            return numbers
        return np.floor(numbers / self.grid + _ROUNDS_UP_WITH).astype(np.int64)

    def from_steps(self, steps: Numbers) -> Numbers:
        """
        >>> Layout(grid=0.1).from_steps(np.array([3])).tolist(), 3 * 0.1
        ([0.3], 0.30000000000000004)
        """
        if self.grid is None:
            return steps
        above, below = exact(self.grid).as_integer_ratio()
        return steps * float(above) / float(below)


class Law(ABC):
    """How values become outputs."""

    if TYPE_CHECKING:

        @property
        def bounds(self) -> Bounds | None:
            """The least and the greatest output."""

    def __getitem__(self, places: Ints | slice) -> Self:
        """The law of the parties at these places. By default all have the same."""
        return self

    @abstractmethod
    def draw(self, values: Numbers, uniforms: Uniforms) -> Ints: ...


class ReleasePlan(NamedTuple):
    """Who answers a round, with what noise and at what cost. Arrays are indexed by party."""

    parties: Ints
    law: Law
    joint: Cost
    own: Floats | None = None
    layout: Layout = Layout()
    pool: str | None = None  # If set, all rounds with this name share the joint cost.
