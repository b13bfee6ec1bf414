"""How a threshold query records a `ThresholdValue`: by its name and its parameters."""

from typing import Self

from pydantic import Field, PrivateAttr

from ledp_sim.datatypes.model import Model, Parameters
from ledp_sim.errors import CodeError
from ledp_sim.randomizers.list_function import recorded_parameters, require_either
from ledp_sim.randomizers.release import LONGEST_NAME
from ledp_sim.randomizers.threshold_value import ThresholdValue

_OF_RELEASES_ALONE = ("parties", "noise", "joint_cost", "own_cost")


class UsersValue(Model):
    """What a vertex compares with the threshold, in place of its count of active neighbours."""

    name: str = Field(min_length=1, max_length=LONGEST_NAME)
    parameters: Parameters
    above: bool = Field(description="Whether a vertex stops at or above it, and not at or below.")

    _code: ThresholdValue | None = PrivateAttr(default=None)

    def __hash__(self) -> int:
        return hash((self.name, *self.parameters.values()))

    @classmethod
    def of(cls, code: ThresholdValue) -> Self:
        require_either(code, "value", "values")
        for method in _OF_RELEASES_ALONE:
            if callable(getattr(code, method, None)):
                raise CodeError(
                    f"{type(code).__name__} is a ThresholdValue, which has no {method}. All active "
                    "vertices answer, and epsilon and sensitivity set the noise and the cost."
                )
        # Our own fields have their places in the query.
        parameters = recorded_parameters(code, ThresholdValue.model_fields.keys())
        record = cls(name=type(code).__name__, parameters=parameters, above=code.above)
        record._code = code
        return record

    @property
    def code(self) -> ThresholdValue | None:
        """The user's object, or None if this record was read from a file."""
        return self._code
