"""The queries that a user gives as arrays. They hold no code, and vertices derive their cost.

These classes take what is natural to write. `recorded` turns one into the record that is sent.
"""

import math
from abc import abstractmethod
from collections.abc import Set
from fractions import Fraction
from typing import Annotated, Any, Self, TypeAlias

import numpy as np
from pydantic import BeforeValidator, PlainValidator, ValidationError, model_validator

from ledp_sim import limits
from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Ints, Numbers
from ledp_sim.datatypes.mistakes import first_problem
from ledp_sim.datatypes.model import Factor, Model, Ratio, as_python, read_only
from ledp_sim.datatypes.words import count
from ledp_sim.errors import InputError
from ledp_sim.randomizers.finite_law import scaled_to_one
from ledp_sim.randomizers.laplace import LaplaceNoise
from ledp_sim.randomizers.law import Grid, Layout
from ledp_sim.randomizers.none import NoNoise
from ledp_sim.randomizers.release import as_parties
from ledp_sim.transcript.packed import PackedRows
from ledp_sim.transcript.queries import AnyQuery, ThresholdQuery
from ledp_sim.transcript.queries.chosen import Asked, as_asked
from ledp_sim.transcript.queries.summed_value import SummedValue
from ledp_sim.transcript.queries.sums import SumRecord
from ledp_sim.transcript.queries.tables import ChancesRecord, TableRecord

_BITS_OF_A_WEIGHT = 20  # Real weights of a `ThresholdSum` keep this many, below its sensitivity.


def _as_array(given: Any) -> Numbers:
    index: Any = getattr(given, "index", None)  # That of pandas, unless it is a list's method.
    if np.ma.is_masked(given) or (np.ndim(index) and list(index) != list(range(len(index)))):
        raise ValueError("has an index or a mask, which would be lost. Give a plain array")
    try:
        array = np.array(given.toarray() if hasattr(given, "toarray") else given)
        if array.dtype.kind in "Of":
            array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        kind = type(given).__name__
        raise ValueError(f"is a {kind} that makes no array of numbers, or of equal rows") from None
    if array.dtype.kind not in "biuf":
        raise ValueError(f"should hold numbers or booleans, and its dtype is {array.dtype}")
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(array))[0].tolist()
        what = "NaN" if np.isnan(array[tuple(place)]) else "an infinite number"
        raise ValueError(f"has {what}" + (f" at {place}" if place else ""))
    return read_only(array)


Array: TypeAlias = Annotated[Any, PlainValidator(_as_array)]
# Only here does the order not matter.
Parties: TypeAlias = Annotated[
    Array | None, BeforeValidator(lambda given: list(given) if isinstance(given, Set) else given)
]


class ArrayQuery(Model):
    """The base of `SumQuery`, `TableQuery` and `ThresholdSum`."""

    def recorded(self, board: Board) -> AnyQuery:
        """Raises InputError if its arrays do not fit the board, or could not be priced."""
        try:
            return self._record(board.n)
        except ValueError as error:
            problem = first_problem(error) if isinstance(error, ValidationError) else error
            raise InputError(f"Bad {type(self).__name__}: {problem}.") from None

    @abstractmethod
    def _record(self, n: int) -> AnyQuery: ...


class SumQuery(ArrayQuery):
    """Asks each vertex to add up its neighbours' weights, and publish the sum under noise.

    You say what the round may cost, and ledp-sim finds the noise. That is discrete Laplace noise
    of scale 2L/`cost` on each entry, where L is the largest size of a weight, or the largest sum
    of the sizes in a row. So one huge weight costs accuracy, and never privacy. Afterwards, read
    the answers with `Board.released`.

    Rounds over different neighbours share their cost. A round *exposes* each vertex to half of
    `cost`, times the size of its weight over L. All the rounds of `SumQuery` and `TableQuery`
    together cost the two largest totals of those exposures. The proof is in
    docs/explanation/proofs/sums.md.

    Args:
        weights: An array with a number or a boolean for each vertex, or with a row of up to
            100,000 for each. With rows, each vertex publishes a row of sums. A neighbour that has
            stopped or fallen silent still counts, unless you give it a 0.
        cost: The most that the round may cost an edge, at both its ends together, as a positive
            number. None means no noise, and no privacy.
        parties: Who answers, as a list or set of vertex numbers, or a boolean for each vertex. By
            default all do, even those that have stopped. Choosing fewer does not lower the cost.
        later_in: An array with a rank for each vertex, which may be any number. A vertex then
            counts only neighbours of a higher rank, so an edge within a tie counts at neither end.
            That halves the noise, and the round shares its cost with no other.
        grid: For weights that are not whole: the step to which each is rounded, from 10⁻¹² to
            10¹². The answers are multiples of it too. Rounding adds nothing to the cost.

    Raises:
        ValueError: An argument is missing or not as above, or a weight is NaN or infinite.
        AbortedError: When it is yielded, if an array has the wrong shape, a weight is not whole and
            there is no grid, the sizes of the weights add up to more than 10¹⁴ steps, or the noise
            would have a scale above 10¹³ steps. With `interact`, that is an `InputError`.
        RefusalError: When it is asked, if it would overspend. The message names the vertices that
            are exposed too much, and the rounds.

    Example:
        Each vertex counts its even neighbours, and then its odd ones. An edge counts in just one
        of those rounds at each end, so the second is free.

        >>> import numpy as np
        >>> from ledp_sim import SumQuery, interact
        >>> curator = interact("kite", epsilon=20, seed=1)
        >>> even = np.arange(10) % 2 == 0
        >>> for group in (even, ~even):
        ...     answers = curator.ask(SumQuery(weights=group, cost=20))
        >>> curator.board.released(1).tolist(), curator.board.released(2).tolist()
        ([1, 3, 1, 4, 1, 3, 1, 2, 0, 1], [3, 1, 2, 2, 2, 2, 4, 1, 2, 0])
        >>> [float(cost) for cost in curator.board.costs]
        [20.0, 0.0]
    """

    weights: Array
    cost: Ratio | None
    parties: Parties = None
    later_in: Array | None = None
    grid: Grid = None

    def _record(self, n: int) -> SumRecord:
        weights, ranks = _for_each_vertex("weights", self.weights, n, rows=True), None
        if self.later_in is not None:
            given = _for_each_vertex("later_in", self.later_in, n)
            ranks = _packed(np.unique(given, return_inverse=True)[1])
        return SumRecord(
            asked=_asked(self.parties, n),
            weights=_packed(_in_steps("weights", weights, self.grid)),
            width=_width(weights.shape[1:], n),
            grid=self.grid,
            cost=self.cost,
            later_in=ranks,
        )


class TableQuery(ArrayQuery):
    """Asks each vertex to count some of its neighbours, and answer from that row of a table.

    Row 0 is for the count 0, and the last row also serves all higher counts. Give either `values`
    and a `cost`, or `chances`. Afterwards, read the answers with `Board.released`.

    **Values.** The vertex publishes its row under discrete Laplace noise of scale 2L/`cost` on each
    entry. L is the largest difference between two adjacent rows, summed over their entries.

    **Chances.** The vertex draws an answer from 0 up, with its row's chances, and the cost follows
    from those. For two adjacent rows, take each law's largest log ratio of two chances, and add
    those up over the row's laws. The round costs twice the largest such sum, in either direction.
    Each law is first mixed with 2⁻³³ of the table's mean, so that chances worked out for a cost
    fit that cost in spite of rounding.

    Only the vertices in `among` are exposed, so rounds share their cost as under `SumQuery`. The
    proof is in docs/explanation/proofs/sums.md.

    Args:
        values: An array with a number for each count, or a row of up to 100,000.
        cost: With `values`: the most that the round may cost an edge, as for `SumQuery`.
        chances: An array of the shape ``(counts, answers)``, in which each row adds up to 1. With
            the shape ``(counts, width, answers)``, a vertex draws `width` independent answers.
            `width` times `answers` may be at most 100,000.
        among: A boolean for each vertex, which says whether its neighbours count it. By default
            all are counted, and the count is the degree.
        parties: Who answers, as for `SumQuery`.
        grid: For `values` that are not whole: the step to which each is rounded, as for `SumQuery`.

    Raises:
        ValueError: The arguments are not as above, or an entry is NaN or infinite.
        AbortedError: When it is yielded, for the mistakes under `SumQuery`, or if the chances are
            negative or do not add up to 1.
        RefusalError: When it is asked, if it would overspend. No budget covers an answer that has
            the chance 0 for just one of two adjacent counts.

    Example:
        Each vertex publishes its degree, capped at 4. Then it says whether it has at least two
        neighbours, and lies with the chance 1/4. That costs ln 3 at each end.

        >>> from ledp_sim import TableQuery, interact
        >>> curator = interact("kite", epsilon=25, seed=1)
        >>> answers = curator.ask(TableQuery(values=range(5), cost=20))
        >>> curator.board.released().tolist()
        [4, 4, 3, 4, 3, 4, 4, 3, 2, 1]
        >>> no, yes = [0.75, 0.25], [0.25, 0.75]
        >>> answers = curator.ask(TableQuery(chances=[no, no, yes]))
        >>> round(float(curator.board.costs[-1]), 4)
        2.1972
    """

    values: Array | None = None
    cost: Ratio | None = None
    chances: Array | None = None
    among: Array | None = None
    parties: Parties = None
    grid: Grid = None

    @model_validator(mode="after")
    def _has_one_table(self) -> Self:
        if (self.values is None) == (self.chances is None):
            raise ValueError("give either values or chances")
        if self.chances is None and "cost" not in self.model_fields_set:
            raise ValueError("values need a cost, as in cost=0.5")
        if self.values is None and (self.cost or self.grid):
            raise ValueError("chances take no cost and no grid. The cost follows from them")
        return self

    def _record(self, n: int) -> TableRecord | ChancesRecord:
        among = np.ones(n) if self.among is None else self.among
        if among.shape != (n,) or not np.isin(among, (0, 1)).all():
            raise ValueError(f"among should have a boolean for each of the {n:,} vertices")
        shared = {"asked": _asked(self.parties, n), "weights": _packed(among.astype(np.int64))}
        if self.chances is None:
            values = _for_each_count("values", self.values, "(counts,) or (counts, width)", 1)
            table, width = _in_steps("values", values, self.grid), _width(values.shape[1:], n)
            return TableRecord(
                **shared, width=width, table=_packed(table), grid=self.grid, cost=self.cost
            )
        shapes = "(counts, answers) or (counts, width, answers)"
        chances = _for_each_count("chances", self.chances, shapes, 2)
        if chances.min() < 0:
            raise ValueError(f"the chance at {np.argwhere(chances < 0)[0].tolist()} is negative")
        scaled_to_one(chances)  # For its message, which says what they add up to.
        _width(chances.shape[1:], n)  # The limits are on all the chances of a row.
        distinct, places = np.unique(chances.astype(np.float64), return_inverse=True)
        return ChancesRecord(
            **shared,
            width=_width(chances.shape[1:-1], n),
            table=_packed(places.reshape(chances.shape)),
            answers=chances.shape[-1],
            chances=distinct.tolist(),
        )


class ThresholdSum(ArrayQuery):
    """AboveThreshold on the sum of the neighbours' weights. Yield one in each round.

    Each active vertex compares that sum with the threshold under the paper's `LaplaceNoise`, and
    stops for good once it has reached it. All the rounds together cost `cost`, however many there
    are. Afterwards, read `Board.stop_rounds`. If other rounds came first, it counts those too.

    With a row of weights, each vertex runs one AboveThreshold for each entry, all under that one
    cost, as in the paper's Algorithm 1. These are the *lanes*.

    The weights, the threshold and `above` may change from round to round. The cost, the
    sensitivity and the number of lanes may not, and the run can ask no other threshold query.

    The sensitivity is no claim: the vertices check it. For each vertex, they take the largest size
    that its weight has had so far in each lane, and add those up. They refuse a round that brings
    two vertices' totals together above the sensitivity. The proof is in
    docs/explanation/proofs/sums.md.

    Args:
        weights: An array with a number or a boolean for each vertex, or with a row of up to
            10,000. If some are not whole, all are rounded towards 0, by up to a millionth of the
            sensitivity. A neighbour that has stopped still counts, unless you give it a 0.
        threshold: One number, or one for each lane.
        cost: The cost of all the rounds together, as a positive number. None means no noise, and
            no privacy.
        sensitivity: What two vertices' totals may add up to. The noise grows with it: its scale is
            ``2 * sensitivity / cost`` for the offset, and twice that in each round. The default
            is 2, which allows weights from -1 to 1 in one lane.
        above: True, the default, stops a vertex at or above the threshold. False stops it at or
            below, as peeling does.

    Raises:
        ValueError: An argument is missing or not as above, or a number is NaN or infinite.
        AbortedError: When it is yielded, if an array has the wrong shape or the weights are far
            too large.
        RefusalError: When it is asked, if it would overspend, if something has changed that may
            not, or if the weights exceed the sensitivity. The message then names the vertices,
            and the rounds.

    Example:
        Two lanes count the even and the odd neighbours, against a threshold that falls. Each
        vertex has a weight in just one lane, so the default sensitivity is enough.

        >>> import numpy as np
        >>> from ledp_sim import ThresholdSum, interact
        >>> curator = interact("kite", epsilon=200, seed=1)
        >>> parity = np.arange(10)[:, None] % 2 == [0, 1]
        >>> for threshold in (3.5, 2.5, 1.5):
        ...     answers = curator.ask(ThresholdSum(weights=parity, threshold=threshold, cost=200))
        >>> curator.board.stop_rounds(lane=0).tolist(), curator.spent
        ([0, 2, 0, 1, 0, 2, 0, 3, 0, 0], 200.0)
    """

    weights: Array
    threshold: Array
    cost: Ratio | None
    sensitivity: Factor = Fraction(2)
    above: bool = True

    def _record(self, n: int) -> ThresholdQuery:
        weights = _for_each_vertex("weights", self.weights, n, rows=True).reshape(n, -1)
        lanes = weights.shape[1]
        if (given := self.threshold.shape) not in ((), (lanes,)):
            raise ValueError(
                f"threshold has the shape {given}, for {count(lanes, 'lane')} of weights"
            )
        # With a power of 2 for a step, every sum is exact.
        grid = 2.0 ** (math.floor(math.log2(self.sensitivity)) - _BITS_OF_A_WEIGHT)
        grid = grid if (weights % 1).any() else 1.0
        steps = _in_steps("weights", np.trunc(weights / grid), None)
        noise = self.cost and LaplaceNoise(epsilon=self.cost, sensitivity=self.sensitivity)
        return ThresholdQuery(
            thresholds=as_python(np.broadcast_to(1 * self.threshold, lanes)),
            randomizer=noise or NoNoise(),
            own_value=SummedValue(weights=_packed(steps), grid=grid, above=self.above),
        )


def _for_each_vertex(name: str, array: Numbers, n: int, *, rows: bool = False) -> Numbers:
    if array.shape[:1] != (n,) or array.ndim > 1 + rows or not array.size:
        what = "a number or a row" if rows else "one entry"
        raise ValueError(
            f"{name} should have {what} for each of the {n:,} vertices, and has the shape "
            f"{array.shape}"
        )
    return array


def _for_each_count(name: str, table: Any, shapes: str, fewest_axes: int) -> Any:
    if table.ndim not in (fewest_axes, fewest_axes + 1) or not table.size:
        raise ValueError(f"{name} should have the shape {shapes}, and has {table.shape}")
    return table


def _width(shape: tuple[int, ...], n: int) -> int | None:
    """Of a row of that shape, or None if it is a single number."""
    size = math.prod(shape)
    if size > limits.WIDTH or (size > 1 and n * size > limits.NUMBERS_IN_A_ROUND):
        raise ValueError(
            f"a row of {size:,} numbers is too wide. The limits are {limits.WIDTH:,} for a vertex, "
            f"and {limits.NUMBERS_IN_A_ROUND:,} for all together"
        )
    return size if shape else None


def _in_steps(name: str, numbers: Numbers, grid: float | None) -> Ints:
    if max(-float(numbers.min()), float(numbers.max())) > limits.RELEASED_VALUE * (grid or 1):
        raise ValueError(
            f"the {name} are too large: one lies more than {limits.RELEASED_VALUE:.0e} steps from "
            "zero. Clip them, or scale them down"
        )
    if grid is None and numbers.dtype.kind == "f" and (numbers % 1).any():
        raise ValueError(f"some {name} are not whole. Give the step to round them to, as grid=0.01")
    return Layout(grid=grid).in_steps(numbers).astype(np.int64)


def _packed(array: Ints) -> PackedRows:
    return PackedRows.of(array.reshape(len(array), -1))


def _asked(parties: Numbers | None, n: int) -> Asked:
    if parties is None:
        return None
    chosen = as_parties(parties, n)
    # A mask of zeros and ones would be taken for the vertices 0 and 1.
    if parties.ndim != 1 or (len(parties) == n > 2 and parties.dtype != bool and chosen[-1] <= 1):
        raise ValueError("parties should list vertex numbers, or booleans in place of 0 and 1")
    return as_asked(chosen, n)
