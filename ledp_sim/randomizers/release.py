"""A user's own randomizer: an integer function of a vertex's neighbours, under integer noise."""

from fractions import Fraction
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ledp_sim import limits
from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Floats, Ints
from ledp_sim.datatypes.model import Cost, Ratio
from ledp_sim.randomizers.discrete_laplace import Bounds, NumberLaw
from ledp_sim.randomizers.list_function import ListFunction, require_either
from ledp_sim.randomizers.randomizer import as_cost
from ledp_sim.usercode.blame import blaming

# Own costs are floats, whose sums are rounded up. Lowering each cost, and the noise's parameter
# with it, by far more than that lets an even split fit the budget and keeps every claim true.
_ALLOWANCE = 1 - 2.0**-38


class Release(ListFunction):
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

    def noise(self, board: Board) -> Any:
        """The e of noise with mass proportional to exp(-e |x|), or one for each vertex."""
        return self.epsilon

    def joint_cost(self, board: Board) -> Any:
        """The most that one edge costs, both ends together, beyond their own costs."""
        return 0

    def own_cost(self, board: Board) -> Any:
        """The most that one of its edges costs a party: one number, or one for each vertex."""
        return 0

    def _asked(self, board: Board) -> Ints:
        return board.derive(plan_of, self).parties


class ReleasePlan(NamedTuple):
    """Who answers a round, with what noise and at what cost. Arrays are indexed by party."""

    parties: Ints
    law: NumberLaw
    joint: Cost
    own: Floats | None = None


def plan_of(board: Board, release: Release) -> ReleasePlan:
    require_either(release, "value", "values")
    require_either(release, "joint_cost", "own_cost")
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
