"""How a threshold query records a `ThresholdValue`: by its name and its parameters."""

from typing import TYPE_CHECKING, Self

from pydantic import Field

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Numbers
from ledp_sim.datatypes.lists import Lists
from ledp_sim.datatypes.model import NamesCode, Parameters
from ledp_sim.errors import RefusalError
from ledp_sim.limits import LONGEST_NAME

if TYPE_CHECKING:  # A member loads it only for a round that needs it.
    from ledp_sim.randomizers.threshold_value import ThresholdValue


class UsersValue(NamesCode):
    """What a vertex compares with the threshold, in place of its count of active neighbours."""

    name: str = Field(min_length=1, max_length=LONGEST_NAME)
    parameters: Parameters
    above: bool = Field(description="Whether a vertex stops at or above it, and not at or below.")

    @classmethod
    def of(cls, code: "ThresholdValue") -> Self:
        parameters = code._parameters_to_record()
        return cls(name=type(code).__name__, parameters=parameters, above=code.above).holding(code)

    def values(self, lists: Lists, board: Board) -> Numbers:
        """By list, in its one lane."""
        if self.code is None:
            raise RefusalError(f"It was given the name {self.name}, and not the code.")
        values: Numbers = self.code._values_of_lists(lists, board)[:, None]
        return values
