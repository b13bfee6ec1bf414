"""A user's release of a row of numbers, or of real numbers, under discrete Laplace noise."""

from typing import Any, ClassVar

import numpy as np

from ledp_sim.datatypes.arrays import Numbers
from ledp_sim.randomizers.law import Grid, Layout, Width
from ledp_sim.randomizers.list_function import as_integers, as_numbers, within_limit
from ledp_sim.randomizers.release import Release


class LaplaceRelease(Release):
    """A `Release` whose value is a row of numbers, or is real, or both.

    It has all the methods and rules of `Release`, and two more fields. Below, e is the noise's
    parameter, which is `epsilon` unless you override `Release.noise`.

    **Rows.** With a `width`, `Release.value` gives an array of that many numbers, and
    `Board.released` has a row for each vertex. Each entry gets noise of its own. An end of an edge
    loses e times the sum of the moves of all its entries, which is called the L1 change.

    **Real numbers.** With a `grid`, the value may be real. It is rounded to a multiple of the
    grid, and the noise is a multiple too, with a scale of about 1/e as before. Rounding can widen
    a move, so an end loses ``e * (move + grid)``, with one `grid` for each entry that the edge
    can move. Any `Release.bounds` move inward to multiples of the grid.

    The proofs are in docs/explanation/proofs/releases.md.

    Args:
        epsilon: As for `Release`.
        width: The number of entries in a row, from 1 to 100,000. The default is None, for a single
            number. The number of vertices times the width may be at most 200 million.
        grid: The step to which values are rounded, from 10⁻¹² to 10¹². The default is None, with
            which they must be integers. Values must lie within 10¹⁴ steps of zero, and
            ``e * grid`` must be at least 10⁻¹³.

    Raises:
        ValueError: A field is missing, unknown or out of range.
        InputError: When it is yielded, if the round would have more than 200 million entries.
        AbortedError: When it is asked, if a value has the wrong shape, or is not whole and there
            is no grid. The errors of `Release` apply too.

    Example:
        Each vertex publishes half its number of even neighbours, and half its number of odd ones.
        At each end, an edge moves one entry by 0.5.

        >>> import numpy as np
        >>> from ledp_sim import Data, LaplaceRelease, Protocol, simulate
        >>> class Halves(LaplaceRelease):
        ...     def value(self, vertex, neighbours, board):
        ...         return np.bincount(neighbours % 2, minlength=2) / 2
        ...
        ...     def joint_cost(self, board):
        ...         return 2 * self.epsilon * (0.5 + self.grid)
        >>> class EvenAndOdd(Protocol):
        ...     def run(self, board):
        ...         yield Halves(epsilon=self.epsilon_share(0.8), width=2, grid=0.125)
        ...         return Data(data=board.released())
        >>> simulate("kite", EvenAndOdd, epsilon=10, seed=1).data[:3]
        [[0.625, 1.625], [1.5, 0.5], [0.75, 1.0]]
    """

    _fields_of_the_query: ClassVar = ("width", "grid")

    width: Width = None
    grid: Grid = None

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
        return within_limit(numbers.astype(np.float64), self.grid, " steps of the grid")
