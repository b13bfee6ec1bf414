"""The network that a run is simulated on, as the user describes it."""

from typing import Literal, Self

from pydantic import Field, model_validator

from ledp_sim.datatypes.mistakes import as_input_error
from ledp_sim.datatypes.model import Model, as_python


class Conditions(Model):
    """Times are in milliseconds. `simulate` documents the fields."""

    latency: float | None = Field(default=None, gt=0, le=1e9)
    deadline: float | None = Field(default=None, gt=0)
    dropout: float | None = Field(default=None, ge=0, le=1)
    liars: float | None = Field(default=None, ge=0, le=1)
    lie: Literal["stay", "stop", "random"] | None = None

    @classmethod
    def of(cls, **given: object) -> Self:
        with as_input_error("network setting"):
            return cls.model_validate({key: as_python(value) for key, value in given.items()})

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        if self.deadline is not None and self.latency is None:
            raise ValueError("a deadline needs a latency")
        if self.lie is not None and self.liars is None:
            raise ValueError("a lie needs a share of liars")
        return self

    @property
    def silences(self) -> bool:
        """Whether vertices can fall silent."""
        return self.dropout is not None or self.deadline is not None
