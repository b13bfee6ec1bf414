"""A user's own randomizer: an integer function of a vertex's neighbours, under integer noise."""

import itertools
from contextlib import suppress
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ledp_sim import limits
from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Floats, Ints, Numbers
from ledp_sim.datatypes.lists import Lists
from ledp_sim.datatypes.model import Cost, Model, Ratio
from ledp_sim.errors import CodeError
from ledp_sim.randomizers.discrete_laplace import Bounds, NumberLaw
from ledp_sim.randomizers.randomizer import as_cost
from ledp_sim.usercode.blame import blaming

# Own costs are floats, whose sums are rounded up. Lowering each cost, and the noise's parameter
# with it, by far more than that lets an even split fit the budget and keeps every claim true.
_ALLOWANCE = 1 - 2.0**-38
_LENGTHS_ON_TRIAL = (0, 1, 4, 16, 64, 256, 1024)  # Some lie below any cap, and some above.


class Release(Model):
    """Subclass this, and yield an instance from a protocol's `run`. Fields are parameters.

    Define `value`, and `joint_cost` or `own_cost`. Each chosen vertex then publishes its value
    plus discrete Laplace noise. The cost is your claim: vertices charge it, and `audit` checks it.
    Every method must depend on its arguments and the fields alone.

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

    def value(self, vertex: int, neighbours: Ints, board: Board) -> int:
        """What one vertex would publish without noise. `neighbours` is ascending."""
        raise NotImplementedError

    def values(self, vertices: Ints, adjacency: Any, board: Board) -> ArrayLike:
        """Optional, for speed: `value` for each row of a SciPy CSR matrix of zeros and ones.

        Row i holds neighbours of `vertices[i]`, and its result must depend on no other row.
        """
        raise NotImplementedError

    def noise(self, board: Board) -> Any:
        """The e of noise with mass proportional to exp(-e |x|), or one for each vertex."""
        return self.epsilon

    def joint_cost(self, board: Board) -> Any:
        """The most that one edge costs, both ends together, beyond their own costs."""
        return 0

    def own_cost(self, board: Board) -> Any:
        """The most that one of its edges costs a party: one number, or one for each vertex."""
        return 0


class ReleasePlan(NamedTuple):
    """Who answers a round, with what noise and at what cost. Arrays are indexed by party."""

    parties: Ints
    law: NumberLaw
    joint: Cost
    own: Floats | None = None


def defines(release: Release, method: str) -> bool:
    return getattr(type(release), method) is not getattr(Release, method)


def plan_of(board: Board, release: Release) -> ReleasePlan:
    for one, other in (("value", "values"), ("joint_cost", "own_cost")):
        if not (defines(release, one) or defines(release, other)):
            raise CodeError(f"{type(release).__name__} must define {one} or {other}.")
    with blaming(release.parties):
        parties = board.heard_from(_as_parties(release.parties(board), board.n), board.next_round)
    if release.epsilon is None:
        return ReleasePlan(parties, NumberLaw(None, release.bounds), np.inf)
    with blaming(release.noise):
        epsilons = _for_each_party(release.noise(board), parties, board.n)
        if not ((epsilons >= limits.SMALLEST_NOISE_PARAMETER) & (epsilons < np.inf)).all():
            least = limits.SMALLEST_NOISE_PARAMETER
            raise ValueError(f"noise must be finite and at least {least:g} for every party")
    with blaming(release.joint_cost):
        joint = as_cost(release.joint_cost(board))
    with blaming(release.own_cost):
        own = _for_each_party(release.own_cost(board), parties, board.n)
        if not ((own >= 0) & (own < np.inf)).all():
            raise ValueError("own_cost must be finite and not negative for every party")
    law = NumberLaw(epsilons * _ALLOWANCE, release.bounds)
    return ReleasePlan(parties, law, joint, own * _ALLOWANCE if own.any() else None)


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


def values_of(release: Release, lists: Lists, board: Board) -> Ints:
    """The release's value for each list, by whichever of its two methods suits their number."""
    if len(lists.vertices) == 1:
        return values_one_by_one(release, lists, board)
    return values_in_bulk(release, lists, board)


def values_in_bulk(release: Release, lists: Lists, board: Board) -> Ints:
    """The release's value for each list, from its `values` method if it has one."""
    if not defines(release, "values"):
        return values_one_by_one(release, lists, board)
    in_order = bool((np.diff(lists.vertices) > 0).all())
    if not in_order and board.derive(needs_rows_in_order, release):
        return _row_by_row(release, lists, board)
    return _in_one_call(release, lists, board)


def _in_one_call(release: Release, lists: Lists, board: Board) -> Ints:
    with blaming(release.values):
        found = release.values(lists.vertices.copy(), lists.matrix(board.n), board)
        return _as_integers(np.asarray(found), len(lists.vertices))


def _row_by_row(release: Release, lists: Lists, board: Board) -> Ints:
    rows = np.arange(len(lists.vertices))[:, None]
    return np.concatenate([_in_one_call(release, lists.take(row), board) for row in rows])


def needs_rows_in_order(board: Board, release: Release) -> bool:
    """Whether `values` is right only as a run calls it: with each vertex once, in order.

    The audit saves time if it may repeat a vertex. For code that is wrong even in order, the
    answer is False.
    """

    def agrees_with_single_rows(vertices: Ints) -> bool:
        lengths = itertools.cycle(min(length, board.n - 1) for length in _LENGTHS_ON_TRIAL)
        spread = (np.linspace(0, board.n - 2, next(lengths)).astype(np.int64) for _ in vertices)
        # Skip each vertex's own number.
        rows = [np.where(row >= v, row + 1, row) for row, v in zip(spread, vertices, strict=True)]
        lists = Lists.of_rows(vertices, rows)
        with suppress(CodeError):
            together = _in_one_call(release, lists, board)
            return np.array_equal(together, _row_by_row(release, lists, board))
        return False

    parties = board.derive(plan_of, release).parties
    size = len(_LENGTHS_ON_TRIAL)
    repeated = np.repeat(parties[[-1, len(parties) // 2, 0]], size)
    return not agrees_with_single_rows(repeated) and agrees_with_single_rows(parties[:size])


def values_one_by_one(release: Release, lists: Lists, board: Board) -> Ints:
    """The release's value for each list, with one call to its code for each."""
    if not defines(release, "value"):
        return _row_by_row(release, lists, board)
    with blaming(release.value):
        found = [release.value(vertex, neighbours, board) for vertex, neighbours in lists.each()]
        return _as_integers(np.array(found), len(found))


def _as_integers(values: Numbers, size: int) -> Ints:
    if values.shape != (size,):
        raise ValueError("it must give one integer for each vertex")
    if values.dtype == object and None in values:
        raise ValueError("it gives None, as if a return were missing")
    if values.dtype.kind not in "biuf" or (values.dtype.kind == "f" and (values % 1 != 0).any()):
        raise ValueError("it must give integers. Round onto a grid, and count that in the cost")
    if size and max(-float(values.min()), float(values.max())) > limits.RELEASED_VALUE:
        raise ValueError(f"its values must lie within {limits.RELEASED_VALUE:.0e} of zero")
    return values.astype(np.int64)
