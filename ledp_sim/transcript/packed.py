"""The compact form of rows of integers: a round's answers, or a query's weights."""

import base64
import math
from functools import cached_property
from typing import Annotated, Literal, Self, TypeAlias

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from ledp_sim import limits
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.datatypes.model import Model, read_only
from ledp_sim.transcript import bits


class PackedRows(Model):
    """Row after row, each entry less `least`, in base64. Single bits stand most significant first,
    padded with zeros. Wider entries are unsigned and little-endian.
    """

    rows: int = Field(ge=0, le=limits.VERTICES)
    width: int = Field(ge=1, le=limits.WIDTH)
    least: int = Field(ge=-limits.RECORDED_NUMBER, le=limits.RECORDED_NUMBER)
    bits: Literal[1, 8, 16, 32, 64]
    data: str = Field(repr=False)

    @classmethod
    def of(cls, array: Ints) -> "PackedRows":
        """
        >>> PackedRows.of(np.array([[-1, 0], [2, 9]])).model_dump()
        {'rows': 2, 'width': 2, 'least': -1, 'bits': 8, 'data': 'AAEDCg=='}
        """
        least, most = (int(array.min()), int(array.max())) if array.size else (0, 0)
        size = next(size for size in (1, 8, 16, 32, 64) if most - least < 1 << size)
        if size == 1:
            data = bits.pack((array > least).ravel())
        else:
            data = base64.b64encode((array - least).astype(f"<u{size // 8}").tobytes()).decode()
        rows, width = array.shape
        packed = cls.model_construct(rows=rows, width=width, least=least, bits=size, data=data)  # type: ignore[arg-type]
        vars(packed)["array"] = read_only(array)
        return packed

    @cached_property
    def array(self) -> Ints:
        size = self.rows * self.width
        if self.bits == 1:
            entries = bits.unpack(self.data, size).view(np.uint8)
        else:
            data = base64.b64decode(self.data, validate=True)
            if len(data) * 8 != size * self.bits:
                raise ValueError(f"does not hold {size:,} entries")
            entries = np.frombuffer(data, dtype=f"<u{self.bits // 8}")
        if int(entries.max(initial=0)) + self.least > limits.RECORDED_NUMBER:
            raise ValueError(f"holds a number beyond {limits.RECORDED_NUMBER:.0e}")
        return read_only(entries.astype(np.int64).reshape(self.rows, self.width) + self.least)

    def shaped(self, shape: tuple[int, ...]) -> Ints:
        """With each row in this shape. Raises ValueError if there is none, or it does not fit."""
        if not self.rows or self.width != math.prod(shape):
            raise ValueError(f"an array should have rows of the shape {shape}")
        return self.array.reshape(self.rows, *shape)

    @model_validator(mode="after")
    def _can_be_unpacked(self) -> Self:
        if self.rows * self.width > limits.NUMBERS_IN_A_ROUND:
            raise ValueError(f"has more than {limits.NUMBERS_IN_A_ROUND:,} entries")
        _ = self.array
        return self


# For a query's arrays, which are always read from their text. `of` takes its array on trust.
CheckedRows: TypeAlias = Annotated[
    PackedRows, AfterValidator(lambda p: PackedRows(**p.model_dump()))
]
