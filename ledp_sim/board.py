"""The public state of a run, as protocols and randomizers may read it.

Only a `Bookkeeper`, in transcript/bookkeeper.py, adds to it. Every folder may import this file, so
the records on the board, which are defined in transcript/, have the type `Any` here.
"""

import math
from collections.abc import Callable, Hashable
from fractions import Fraction
from typing import Any, NamedTuple, NoReturn, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ledp_sim import limits
from ledp_sim.datatypes.arrays import Bools, Floats, Ints, Numbers
from ledp_sim.datatypes.coins import Coins
from ledp_sim.datatypes.model import Cost, as_python
from ledp_sim.datatypes.readonly import ReadOnlyList
from ledp_sim.errors import InputError
from ledp_sim.versions import FORMAT_VERSION

_T = TypeVar("_T")
# A round keeps this many coins, and this many labels with a coin for each vertex.
_COINS_KEPT = 1 << 23
_LABELS_KEPT = 16


class Ledger(NamedTuple):
    """What the rounds so far have cost, and what they have fixed for later rounds."""

    spent: Cost = Fraction(0)  # The cost to an edge: every joint cost, and twice `most_own_spent`.
    most_own_spent: float = 0.0  # The most that any one vertex has spent in own costs.
    # The first threshold query fixes these two for the run.
    randomizer: Any = None
    lanes: int = 0
    last_thresholds: tuple[float, ...] = ()  # Kept only if the next ones must exceed them.
    followed_up: bool = False
    own_values: bool = False  # Whether the thresholds are for a user's values, and not for counts.
    pools: tuple[tuple[str, Cost], ...] = ()  # Those that are paid for, each with its cost.


class PeelingRound(NamedTuple):
    round: int
    query: Any  # A ThresholdQuery.


class Board:
    """Everything that follows from the rounds so far. It is read-only.

    That guards against accidents. Privacy does not rest on the curator's board: the vertices keep
    their own. For a serializer that wants a plain list, use `list(board.stops)`.

    Rounds count from 1. Where a method takes one, -1 is the latest.

    Attributes:
        n: the number of vertices.
        rounds: the rounds so far.
        next_round: the number of the round to come.
        active: how many vertices have yet to stop, in at least one lane, and are not silent.
        stops: for each round, how many stops it had.
        asked: for each round, how many vertices answered.
        costs: for each round, what it added to `spent`.
        bits: the size of all answers.
        dropped: how many vertices have fallen silent.
        peeling: the threshold rounds, each with its number and its query.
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

    # What ledp-sim's own vertices and estimators read.
    bits_by_round: ReadOnlyList[int]
    version: int  # Of the transcript. An old one is replayed with its own estimator.
    coin_seed: str | None = None  # None if the protocol has no public coins.
    ledger: Ledger = Ledger()
    own_spent: Floats  # By each vertex. Kept only where the randomizers' code is at hand.
    # Who has left each lane, in order. Before the lanes are known, one entry serves for all.
    departures: ReadOnlyList[Any]

    _stop_rounds: Ints  # By lane and vertex.
    _silent_rounds: Ints
    _open_lanes: Ints  # For each vertex, the lanes in which it has not stopped.
    _derived: dict[Hashable, Any]

    def __init__(self, n: int, version: int = FORMAT_VERSION, coin_seed: str | None = None) -> None:
        """The board before the first round."""
        lists = ("rounds", "stops", "asked", "costs", "bits_by_round", "peeling", "departures")
        vars(self).update(
            {name: ReadOnlyList() for name in lists},
            n=n,
            active=n,
            version=version,
            coin_seed=coin_seed,
            own_spent=np.broadcast_to(0.0, n),
            _stop_rounds=np.broadcast_to(np.int32(0), (1, n)),
            _silent_rounds=np.broadcast_to(np.int32(0), n),
            _open_lanes=np.broadcast_to(np.int32(1), n),
            _derived={},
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
        """The epsilon that the rounds have cost."""
        return self.ledger.spent

    @property
    def lanes(self) -> int:
        return len(self._stop_rounds)

    def derive(self, function: Callable[..., _T], *arguments: Hashable) -> _T:
        """`function(board, *arguments)`, computed once in each round however many vertices ask."""
        key = (function, *arguments)
        if key not in self._derived:
            self._derived[key] = found = function(self, *arguments)
            if isinstance(found, np.ndarray):
                found.flags.writeable = False
        derived: _T = self._derived[key]
        return derived

    def coins(self, label: Any, shape: int | tuple[int, ...] = ()) -> Floats:
        """Public random numbers, uniform on [0, 1), for a protocol with `uses_coins = True`.

        One label gives the same numbers to everyone, in every round, and other labels give
        independent ones. A label is a string, an integer, or a tuple of those.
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

    def _coins(self, seed: str) -> Coins:
        return Coins(seed, most=_COINS_KEPT + _LABELS_KEPT * self.n)

    def parties(self, round_: int = -1) -> Ints:
        """The vertices that answered in a round, ascending."""
        record = self._round(round_)
        parties: Ints = record.query.parties(self, record.round)
        return parties

    def released(self, round_: int = -1) -> Numbers:
        """The number or the row that each vertex published in a round, or 0 if it was not asked."""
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
        """The bits that a `PairsQuery` published for these pairs. The two arrays broadcast."""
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
        """For each vertex, the round in which it stopped, or 0 if it has not."""
        rounds: Ints = self._stop_rounds[lane].copy()
        return rounds

    def stop_rounds_of(self, vertex: int) -> list[int]:
        """For each lane, the round in which `vertex` stopped, or 0 if it has not."""
        rounds: list[int] = self._stop_rounds[:, vertex].tolist()
        return rounds

    def silent_rounds(self) -> Ints:
        """For each vertex, the round in which it fell silent, or 0 if it has not."""
        return self._silent_rounds.copy()

    def heard_from(self, vertices: Ints, round_: int) -> Ints:
        """Those of `vertices` that had not fallen silent by the end of that round."""
        if not self.dropped:
            return vertices
        silent = self._silent_rounds[vertices]
        heard: Ints = vertices[(silent == 0) | (silent > round_)]
        return heard

    def last_rounds(self, lane: int = 0) -> Ints:
        """For each vertex, the last round in which its neighbours counted it as active.

        That is when it stopped or fell silent, or else one past the last round.
        """
        rounds = self.stop_rounds(lane)
        if self.dropped:
            rounds = np.where(rounds == 0, self._silent_rounds, rounds)
        rounds[rounds == 0] = self.next_round
        return rounds

    def final_rounds(self) -> Ints:
        """For each vertex, the round in which it stopped in its last lane, or 0 if it has not."""
        return np.where(self._open_lanes > 0, 0, self._stop_rounds.max(axis=0))

    def order(self) -> Ints:
        """The vertices by `last_rounds`, and by number within a round."""
        return np.argsort(self.last_rounds(), kind="stable")

    def cost_of(self, query: Any) -> Cost:
        """What asking `query` now would add to `spent`. AboveThreshold pays only once."""
        cost: Cost = query.charged_to(self.ledger._replace(spent=0)).spent
        return cost
