"""The public state of a run, as protocols and randomizers may read it.

Only a `Bookkeeper`, in transcript/bookkeeper.py, adds to it. Every folder may import this file, so
the records on the board, which are defined in transcript/, have the type `Any` here.
"""

import math
from collections.abc import Callable, Hashable
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ledp_sim import limits
from ledp_sim.datatypes.arrays import Bools, Floats, Ints, Numbers
from ledp_sim.datatypes.model import Cost, as_python
from ledp_sim.errors import InputError
from ledp_sim.versions import FORMAT_VERSION

if TYPE_CHECKING:  # A member draws no coins, unless its owner has named a protocol.
    from ledp_sim.datatypes.coins import PublicCoins

_T = TypeVar("_T")
# A round keeps this many coins, and this many labels with a coin for each vertex.
_COINS_KEPT = 1 << 23
_LABELS_KEPT = 16
_NOT_YET = object()
# The members of a board that are lists.
LIST_NAMES = ("rounds", "stops", "asked", "costs", "bits_by_round", "peeling", "departures")


class ReadOnlyList(list[_T]):
    """Its owner adds to it with `list.append(it, item)`. Slices and copies are plain lists."""

    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError("This list is read-only. Change a copy of it, made with list(...).")

    append = extend = insert = remove = pop = clear = sort = reverse = _refuse
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)


class Ledger(NamedTuple):
    """What the rounds so far have cost, and what they have fixed for later rounds."""

    spent: Cost = Fraction(0)  # The cost to an edge: every joint cost, and twice `most_own_spent`.
    most_own_spent: float = 0.0  # The most that any one vertex has spent in own costs.
    # The first threshold query fixes these two for the run.
    randomizer: Any = None
    lanes: int = 0
    last_thresholds: tuple[float, ...] = ()  # Kept only if the next ones must exceed them.
    followed_up: bool = False
    users_values: type | None = None  # How the thresholds' values are recorded. None for counts.
    pools: tuple[tuple[str, Cost], ...] = ()  # Those that are paid for, each with its cost.
    # For each vertex, what sums and tables have revealed about having it as a neighbour.
    exposures: Floats | float = 0.0
    paid_for_exposures: Cost = Fraction(0)  # The part of `spent` that covers the two largest.
    largest_weights: Floats | float = 0.0  # By vertex and lane, over all rounds of `ThresholdSum`.


class PeelingRound(NamedTuple):
    round: int
    query: Any  # A ThresholdQuery.


@lru_cache(maxsize=4)
def _arrays_at_start(n: int) -> dict[str, Numbers]:
    """They are read-only and take no memory, so all boards can begin with the same ones."""
    return {
        "own_spent": np.broadcast_to(0.0, n),
        "_stop_rounds": np.broadcast_to(np.int32(0), (1, n)),
        "_silent_rounds": np.broadcast_to(np.int32(0), n),
        "_open_lanes": np.broadcast_to(np.int32(1), n),
    }


class Board:
    """The public state of a run, which is everything that follows from its rounds so far.

    You do not build a board. `Protocol.run` and the methods of your randomizers are given one,
    and a finished run has its own as ``run.transcript.board``.

    Vertices are numbered from 0 to ``n - 1``, and ``run.nodes`` lists them in that order. Rounds
    are numbered from 1. Where a method takes a round, -1 is the latest, and -2 the one before it.
    The lists below have an entry for each round, so ``board.stops[0]`` belongs to round 1.

    A stage, from `Protocol.stage`, has a board of its own. Its rounds are not on this one, and
    count here only in `spent`. A vertex that fell silent in another stage falls silent on this
    board when it is first asked.

    The board is read-only, and so are its lists. That guards against accidents. Privacy does not
    rest on the curator's board, since the vertices keep their own. For a serializer that wants a
    plain list, use ``list(board.stops)``.

    Attributes:
        n: The number of vertices.
        next_round: The number of the round to come.
        active: How many vertices are not silent, and have yet to stop in at least one lane.
        dropped: How many vertices have fallen silent.
        bits: The size of all the answers so far, in bits.
        stops: For each round, how many stops it had, over all lanes.
        asked: For each round, how many vertices answered.
        costs: For each round, what it added to `spent`.
        rounds: For each round, its record. That has its number as ``round``, and its ``query``.
        peeling: The threshold rounds alone, each as a pair of its number and its `ThresholdQuery`.
        stages: The board of each stage so far, in order.

    Example:
        >>> from ledp_sim import CountQuery, interact
        >>> curator = interact("kite", epsilon=100, seed=1)
        >>> board = curator.board
        >>> curator.ask(CountQuery(neighbours="all", epsilon=10))
        <Round 1: 10 answers>
        >>> board.released().tolist()
        [4, 4, 3, 6, 3, 5, 5, 3, 2, 1]
        >>> curator.ask(1.5), curator.ask(1.5)
        (<Round 2: 9 stay, 1 stop>, <Round 3: 8 stay, 1 stop>)
        >>> board.stop_rounds().tolist()
        [0, 0, 0, 0, 0, 0, 0, 0, 3, 2]
        >>> board.active, list(board.stops), [float(cost) for cost in board.costs]
        (8, [0, 1, 1], [20.0, 80.0, 0.0])
    """

    n: int
    rounds: ReadOnlyList[Any]
    next_round: int = 1
    active: int
    stops: ReadOnlyList[int]
    asked: ReadOnlyList[int]
    costs: ReadOnlyList[Cost]
    bits: int = 0
    dropped: int = 0
    peeling: ReadOnlyList[PeelingRound]
    stages: ReadOnlyList["Board"]

    # What ledp-sim's own vertices and estimators read.
    bits_by_round: ReadOnlyList[int]
    version: int  # Of the transcript. An old one is replayed with its own estimator.
    coin_seed: str | None = None  # None if the protocol has no public coins.
    ledger: Ledger = Ledger()
    own_spent: Floats  # By each vertex. Kept only where the randomizers' code is at hand.
    # Who has left each lane, in order. Before the lanes are known, one entry serves for all.
    departures: ReadOnlyList[Any]
    result: Any = None  # The last record, once it has come.
    spent_in_stages: Cost = 0  # Those that have ended.
    absent: frozenset[int] = frozenset()  # Who had fallen silent when a stage last began or ended.

    # Only a stage's board has these.
    outer: "Board | None" = None  # That of the run or stage which it is part of.
    after: int = 0  # How many rounds `outer` had before it.
    path: tuple[int, ...] = ()  # Its number there, from 1, after the `path` of `outer`.
    opening: Any = None  # The `Stage` record that began it.

    _stop_rounds: Ints  # By lane and vertex.
    _silent_rounds: Ints
    _open_lanes: Ints  # For each vertex, the lanes in which it has not stopped.
    _derived: dict[Hashable, Any]

    def __init__(self, n: int, version: int = FORMAT_VERSION, coin_seed: str | None = None) -> None:
        """The board before the first round."""
        vars(self).update(
            {name: ReadOnlyList() for name in (*LIST_NAMES, "stages")},
            n=n,
            active=n,
            version=version,
            coin_seed=coin_seed,
            _derived={},
            **_arrays_at_start(n),
        )

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(
            f"The board is read-only, so board.{name} cannot be changed. Keep a protocol's state "
            "in variables of its run, and hand it to a release as a field, which may be an array."
        )

    def __delattr__(self, name: str) -> NoReturn:
        self.__setattr__(name, None)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_derived": {}}

    @property
    def spent(self) -> Cost:
        """What the rounds and the stages have cost, as a `Fraction`. Without noise, infinity."""
        under_way = sum(stage.spent for stage in self.stages[-1:] if not stage.result)
        return self.ledger.spent + self.spent_in_stages + under_way

    @property
    def lanes(self) -> int:
        """The number of lanes. It is 1 until a `ThresholdQuery` with more has been answered."""
        return len(self._stop_rounds)

    def derive(self, function: Callable[..., _T], *arguments: Hashable) -> _T:
        """Call ``function(board, *arguments)`` once in a round, however many vertices ask for it.

        Use it in a randomizer for work that all the vertices of a round share, such as sorting
        the values of an earlier round. The result is kept until the round ends.

        Args:
            function: A function of the board and `arguments` alone. Define it once, outside your
                method. A new lambda is a new function, whose result is worked out again.
            *arguments: Further arguments for it, which must be hashable.

        Returns:
            What the function returns. An array is made read-only, because it is shared.

        Raises:
            TypeError: An argument cannot be hashed, as a list or an array cannot.
        """
        key = (function, *arguments)
        found: _T = self._derived.get(key, _NOT_YET)
        if found is _NOT_YET:
            self._derived[key] = found = function(self, *arguments)
            if isinstance(found, np.ndarray):
                found.flags.writeable = False
        return found

    def coins(self, label: Any, shape: int | tuple[int, ...] = ()) -> Floats:
        """Draw public random numbers, which are uniform on [0, 1).

        Within one run, a label gives the same coins to everyone and in every round. Different
        labels give independent coins. Everyone knows the coins, so a claim about a cost must hold
        however they fall.

        Args:
            label: A string, an integer, or a tuple of those.
            shape: How many coins to draw, or a tuple for an array of that shape. The default
                draws one. A label gives at most 200 million.

        Returns:
            A read-only array of floats.

        Raises:
            InputError: The protocol has not set ``uses_coins = True``, or the label or the shape
                is not as above.

        Example:
            >>> from ledp_sim import Protocol, Release, Values, simulate
            >>> class Sampled(Release):
            ...     def value(self, vertex, neighbours, board):
            ...         return (board.coins("sample", board.n)[neighbours] < 0.5).sum()
            ...
            ...     def joint_cost(self, board):
            ...         return 2 * self.epsilon  # Both ends may be in the sample.
            >>> class Sample(Protocol):
            ...     uses_coins = True
            ...
            ...     def run(self, board):
            ...         yield Sampled(epsilon=self.epsilon_share(0.5))
            ...         return Values(values=board.released())
            >>> board = simulate("kite", Sample, seed=1).transcript.board
            >>> board.coins("sample", 4).round(2).tolist()
            [0.82, 0.43, 0.73, 0.28]
        """
        if self.coin_seed is None:
            raise InputError(
                "board.coins needs the line uses_coins = True in the protocol's class."
            )
        label, sizes = as_python(label), as_python(shape)
        sizes = sizes if isinstance(sizes, tuple) else (sizes,)
        parts = label if isinstance(label, tuple) else (label,)
        if not all(isinstance(part, str) or type(part) is int for part in parts):
            raise InputError("The label of coins is a string, an integer, or a tuple of those.")
        if not all(type(size) is int and size >= 0 for size in sizes):
            raise InputError("The shape of coins is a whole number, or a tuple of those.")
        if math.prod(sizes) > limits.NUMBERS_IN_A_ROUND:
            raise InputError(f"One label gives at most {limits.NUMBERS_IN_A_ROUND:,} coins.")
        return self.derive(Board._coins, self.coin_seed).draw(parts, sizes)

    def _coins(self, seed: str) -> "PublicCoins":
        from ledp_sim.datatypes.coins import PublicCoins

        return PublicCoins(seed, most=_COINS_KEPT + _LABELS_KEPT * self.n)

    def parties(self, round_: int = -1) -> Ints:
        """Find who answered in a round.

        Args:
            round_: The round's number. The default is the latest.

        Returns:
            An array of vertex numbers, in ascending order.

        Raises:
            InputError: There is no such round.
        """
        record = self._round(round_)
        parties: Ints = record.query.parties(self, record.round)
        return parties

    def released(self, round_: int = -1) -> Numbers:
        """Read the numbers that a round published, as for a `SumQuery`, `CountQuery` or `Release`.

        Args:
            round_: The round's number. The default is the latest.

        Returns:
            A read-only array with a number for each vertex, or a row if the query asks for rows.
            It holds integers, or floats if the query has a grid. A vertex that was not asked or
            is silent has 0, so use `parties` to tell that from an answer of 0.

        Raises:
            InputError: There is no such round, or it is a round of thresholds or of pairs.
        """
        return self.derive(Board._released, round_)

    def _released(self, round_: int) -> Numbers:
        query, answers = self._round(round_).query, self._round(round_).answers
        if not hasattr(answers, "array"):
            raise InputError(f"Round {round_} released no numbers: it is a {answers.kind} round.")
        steps = np.zeros((self.n, *query.layout.shape), dtype=np.int64)
        steps[self.parties(round_)] = answers.array
        numbers: Numbers = query.layout.from_steps(steps)
        return numbers

    def pair_bits(self, round_: int, ones: ArrayLike, others: ArrayLike) -> Bools:
        """Read the bits that a `PairsQuery` published for some pairs of vertices.

        Args:
            round_: The round's number, or -1 for the latest.
            ones: A vertex number, or an array of them.
            others: The other vertex of each pair. The two arrays broadcast, as in NumPy, and it
                does not matter which has the lower number.

        Returns:
            A boolean for each pair, which is True if it was reported as an edge. It is False for
            a vertex and itself, and for a pair whose lower-numbered vertex is silent.

        Raises:
            InputError: There is no such round, or it did not ask a `PairsQuery`.
            IndexError: A number is no vertex's. That is not always noticed.
        """
        answers = self._round(round_).answers
        if not hasattr(answers, "between"):
            raise InputError(f"Round {round_} released no bits: it is a {answers.kind} round.")
        bits: Bools = answers.between(np.asarray(ones, np.int64), np.asarray(others, np.int64))
        return bits

    def _round(self, round_: int) -> Any:
        if not 1 <= abs(round_) <= len(self.rounds):
            known = f"the rounds are 1 to {len(self.rounds)}" if self.rounds else "none has ended"
            raise InputError(f"There is no round {round_}: {known}.")
        return self.rounds[round_ - 1 if round_ > 0 else round_]

    def stop_rounds(self, lane: int = 0) -> Ints:
        """Find when each vertex stopped, under a `ThresholdQuery`, `ThresholdSum` or the like.

        Rounds of every kind are counted, but not those of a stage. If one release came first, then
        a vertex that stopped at the first threshold has the stop round 2.

        Args:
            lane: The lane's place among the query's thresholds, from 0. Default: 0.

        Returns:
            An array with each vertex's stop round, or 0 if it has not stopped.

        Raises:
            IndexError: There is no such lane.
        """
        rounds: Ints = self._stop_rounds[lane].copy()
        return rounds

    def stop_rounds_of(self, vertex: int) -> list[int]:
        """Find when one vertex stopped in each lane.

        Args:
            vertex: The vertex's number.

        Returns:
            A list with its stop round in each lane, or 0 where it has not stopped.

        Raises:
            IndexError: There is no such vertex.
        """
        rounds: list[int] = self._stop_rounds[:, vertex].tolist()
        return rounds

    def silent_rounds(self) -> Ints:
        """Find when each vertex dropped out of the network.

        Returns:
            An array with the round in which each vertex fell silent, or 0 if it has not.
        """
        return self._silent_rounds.copy()

    def heard_from(self, vertices: Ints, round_: int) -> Ints:
        """Leave out the vertices that had fallen silent by the end of a round.

        Args:
            vertices: An array of vertex numbers.
            round_: The round's number, from 1. This method does not take -1 for the latest.

        Returns:
            An array of the remaining vertices, in the order given.
        """
        if not self.dropped:
            return vertices
        silent = self._silent_rounds[vertices]
        heard: Ints = vertices[(silent == 0) | (silent > round_)]
        return heard

    def last_rounds(self, lane: int = 0) -> Ints:
        """Find the last round in which each vertex's neighbours counted it as active.

        Args:
            lane: The lane, as for `stop_rounds`. Default: 0.

        Returns:
            An array with the round in which each vertex stopped or fell silent. A vertex that is
            still active has `next_round`.

        Raises:
            IndexError: There is no such lane.
        """
        rounds = self.stop_rounds(lane)
        if self.dropped:
            rounds = np.where(rounds == 0, self._silent_rounds, rounds)
        rounds[rounds == 0] = self.next_round
        return rounds

    def final_rounds(self) -> Ints:
        """Find when each vertex had stopped in all its lanes.

        Returns:
            An array with the round of each vertex's last stop, or 0 if it still has a lane in
            which it has not stopped.
        """
        return np.where(self._open_lanes > 0, 0, self._stop_rounds.max(axis=0))

    def order(self) -> Ints:
        """Put the vertices in the order in which they left the first lane.

        Returns:
            An array of all the vertex numbers, sorted by `last_rounds`. Those of one round are
            sorted by number, and those that are still active come last.
        """
        return np.argsort(self.last_rounds(), kind="stable")

    def cost_of(self, query: Any) -> Cost:
        """Find what asking a query now would add to `spent`.

        AboveThreshold is paid for in its first round, so its later rounds cost 0.

        Args:
            query: Any query that ledp-sim provides, such as a `SumQuery` or a `CountQuery`. It
                cannot be your own `Release` or `ThresholdValue`.

        Returns:
            The cost as a `Fraction`, or infinity for a query without noise.

        Raises:
            TranscriptError: The query may not follow the rounds so far, whatever the budget.
        """
        if hasattr(query, "recorded"):
            query = query.recorded(self)
        cost: Cost = query.charged_to(self.ledger._replace(spent=0)).spent
        return cost
