"""How a threshold query records a `ThresholdValue`: by its name and its parameters."""

from typing import TYPE_CHECKING, Self

from pydantic import Field, PrivateAttr

from ledp_sim.datatypes.model import Model, Parameters
from ledp_sim.limits import LONGEST_NAME

if TYPE_CHECKING:  # A member loads it only for a round that needs it.
    from ledp_sim.randomizers.threshold_value import ThresholdValue


class UsersValue(Model):
    """What a vertex compares with the threshold, in place of its count of active neighbours."""

    name: str = Field(min_length=1, max_length=LONGEST_NAME)
    parameters: Parameters
    above: bool = Field(description="Whether a vertex stops at or above it, and not at or below.")

    _code: "ThresholdValue | None" = PrivateAttr(default=None)

    def __hash__(self) -> int:
        return hash((self.name, *self.parameters.values()))

    @classmethod
    def of(cls, code: "ThresholdValue") -> Self:
        parameters = code._parameters_to_record()
        record = cls(name=type(code).__name__, parameters=parameters, above=code.above)
        record._code = code
        return record

    @property
    def code(self) -> "ThresholdValue | None":
        """The user's object, or None if this record was read from a file."""
        return self._code
