"""A user's release of a row of numbers, or of real numbers, under discrete Laplace noise."""

from typing import Any

import numpy as np
from pydantic import Field

from ledp_sim.datatypes.arrays import Numbers
from ledp_sim.randomizers.list_function import as_integers, as_numbers, within_limit
from ledp_sim.randomizers.release import Layout, Release, Width


class LaplaceRelease(Release):
    """A `Release` whose value is a row of numbers, or is real, or both.

    Each entry gets noise of its own. An edge that moves the entries by d in all (the L1 change)
    costs that end d times the noise's parameter.

    Attributes:
        width: if given, `value` is an array of this many numbers.
        grid: if given, values may be real. Each is rounded to a multiple of this, and so is the
            noise. In the cost, add one `grid` to d for each entry that the edge can move.
    """

    width: Width = None
    grid: float | None = Field(default=None, ge=1e-12, le=1e12)

    def _answer_layout(self) -> Layout:
        return Layout(self.width, self.grid)

    def _last_digits_matter(self) -> bool:
        return self.grid is not None

    def _checked_values(self, found: Any, size: int) -> Numbers:
        layout = self._answer_layout()
        expected = f"a row of {self.width:,} numbers" if self.width else "one number"
        numbers = as_numbers(found, size, layout.shape, expected)
        if self.grid is None:
            return as_integers(numbers, "For real numbers, give it a grid")
        reals = numbers.astype(np.float64)
        with np.errstate(over="ignore"):
            within_limit(reals / self.grid, " steps of the grid")
        return reals
