"""A user's own randomizer for one round: a value, a law that hides it, and a cost."""

import math
from fractions import Fraction
from typing import Annotated, Any, ClassVar, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from pydantic import AfterValidator

from ledp_sim import limits
from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Floats, Ints, Numbers
from ledp_sim.datatypes.model import Cost, Ratio, exact
from ledp_sim.errors import CodeError, InputError
from ledp_sim.randomizers.discrete_laplace import NumberLaw
from ledp_sim.randomizers.law import Bounds, Law
from ledp_sim.randomizers.list_function import ListFunction, require_either
from ledp_sim.randomizers.randomizer import as_cost
from ledp_sim.usercode.blame import blaming

# Own costs are floats, whose sums are rounded up. Lowering each cost, and the noise's parameter
# with it, by far more than that lets an even split fit the budget and keeps every claim true.
_ALLOWANCE = 1 - 2.0**-38
LONGEST_NAME = 200  # Of a randomizer or a pool, in a transcript.
# Values round up from a little below a half. Exact halves are common, and the last digit of a sum,
# which may differ between `value` and `values`, would decide them.
_ROUNDS_UP_WITH = 0.5 + 2.0**-20 / 3
_NEARLY_A_STEP = 1e-6  # A bound this near to a step is on it, as 1 is for the grid 1/11.


def _within_width(width: int) -> int:
    if not 1 <= width <= limits.WIDTH:
        raise ValueError(f"should lie between 1 and the limit of {limits.WIDTH:,}, not {width:,}")
    return width


Width: TypeAlias = Annotated[int, AfterValidator(_within_width)] | None


class Layout(NamedTuple):
    """What an answer consists of. The defaults are for one integer."""

    width: int | None = None
    grid: float | None = None  # An answer counts steps of this size.
    answers: int | None = None  # Of a finite law.

    @property
    def shape(self) -> tuple[int, ...]:
        return () if self.width is None else (self.width,)

    @property
    def size(self) -> int:
        """How many numbers a value has."""
        return (self.width or 1) * (self.answers or 1)

    def in_steps(self, numbers: Numbers) -> Numbers:
        """Rounded to whole steps of the grid."""
        if self.grid is None:
            return numbers
        steps: Ints = np.floor(numbers / self.grid + _ROUNDS_UP_WITH).astype(np.int64)
        return steps

    def from_steps(self, steps: Numbers) -> Numbers:
        """
        >>> Layout(grid=0.1).from_steps(np.array([3])).tolist(), 3 * 0.1
        ([0.3], 0.30000000000000004)
        """
        if self.grid is None:
            return steps
        above, below = exact(self.grid).as_integer_ratio()
        return steps * float(above) / float(below)


class Pool(NamedTuple):
    """One cost for a family of rounds. Return it from the `joint_cost` of each of them.

    The first such round is charged `cost`, and the others nothing. You claim that what one edge
    can lose in each of them adds up to no more than that.
    """

    name: str
    cost: Any


class Release(ListFunction):
    """Subclass this, and yield an instance from a protocol's `run`. Fields are parameters.

    Define `value`, and `joint_cost` or `own_cost`. Each chosen vertex then publishes its value
    plus discrete Laplace noise. The cost is your claim: vertices charge it, and `audit` checks it.
    Every method must depend on its arguments and the fields alone. The value is one integer:
    for more, see `LaplaceRelease` and `FiniteRelease`.

    Attributes:
        epsilon: the noise's parameter, unless `noise` says otherwise. None means no noise, and
            no privacy.
        bounds: if set, the noisy value is clipped to this range. (0, 1) releases one bit.
    """

    epsilon: Ratio | None
    bounds: ClassVar[Bounds | None] = None

    def parties(self, board: Board) -> ArrayLike | None:
        """Who answers: vertex numbers, or a boolean for each vertex. By default, everyone."""
        return None

    def noise(self, board: Board) -> Any:
        """The e of noise with mass proportional to exp(-e |x|), or one for each vertex."""
        return self.epsilon

    def joint_cost(self, board: Board) -> Any:
        """The most that one edge costs, both ends together, beyond their own costs. Or a `Pool`."""
        return 0

    def own_cost(self, board: Board) -> Any:
        """The most that one of its edges costs a party: one number, or one for each vertex."""
        return 0

    def _next_parties(self, board: Board) -> Ints:
        return board.derive(plan_of, self).parties

    def _answer_layout(self) -> Layout:
        return Layout()

    def _answer_law(self, board: Board, parties: Ints) -> Law:
        layout = self._answer_layout()
        bounds = self.bounds
        if bounds and layout.grid:
            if not all(map(math.isfinite, bounds)):
                raise CodeError(f"The bounds of {type(self).__name__} must be finite.")
            low, high = (bound / layout.grid for bound in bounds)
            bounds = math.ceil(low - _NEARLY_A_STEP), math.floor(high + _NEARLY_A_STEP)
            if bounds[0] >= bounds[1]:
                raise CodeError(f"The bounds of {type(self).__name__} are closer than its grid.")
        if self.epsilon is None:
            return NumberLaw(None, bounds)
        with blaming(self.noise):
            epsilons = _for_each_party(self.noise(board), parties, board.n) * (layout.grid or 1)
            if not ((epsilons >= limits.SMALLEST_NOISE_PARAMETER) & (epsilons < np.inf)).all():
                what = "noise times grid" if layout.grid else "noise"
                least = limits.SMALLEST_NOISE_PARAMETER
                raise ValueError(f"{what} must be finite and at least {least:g} for every party")
        epsilons *= _ALLOWANCE
        return NumberLaw(epsilons[:, None] if layout.width else epsilons, bounds)


class ReleasePlan(NamedTuple):
    """Who answers a round, with what noise and at what cost. Arrays are indexed by party."""

    parties: Ints
    law: Law
    joint: Cost
    own: Floats | None = None
    layout: Layout = Layout()
    pool: str | None = None  # If set, all rounds with this name share the joint cost.

    def claims(self, n: int, ones: Ints, others: Ints) -> Floats:
        """What the round is said to cost each of these pairs of vertices."""
        own = np.zeros(n)
        if self.own is not None:
            own[self.parties] = self.own
        claims: Floats = float(self.joint) + own[ones] + own[others]
        return claims


def plan_of(board: Board, release: Release) -> ReleasePlan:
    require_either(release, "value", "values")
    require_either(release, "joint_cost", "own_cost", Release)
    layout = release._answer_layout()
    if layout.size > 1 and board.n * layout.size > limits.NUMBERS_IN_A_ROUND:
        raise InputError(
            f"{type(release).__name__} has {layout.size:,} numbers for each of {board.n:,} "
            f"vertices, and the limit for a round is {limits.NUMBERS_IN_A_ROUND:,} in all."
        )
    with blaming(release.parties):
        parties = board.heard_from(_as_parties(release.parties(board), board.n), board.next_round)
    law = release._answer_law(board, parties)
    if release.epsilon is None:
        return ReleasePlan(parties, law, np.inf, layout=layout)
    with blaming(release.joint_cost):
        claim = release.joint_cost(board)
        pool, joint = _as_pool(claim) if isinstance(claim, Pool) else (None, as_cost(claim))
    with blaming(release.own_cost):
        claim = release.own_cost(board)
        if isinstance(claim, Pool):
            raise ValueError("a Pool is for both ends together. Return it from joint_cost")
        own = _for_each_party(claim, parties, board.n)
        if not ((own >= 0) & (own < np.inf)).all():
            raise ValueError("own_cost must be finite and not negative for every party")
        if pool and own.any():
            raise ValueError("a round in a Pool has no own cost")
    return ReleasePlan(parties, law, joint, own * _ALLOWANCE if own.any() else None, layout, pool)


def _as_pool(pool: Pool) -> tuple[str, Cost]:
    if not (isinstance(pool.name, str) and 0 < len(pool.name) <= LONGEST_NAME):
        raise ValueError('a Pool takes a short name and then a cost, as in Pool("tree", 0.5)')
    return pool.name, as_cost(pool.cost)


def _as_parties(chosen: Any, n: int) -> Ints:
    if chosen is None:
        return np.arange(n)
    listed = chosen if isinstance(chosen, np.ndarray) else np.array(list(chosen))
    if listed.dtype == bool and listed.shape == (n,):
        return np.flatnonzero(listed)
    if listed.size and (listed.dtype.kind not in "iu" or listed.min() < 0 or listed.max() >= n):
        raise ValueError(f"parties must give vertex numbers below {n:,}, or {n:,} booleans")
    return np.unique(listed.astype(np.int64))


def _for_each_party(given: Any, parties: Ints, n: int) -> Floats:
    numbers = np.asarray(float(given) if isinstance(given, Fraction) else given, dtype=np.float64)
    if numbers.shape not in ((), (n,)):
        raise ValueError(f"it must give one number, or one for each of the {n:,} vertices")
    return np.broadcast_to(numbers, n)[parties]
