"""What a protocol is: a function from the public record to the next query, or to the result."""

from abc import abstractmethod
from collections.abc import Generator, Mapping
from fractions import Fraction
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, TypeAlias, TypeVar

import numpy as np
from pydantic import Field, field_validator

from ledp_sim import limits
from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Numbers
from ledp_sim.datatypes.model import Model, budget_fraction, exact, is_ours
from ledp_sim.protocols.names import register
from ledp_sim.randomizers.release import Release
from ledp_sim.randomizers.threshold_value import ThresholdValue
from ledp_sim.transcript.outcomes import Cores, Outcome
from ledp_sim.transcript.queries import AnyQuery

_T = TypeVar("_T")
# Yields queries, and returns what it concludes. After each yield, the board has the answers.
Rounds: TypeAlias = Generator[AnyQuery | Release | ThresholdValue, None, _T]
Eta: TypeAlias = Annotated[float, Field(ge=0.01, le=100)]

NO_SLOW_CASCADE = (
    "The intervals assume that the graph peels quickly. On one that peels slowly, such as a long "
    "chain or a dense lattice, they can all be too high, and the transcript need not show it."
)

# Keeps a whole end of an interval from being rounded away because of a float's last digit.
_ROUNDING_SLACK = 1e-6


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
    """Subclass this with a `name` and a `run` method to add a protocol. Fields are parameters.

    `run` must depend on the parameters and the board alone, so that `verify` can replay it.
    Each vertex refuses a query that would take the costs above `epsilon`.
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

    @field_validator("epsilon")
    @classmethod
    def _in_range(cls, epsilon: float) -> float:
        if not limits.SMALLEST_EPSILON <= epsilon <= limits.LARGEST_EPSILON:
            raise ValueError(
                f"should lie between {limits.SMALLEST_EPSILON:g} and {limits.LARGEST_EPSILON:g}, "
                f"and {epsilon:g} does not"
            )
        return epsilon

    @property
    def private(self) -> bool:
        """Whether the vertices are to hold the run to `epsilon`."""
        return self.noise

    def epsilon_share(self, part: float | Fraction) -> Fraction | None:
        """That part of the budget, exactly, or None if the run is to have no noise."""
        return exact(self.epsilon) * budget_fraction(part) if self.noise else None

    @abstractmethod
    def run(self, board: Board) -> Rounds[Outcome]:
        """Yield one query for each round, then return the outcome."""

    def check_size(self, n: int) -> None:
        """Raise InputError if the protocol cannot run on `n` vertices."""

    def guarantee(self, n: int) -> Guarantee | None:
        """The accuracy that is proved for `n` vertices, if any is."""
        return None

    def origin(self) -> str | None:
        """Whose protocol this is, in a sentence."""
        return "ledp-sim's own, and not in the paper." if is_ours(type(self)) else None

    def groups(self, board: Board) -> dict[int, tuple[int, float]] | None:
        """For a level protocol: by round, the group of that round's level, and its threshold."""
        return None

    def interval_caveat(self) -> str | None:
        """What its intervals assume, if they are not proved."""
        return None

    def exact_answer(self, adjacency: Any) -> Any:
        """The truth to score a `Number` or `Values` against, from the graph's SciPy matrix."""
        return None

    def score_outcome(self, outcome: Any, adjacency: Any) -> Mapping[str, Any] | None:
        """Scores of your own for any outcome: numbers by name, from the graph's SciPy matrix."""
        return None

    def advice(self, board: Board) -> str | None:
        """Why a finished run says nothing useful, when the public record shows that."""
        return None
