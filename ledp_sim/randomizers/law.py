"""What every law of a release knows: how values become outputs.

Arrays have a row for each answer. If an answer has several entries, they lie along the second
axis, and each is drawn independently.
"""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Self, TypeAlias

from ledp_sim.datatypes.arrays import Ints, Numbers
from ledp_sim.randomizers.integer_noise import Uniforms

Bounds: TypeAlias = tuple[int, int]


class Law(ABC):
    if TYPE_CHECKING:

        @property
        def bounds(self) -> Bounds | None:
            """The least and the greatest output."""

    @abstractmethod
    def __getitem__(self, places: Ints | slice) -> Self:
        """The law of the parties at these places."""

    @abstractmethod
    def draw(self, values: Numbers, uniforms: Uniforms) -> Ints: ...
