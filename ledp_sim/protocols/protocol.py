"""What a protocol is: a function from the public record to the next query, or to the result."""

import warnings
from abc import abstractmethod
from collections.abc import Generator, Mapping
from fractions import Fraction
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, SupportsIndex, TypeAlias, TypeVar

import numpy as np
from pydantic import Field, field_validator

from ledp_sim import limits
from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Numbers
from ledp_sim.datatypes.model import Model, budget_fraction, exact, is_ours
from ledp_sim.errors import InputError
from ledp_sim.protocols.array_queries import ArrayQuery
from ledp_sim.protocols.names import register
from ledp_sim.protocols.stage_call import StageCall
from ledp_sim.randomizers.release import Release
from ledp_sim.randomizers.threshold_value import ThresholdValue
from ledp_sim.transcript.outcomes import Cores, Outcome
from ledp_sim.transcript.queries import AnyQuery
from ledp_sim.usercode.loading import blank_from, loaded_from
from ledp_sim.versions import FIRST_VERSION_WITH_STAGES

_T = TypeVar("_T")
# Yields queries, and returns what it concludes. After each yield, the board has the answers.
Rounds: TypeAlias = Generator[AnyQuery | ArrayQuery | Release | ThresholdValue | StageCall, Any, _T]
Eta: TypeAlias = Annotated[float, Field(ge=0.01, le=100)]

NO_SLOW_CASCADE = (
    "The intervals assume that the graph peels quickly. On one that peels slowly, such as a long "
    "chain or a dense lattice, they can all be too high, and the transcript need not show it."
)

# Keeps a whole end of an interval from being rounded away because of a float's last digit.
_ROUNDING_SLACK = 1e-6

# A user's field may have had one of these names before the methods did, and it still works.
warnings.filterwarnings("ignore", 'Field name "(stage|check_fresh)" in .* shadows')


class Guarantee(NamedTuple):
    """With high probability, truth / under - additive <= answer <= factor * truth + additive."""

    factor: float
    additive: float
    under: float = 1.0

    def interval(self, estimates: Numbers, n: int) -> Cores:
        """The estimates, each with the range of core numbers that this guarantee allows."""
        low = np.ceil((estimates - self.additive) / self.factor - _ROUNDING_SLACK)
        high = np.floor((estimates + self.additive) * self.under + _ROUNDING_SLACK)
        low, high = np.clip(low, 0, n - 1), np.clip(high, 0, n - 1)
        return cores(estimates, np.minimum(low, estimates), np.maximum(high, estimates))


def cores(estimates: Numbers, low: Numbers, high: Numbers) -> Cores:
    """The outcome for these arrays. They need no validation, which would copy each of them."""
    return Cores.model_construct(
        estimates=_as_column(estimates), low=_as_column(low), high=_as_column(high)
    )


def _as_column(numbers: Numbers) -> tuple[Any, ...]:
    """The numbers as ints if all are whole, and otherwise as floats."""
    whole = numbers.astype(np.int64)
    return tuple((whole if (whole == numbers).all() else numbers).tolist())


class Protocol(Model):
    """The base class of every protocol. Subclass it, and define `run`.

    A protocol is the curator's side of a run. Its `run` method yields a query for each round,
    reads the answers on the `Board`, and returns an outcome. It runs unchanged on every engine.
    The vertices refuse any query that would take the costs above `epsilon`.

    To add a parameter, declare a field with an annotation, as in ``least: int = 10``. The
    transcript records it, so it must be a number, a string, a boolean or None. Every protocol
    also has the three fields listed below. Fields are given by name, and cannot be changed
    afterwards. To set `name`, `finds` or `uses_coins`, assign it in the class with no annotation.

    Args:
        epsilon: The privacy budget of the whole run, from 0.001 to 10⁹. Default: 1.0.
        noise: False asks for a run without noise, and without privacy, as ``--no-noise`` does.
            `epsilon_share` then gives None, and the vertices lift their budget. Default: True.
        preset: "tuned", the default, or "paper". It has no effect unless your `run` reads it.

    Attributes:
        name: The protocol's name in transcripts. It has up to 64 ASCII letters, digits and
            ``._-``, and starts with a letter or a digit. The default is the name of the class,
            even if a parent class has set another. A name that a built-in protocol has gets the
            prefix ``user.`` in front.
        finds: The kind of outcome that `run` returns. It is "cores" (the default), "subgraph",
            "ordering", "number", "values" or "data". If you set it, the outcome must be of that
            kind. If you do not, any kind is accepted.
        uses_coins: True gives the run public random numbers, which `Board.coins` draws. The
            transcript records their seed. Default: False.

    Raises:
        ValueError: A field is missing, unknown or out of range. It is an `InputError`, and
            unless `simulate` builds the object, also pydantic's ``ValidationError``.
        TypeError: The class has no `run`, or its `name` is not a string.
        InputError: When a run starts, if `name` or a field cannot go into a transcript.

    Example:
        This protocol estimates the number of edges. Each vertex counts the neighbours that come
        after it, so every edge is counted once. `exact_answer` lets `evaluate` score the result.

        >>> from ledp_sim import CountQuery, Number, Protocol, evaluate, simulate
        >>> class Edges(Protocol):
        ...     finds = "number"
        ...
        ...     def run(self, board):
        ...         yield CountQuery(neighbours="later", epsilon=self.epsilon_share(1))
        ...         return Number(name="links", value=board.released().sum())
        ...
        ...     def exact_answer(self, adjacency):
        ...         return adjacency.sum() // 2
        >>> run = simulate("karate", Edges, epsilon=1, seed=1)
        >>> run.value, evaluate(run, "karate")["mean_error"]
        (76, 2.0)
        >>> simulate("karate", Edges(noise=False)).value
        78
    """

    name: ClassVar[str]
    # What `run` returns: "cores", "subgraph", "ordering", "number", "values" or "data".
    finds: ClassVar[str] = "cores"
    # True gives the run public coins, for `Board.coins`. The transcript records their seed.
    uses_coins: ClassVar[bool] = False

    preset: Literal["tuned", "paper"] = "tuned"
    epsilon: float = 1.0
    noise: bool = True

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        super().__pydantic_init_subclass__(**kwargs)
        register(cls)

    def __reduce_ex__(self, version: SupportsIndex) -> Any:
        """Another process cannot import the class of a FILE.py:Class, so its source goes along."""
        if home := loaded_from(type(self)):
            return blank_from, (home,), self.__getstate__()
        return super().__reduce_ex__(version)

    @field_validator("epsilon")
    @classmethod
    def _in_range(cls, epsilon: float) -> float:
        low, high = limits.SMALLEST_EPSILON, limits.LARGEST_EPSILON
        if not low <= epsilon <= high:
            raise ValueError(f"should lie between {low:g} and {high:g}, and {epsilon:g} does not")
        return epsilon

    @property
    def private(self) -> bool:
        """Whether the vertices are to hold the run to `epsilon`."""
        return self.noise

    def epsilon_share(self, part: float | Fraction) -> Fraction | None:
        """Take a share of the budget, to give to a query as its `cost` or its `epsilon`.

        The result is exact, so shares that add up to 1 spend the budget and no more. A share that
        is a rounded float, such as ``1 / 22``, is lowered in its 14th digit, so that an even
        split fits. A query does the same to a rounded float such as ``self.epsilon / 22``.

        Args:
            part: The share, as a float or a `Fraction`. 1 is the whole budget.

        Returns:
            `part` times `epsilon`, as a `Fraction`. If `noise` is False it is None, which sums,
            counts, pairs and releases take to mean no noise.
        """
        return exact(self.epsilon) * budget_fraction(part) if self.noise else None

    @abstractmethod
    def run(self, board: Board) -> Rounds[Outcome]:
        """Yield one query for each round, and then return the outcome. You must define this.

        It may yield a `SumQuery`, `TableQuery`, `ThresholdSum`, `ThresholdQuery`, `CountQuery`,
        `PairsQuery` or `FollowUpQuery`, or an instance of your own `Release` or `ThresholdValue`.
        When a ``yield`` returns, the answers are on the board. `stage` runs a whole protocol.

        It must depend on the fields and the board alone, because `verify` replays it. So:

        - Take random choices from `Board.coins`. Using ``np.random`` makes `verify` or the audit
          fail.
        - Keep state in local variables, and hand it to a release as a field. Do not use a global.
          Dask's workers do not see one that `run` has set, and the audit looks for a global that
          keeps anything of a vertex's list.

        Args:
            board: The `Board`. It is the same object throughout, and gains each round as it ends.

        Returns:
            A `Cores`, `Subgraph`, `Ordering`, `Number`, `Values` or `Data`.

        Raises:
            RefusalError: The vertices refuse a query, for example because it would overspend.
                Like the errors below, this ends the run, and is raised by `simulate`.
            AbortedError: `run` builds a query or an outcome with a bad field, has no ``yield``,
                or returns something other than the outcome that `finds` names.
            TypeError: `run` yields something that is not a query. Any exception of your own in
                `run` also keeps its type.
        """

    def stage(self, protocol: Any, share: float | Fraction, /, **parameters: Any) -> StageCall:
        """Run another protocol as a part of this one: ``outcome = yield from self.stage(...)``.

        A stage is a run within the run. It has a fresh board, on which every vertex is active, and
        noise and coins of its own. So its outcome is distributed as if it ran alone with its share
        of the budget. `Board.stages` keeps its board. It may have stages itself.
        docs/how-to/build-on-a-protocol.md has examples.

        Args:
            protocol: A name, a class, an object or "FILE.py:Class", as for `simulate`. A file is
                looked for beside this protocol's own, and then in the working folder.
            share: Its part of this protocol's `epsilon`, as for `epsilon_share`. What it leaves
                unspent is free again afterwards. Without `noise`, it has none either.
            **parameters: Its other fields, such as ``eta=0.5`` or ``preset="paper"``.

        Returns:
            What to yield from. That gives the stage's outcome, such as `Cores` or `Ordering`.

        Raises:
            InputError: The protocol or a parameter is unknown, the share is no positive number or
                gives an epsilon below 0.001, or the protocol refuses so many vertices.
            RefusalError: Less than its share is left, or one of its rounds would exceed the share.

        Example:
            >>> from ledp_sim import Number, Protocol, simulate
            >>> class Degeneracy(Protocol):
            ...     def run(self, board):
            ...         rough = yield from self.stage("degree", 0.1)
            ...         cores = yield from self.stage("peel", 0.9)
            ...         return Number(name="top", value=max(map(min, rough.high, cores.estimates)))
            >>> run = simulate("karate", Degeneracy, epsilon=20, seed=1)
            >>> run.value, [float(stage.spent) for stage in run.transcript.board.stages]
            (4, [2.0, 18.0])
        """
        return StageCall(protocol, share, parameters)

    def check_fresh(self, board: Board) -> None:
        """Refuse a board that has rounds. Call this in a `run` that reads rounds by their number.

        Such a `run` would go wrong if another protocol called it halfway, and not as a `stage`.

        Args:
            board: The `Board` that `run` was given.

        Raises:
            InputError: The board has a round.
        """
        # Earlier releases let such a run go on, and its transcript still verifies.
        if board.rounds and board.version >= FIRST_VERSION_WITH_STAGES:
            raise InputError(
                f"{self.name} would go wrong on a board with earlier rounds. Run it as a stage, "
                f'with a board of its own: outcome = yield from self.stage("{self.name}", SHARE).'
            )

    def check_size(self, n: int) -> None:
        """Refuse a graph by its number of vertices. Override this if the protocol has such limits.

        It is called before the first round. `audit_protocol` also calls it, to learn whether it
        may try small graphs. By default, every size is accepted.

        Args:
            n: The number of vertices.

        Raises:
            InputError: Raise this, with the reason, if the protocol cannot run on `n` vertices.
        """

    def guarantee(self, n: int) -> Guarantee | None:
        """The accuracy that is proved for `n` vertices, if any is."""
        return None

    def origin(self) -> str | None:
        """Say whose protocol this is. Override this to give credit in the summary of a run.

        Returns:
            One sentence, or None, which is the default for a protocol of your own.
        """
        return "ledp-sim's own, and not in the paper." if is_ours(type(self)) else None

    def groups(self, board: Board) -> dict[int, tuple[int, float]] | None:
        """Say which rounds are levels. Override this in a level protocol.

        ``ledp-sim inspect`` and the replay's ladder then arrange the rounds by group. Where the
        levels are releases, the ladder has a vertex climb until the last one that it answers.

        Args:
            board: The `Board` of the run.

        Returns:
            A dictionary with the number of each round that is a level, in order. Each maps to a
            pair of that level's group and that group's threshold. The default is None, with
            which the threshold rounds are arranged by the highest threshold so far.
        """
        return None

    def interval_caveat(self) -> str | None:
        """Say when the intervals of its `Cores` fail. Override this if they are not proved.

        Returns:
            One sentence for the summary of a run, or None, which is the default.
        """
        return None

    def exact_answer(self, adjacency: Any) -> Any:
        """Work out the true answer. Override this to have a `Number` or `Values` scored.

        Only scoring and pictures call it, so nothing that it reads can reach the transcript.

        Args:
            adjacency: The true graph, as an n by n SciPy ``csr_array`` of zeros and ones. Rows
                and columns are vertex numbers.

        Returns:
            One finite number for a `Number`, or one for each vertex for `Values`. For `Data`
            with one list of numbers, give the true list, and pictures show it beside the result.
            They go without it if your method fails there, or gives anything else.
            The default is None, with which the outcome is not compared with anything.

        Raises:
            AbortedError: Scoring raises this if your method fails, or gives the wrong shape.
        """
        return None

    def score_outcome(self, outcome: Any, adjacency: Any) -> Mapping[str, Any] | None:
        """Work out scores of your own. You may override this for any kind of outcome.

        Only scoring calls it. `evaluate` reports the result under the key ``own_scores``.

        Args:
            outcome: A copy of the outcome as it was recorded, with lists or tuples in place of
                arrays.
            adjacency: The true graph, as for `exact_answer`.

        Returns:
            A dictionary from names to numbers, or None, which is the default. A score that is NaN
            or infinite is reported as None.

        Raises:
            AbortedError: Scoring raises this if your method fails, or gives anything else.
        """
        return None

    def advice(self, board: Board) -> str | None:
        """Warn that a finished run says nothing useful. Override this if the board can show that.

        Args:
            board: The `Board` after the last round.

        Returns:
            A sentence or two for the summary of the run, or None, which is the default.
        """
        return None
