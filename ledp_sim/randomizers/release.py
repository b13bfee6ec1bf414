"""A user's own randomizer for one round: a value, a law that hides it, and a cost."""

import math
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ledp_sim import limits
from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Floats, Ints
from ledp_sim.datatypes.model import Cost, Ratio
from ledp_sim.errors import CodeError, InputError
from ledp_sim.limits import LONGEST_NAME
from ledp_sim.randomizers.discrete_laplace import NumberLaw
from ledp_sim.randomizers.law import ALLOWANCE, Bounds, Law, Layout, ReleasePlan
from ledp_sim.randomizers.list_function import ListFunction, defines, require_either
from ledp_sim.randomizers.randomizer import as_cost
from ledp_sim.usercode.blame import blaming

_NEARLY_A_STEP = 1e-6  # A bound this near to a step is on it, as 1 is for the grid 1/11.


class Pool(NamedTuple):
    """One cost for a family of rounds. Return it from `Release.joint_cost` in each of them.

    Use it when an edge can affect only a few of many rounds. The first round of the pool is
    charged `cost`, and the others nothing. A round in a pool can have no own cost.

    Your claim is this. Take the most that one edge can lose in each round, both ends together, and
    add that up over the pool's rounds. The sum is at most `cost`, for every edge and whatever the
    earlier answers were. The proof that this is enough is in docs/explanation/proofs/releases.md.

    Args:
        name: A string of 1 to 200 characters. Rounds that give the same name share the cost.
        cost: The cost of all those rounds together. Each of them must state the same number.

    Raises:
        AbortedError: When the release is yielded, if the name or the cost is not as above, if the
            round also has an own cost, or if `Release.own_cost` returns the pool.
        RefusalError: When a later round states another cost for the same name.

    Example:
        Three rounds each count the neighbours in one third of the vertices. Each end of an edge
        counts it in just one of the rounds, so all three cost what one would.

        >>> from ledp_sim import Data, Pool, Protocol, Release, simulate
        >>> class InThird(Release):
        ...     third: int
        ...
        ...     def value(self, vertex, neighbours, board):
        ...         return (neighbours % 3 == self.third).sum()
        ...
        ...     def joint_cost(self, board):
        ...         return Pool("thirds", 2 * self.epsilon)
        >>> class Thirds(Protocol):
        ...     def run(self, board):
        ...         for third in range(3):
        ...             yield InThird(epsilon=self.epsilon_share(0.5), third=third)
        ...         return Data(data=[board.released(r) for r in (1, 2, 3)])
        >>> run = simulate("kite", Thirds, epsilon=1, seed=1)
        >>> [float(cost) for cost in run.transcript.board.costs]
        [1.0, 0.0, 0.0]
    """

    name: str
    cost: Any


class Release(ListFunction):
    """A round of your own, in which vertices publish one integer each under discrete Laplace noise.

    Subclass it, and yield an instance from `Protocol.run`. Define `value`, which gives the
    integer, and at least one of `joint_cost` and `own_cost`. ledp-sim adds the noise and charges
    the budget. Afterwards, read the answers with `Board.released`, and who gave them with
    `Board.parties`. For a row or a real number, see `LaplaceRelease`. For other noise, see
    `FiniteRelease`.

    **The claim.** If an edge can move a vertex's value by d, and that vertex's noise has the
    parameter e, then that end of the edge loses d times e. You claim that the two ends of any
    edge together lose at most the joint cost plus their two own costs. That must hold for every
    graph, and whatever is on the board. The vertices charge what you claim, and `audit` and
    `audit_protocol` check it. Privacy is pure: there is no δ, and no Gaussian noise. The proof
    that a true claim is enough is in docs/explanation/proofs/releases.md.

    **Fields.** Declare a parameter as a field with an annotation, and give it by name. It may be
    a number, a string, a boolean or None. With the annotation ``np.ndarray`` it takes any array
    of numbers or booleans, and keeps a read-only copy. That is how `Protocol.run` hands its state
    to the vertices. Every method must depend on its arguments and the fields alone.

    The replay explains the round with the first paragraph of your class's docstring.

    Args:
        epsilon: The noise's parameter e, unless `noise` says otherwise. It is not the cost. Give a
            positive number, which is kept as a `Fraction`. NumPy's functions need
            ``float(self.epsilon)``. None means no noise, and no privacy.

    Attributes:
        bounds: Set ``bounds = (low, high)`` in the class, with no annotation, to clip the noisy
            value to that range. Both are integers, unless there is a grid. ``(0, 1)`` publishes one
            bit. Clipping adds nothing to the cost. The default is None, for no clipping.

    Raises:
        ValueError: A field is missing, unknown or not valid.
        AbortedError: When it is yielded, if it lacks a value or a cost, or if one of your methods
            fails or gives a result that is not allowed. The message says which, and where.
        InputError: When it is yielded, if a field is of a type that cannot be recorded.
        RefusalError: When it is asked, if it would overspend, or if the vertices work out other
            parties or costs than the curator did.

    Example:
        Each vertex counts its neighbours in a public group. An edge inside the group moves the
        values of both its ends by 1, so the joint cost is twice `epsilon`.

        >>> import numpy as np
        >>> from ledp_sim import Protocol, Release, Values, audit, simulate
        >>> class InGroup(Release):
        ...     group: np.ndarray
        ...
        ...     def value(self, vertex, neighbours, board):
        ...         return self.group[neighbours].sum()
        ...
        ...     def joint_cost(self, board):
        ...         return 2 * self.epsilon
        >>> class FirstFive(Protocol):
        ...     def run(self, board):
        ...         yield InGroup(epsilon=self.epsilon_share(0.5), group=np.arange(board.n) < 5)
        ...         return Values(values=board.released())
        >>> run = simulate("kite", FirstFive, epsilon=4, seed=1)
        >>> list(run.values.values())
        [3, 3, 3, 4, 2, 3, 2, 0, 0, 1]
        >>> audit(run.transcript, "kite").verdict
        'holds'
    """

    epsilon: Ratio | None
    bounds: ClassVar[Bounds | None] = None

    def parties(self, board: Board) -> ArrayLike | None:
        """Say who answers. By default everyone does, even a vertex that has stopped.

        Args:
            board: The `Board`, with the rounds before this one.

        Returns:
            Vertex numbers, or one boolean for each vertex, or None for everyone. A 0 or 1 for each
            vertex is refused, since it could be either. Silent vertices are left out for you.
        """
        return None

    def noise(self, board: Board) -> Any:
        """Set the noise's parameter e. By default it is the field `epsilon`.

        The chance that the noise is x is proportional to ``exp(-e |x|)``. Override this to divide
        `epsilon` by a sensitivity, or to give the vertices different noise. If `epsilon` is None,
        neither this method nor the costs are called.

        Args:
            board: The `Board`, with the rounds before this one.

        Returns:
            One number, or an array with one for each of the ``board.n`` vertices. For every party
            it must be finite, and at least 10⁻¹³.
        """
        return self.epsilon

    def joint_cost(self, board: Board) -> Any:
        """Claim the most that an edge loses in this round, at both its ends together.

        If you also define `own_cost`, this need only cover what the two own costs do not. The
        joint costs of all rounds add up.

        Args:
            board: The `Board`, with the rounds before this one.

        Returns:
            A number of 0 or more, or a `Pool`. The default is 0.
        """
        return 0

    def own_cost(self, board: Board) -> Any:
        """Claim the most that an edge loses in this round at one end, for each party.

        A vertex adds up the own costs of the rounds that it answers. The budget must hold all the
        joint costs, plus twice the largest such total of any vertex. So own costs pay off when
        different vertices answer in different rounds.

        Args:
            board: The `Board`, with the rounds before this one.

        Returns:
            One number, or an array with one for each of the ``board.n`` vertices. For every party
            it must be finite, and 0 or more. The default is 0.

        Example:
            The even vertices answer first, and then the odd ones. Each vertex spends 0.5, so the
            run costs 1. With joint costs, each of the two rounds would cost 1.

            >>> import numpy as np
            >>> from ledp_sim import Protocol, Release, Values, simulate
            >>> class Degree(Release):
            ...     turn: int
            ...
            ...     def parties(self, board):
            ...         return np.arange(board.n) % 2 == self.turn
            ...
            ...     def value(self, vertex, neighbours, board):
            ...         return len(neighbours)
            ...
            ...     def own_cost(self, board):
            ...         return self.epsilon
            >>> class Turns(Protocol):
            ...     def run(self, board):
            ...         yield Degree(epsilon=self.epsilon_share(0.5), turn=0)
            ...         yield Degree(epsilon=self.epsilon_share(0.5), turn=1)
            ...         return Values(values=board.released(1) + board.released(2))
            >>> run = simulate("kite", Turns, epsilon=1, seed=1)
            >>> [round(float(cost), 6) for cost in run.transcript.board.costs]
            [1.0, 0.0]
        """
        return 0

    def _plan_of_round(self, board: Board) -> ReleasePlan:
        return board.derive(_plan, self)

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
        epsilons *= ALLOWANCE
        return NumberLaw(epsilons[:, None] if layout.width else epsilons, bounds)


def _plan(board: Board, release: Release) -> ReleasePlan:
    is_field = "bounds" in type(release).__pydantic_fields__
    if release.bounds is not None and (is_field or not _is_range(release.bounds)):
        raise CodeError(
            f"The bounds of {type(release).__name__} must be a constant without an annotation, "
            "as in bounds = (low, high), with low below high."
        )
    require_either(release, "value", "values")
    require_either(release, "joint_cost", "own_cost", Release)
    layout = release._answer_layout()
    if layout.size > 1 and board.n * layout.size > limits.NUMBERS_IN_A_ROUND:
        raise InputError(
            f"{type(release).__name__} has {layout.size:,} numbers for each of {board.n:,} "
            f"vertices, and the limit for a round is {limits.NUMBERS_IN_A_ROUND:,} in all."
        )
    with blaming(release.parties):
        parties = board.heard_from(as_parties(release.parties(board), board.n), board.next_round)
    law = release._answer_law(board, parties)
    if release.epsilon is None:
        return ReleasePlan(parties, law, np.inf, layout=layout)
    with blaming(release.joint_cost):
        claim = release.joint_cost(board)
        pool, joint = _as_pool(claim) if isinstance(claim, Pool) else (None, as_cost(claim))
    if not defines(release, "own_cost", Release):
        return ReleasePlan(parties, law, joint, None, layout, pool)
    with blaming(release.own_cost):
        claim = release.own_cost(board)
        if isinstance(claim, Pool):
            raise ValueError("a Pool is for both ends together. Return it from joint_cost")
        own = _for_each_party(claim, parties, board.n)
        if not ((own >= 0) & (own < np.inf)).all():
            raise ValueError("own_cost must be finite and not negative for every party")
        if pool and own.any():
            raise ValueError("a round in a Pool has no own cost")
    return ReleasePlan(parties, law, joint, own * ALLOWANCE if own.any() else None, layout, pool)


def _is_range(bounds: Any) -> bool:
    return np.shape(bounds) == (2,) and bool(bounds[0] < bounds[1])


def _as_pool(pool: Pool) -> tuple[str, Cost]:
    if not (isinstance(pool.name, str) and 0 < len(pool.name) <= LONGEST_NAME):
        raise ValueError('a Pool takes a short name and then a cost, as in Pool("tree", 0.5)')
    return pool.name, as_cost(pool.cost)


def as_parties(chosen: Any, n: int) -> Ints:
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
    return numbers[parties] if numbers.ndim else np.full(len(parties), numbers)
