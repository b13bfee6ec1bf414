"""A user's finite law: the chance of each answer, for one answer or for each entry of a row."""

from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from ledp_sim import limits
from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Floats, Ints
from ledp_sim.errors import CodeError
from ledp_sim.randomizers.finite_law import FiniteLaw, scaled_to_one
from ledp_sim.randomizers.law import Law, Layout, Width
from ledp_sim.randomizers.list_function import as_numbers, defines
from ledp_sim.randomizers.release import Release


class FiniteRelease(Release):
    """A `Release` with a law of your own, in which you give the chance of each answer.

    `Release.value` gives an array with the chance of each of the `answers`. Those must add up to
    1. ledp-sim draws with those chances, and the vertex publishes one integer from 0 to
    ``answers - 1``. This covers randomized response and the exponential mechanism. For the latter,
    return ``scipy.special.softmax(rate * scores)``, which does not overflow.

    **The claim.** An end of an edge loses the largest change that the edge makes in the logarithm
    of any answer's chance. So an answer that is possible with one list must be possible with all.
    State the cost with `Release.joint_cost` or `Release.own_cost`. The proof is in
    docs/explanation/proofs/releases.md.

    **Rows.** With a `width`, the vertex publishes a row of that many answers, which are drawn
    independently. The value then has the shape ``(width, answers)``, and the losses of the entries
    add up. For bits that are 1 with the chances ``p``, it is ``np.column_stack([1 - p, p])``.
    Every row has the same width, so give a fixed answer to an entry that a vertex does not use.

    The other methods and rules are those of `Release`, except that there is no ``noise`` and there
    are no ``bounds``.

    Args:
        epsilon: A positive number for your own methods to use. It is kept as a float. None marks
            the round as not private. Your law keeps its noise under ``--no-noise``, unless you
            pass on the None of `Protocol.epsilon_share` and handle it in your value.
        answers: How many answers there are to choose from, at least 2.
        width: The number of answers in a row, from 1 to 100,000. The default is None, for a single
            answer. `width` times `answers` may be at most 1,000,000.

    Raises:
        ValueError: A field is missing, unknown or out of range.
        InputError: When it is yielded, if the laws of all the vertices together would have more
            than 200 million chances.
        AbortedError: When it is asked, if the chances have the wrong shape, are negative or do not
            add up to 1, or if the class has ``noise`` or ``bounds``. The errors of `Release` apply
            too.

    Example:
        Each vertex says whether it has at least four neighbours, by randomized response. An edge
        can swap the two chances at both its ends, and their ratio is exp(`epsilon`).

        >>> import math
        >>> from ledp_sim import FiniteRelease, Protocol, Values, simulate
        >>> class HasFour(FiniteRelease):
        ...     def value(self, vertex, neighbours, board):
        ...         lie = 1 / (1 + math.exp(self.epsilon))
        ...         return [lie, 1 - lie] if len(neighbours) >= 4 else [1 - lie, lie]
        ...
        ...     def joint_cost(self, board):
        ...         return 2 * self.epsilon
        >>> class Popular(Protocol):
        ...     def run(self, board):
        ...         yield HasFour(epsilon=self.epsilon / 2, answers=2)
        ...         return Values(values=board.released())
        >>> list(simulate("kite", Popular, epsilon=6, seed=1).values.values())
        [1, 1, 0, 1, 0, 1, 1, 0, 0, 0]
    """

    _fields_of_the_query: ClassVar = ("answers", "width")

    # NumPy's functions do not take fractions.
    epsilon: PositiveFloat | None  # type: ignore[assignment]
    answers: int = Field(ge=2)
    width: Width = None

    @model_validator(mode="after")
    def _within_limit(self) -> Self:
        if (chances := self.answers * (self.width or 1)) > limits.CHANCES:
            raise ValueError(
                f"its law has {chances:,} chances, and the limit on width times answers is "
                f"{limits.CHANCES:,}"
            )
        return self

    def _answer_layout(self) -> Layout:
        return Layout(self.width, answers=self.answers)

    def _answer_law(self, board: Board, parties: Ints) -> Law:
        if self.bounds or defines(self, "noise", Release):
            raise CodeError(
                f"{type(self).__name__} states its own chances, so it takes no noise or bounds."
            )
        return FiniteLaw(self.answers)

    def _checked_values(self, found: Any, size: int) -> Floats:
        shape = (*self._answer_layout().shape, self.answers)
        expected = f"chances in the shape {shape}"
        chances = as_numbers(found, size, shape, expected).astype(np.float64, copy=False)
        if not chances.min(initial=0) >= 0:
            raise ValueError("it must give chances, which are neither negative nor NaN")
        return scaled_to_one(chances)
