"""What every law of a release knows: how values become outputs, and how likely each output is.

Arrays have a row for each answer. If an answer has several entries, they lie along the second
axis, and each is drawn independently. So a row's log chance is the sum of its entries'.
"""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, NamedTuple, Self, TypeAlias

from ledp_sim.datatypes.arrays import Floats, Ints, Numbers
from ledp_sim.randomizers.integer_noise import Uniforms

Bounds: TypeAlias = tuple[int, int]


class Outputs(NamedTuple):
    """`logs[i, j]` is the log chance of `rows[i]` with value j, up to a term for each output."""

    rows: Ints
    logs: Floats
    complete: bool  # False if these only stand for many more.


class Law(ABC):
    if TYPE_CHECKING:

        @property
        def bounds(self) -> Bounds | None:
            """The least and the greatest output."""

    @property
    @abstractmethod
    def rates(self) -> Floats | float:
        """For each party, about what it loses if its value moves by 1."""

    @abstractmethod
    def __getitem__(self, places: Ints | slice) -> Self:
        """The law of the parties at these places."""

    @abstractmethod
    def draw(self, values: Numbers, uniforms: Uniforms) -> Ints: ...

    @abstractmethod
    def check_possible(self, outputs: Ints, values: Numbers) -> None:
        """Raises InputError if the outputs show that these were not the values."""

    @abstractmethod
    def log_ratio(self, outputs: Ints, values: Numbers, instead: Numbers) -> Floats:
        """For each row, the log of how much likelier its output would be with `instead`."""

    @abstractmethod
    def extreme_ratios(self, values: Numbers, instead: Numbers) -> tuple[Floats, Floats]:
        """The least and the greatest `log_ratio` over all outputs."""

    @abstractmethod
    def telling_outputs(self, values: Numbers) -> Outputs:
        """One party's outputs: all, or else some that include the worst for any two `values`."""
