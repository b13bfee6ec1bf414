"""Multidimensional AboveThreshold for your own queries: the paper's Algorithms 1 and 2."""

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ValidationError

from ledp_sim.datatypes.arrays import Floats
from ledp_sim.datatypes.model import first_problem
from ledp_sim.errors import InputError, RefusalError
from ledp_sim.randomizers.laplace import LaplaceNoise
from ledp_sim.vertex.above_threshold import Coordinate, Coordinates
from ledp_sim.vertex.noise import vertex_keys


def _noise(epsilon: float, sensitivity: float) -> LaplaceNoise:
    try:
        return LaplaceNoise.model_validate({"epsilon": epsilon, "sensitivity": sensitivity})
    except ValidationError as error:
        raise InputError(f"Bad setting: {first_problem(error)}.") from None


def _finite(values: ArrayLike, what: str, dimensions: int) -> Floats:
    try:
        numbers = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        numbers = np.array(np.nan)
    if numbers.ndim != dimensions or not np.isfinite(numbers).all():
        expected = "finite numbers" if dimensions else "a finite number"
        raise InputError(f"{what} must be {expected}.")
    return numbers


class AboveThreshold:
    """For each coordinate, find the first query that reaches its threshold. Central model.

    All the answers together are `epsilon`-differentially private, however many queries there are
    and however they are chosen, provided that `sensitivity` bounds

        the sum over coordinates j of the largest change in coordinate j over all queries

    between neighbouring inputs. A bound on each query's own L1 change is not enough.

    >>> mat = AboveThreshold([100, 500], epsilon=5, sensitivity=1, seed=1)
    >>> mat.query([0, 0]), mat.query([200, 200]), mat.query([900, 900])
    ([], [0], [1])

    Reference: Dhulipala, Li and Liu, arXiv 2312.07706, Algorithm 1.
    """

    def __init__(
        self, thresholds: ArrayLike, *, epsilon: float, sensitivity: float, seed: int | None = None
    ) -> None:
        self._thresholds = _finite(thresholds, "The thresholds", 1)
        keys = vertex_keys(seed, len(self._thresholds))
        self._coordinates = Coordinates(_noise(epsilon, sensitivity), keys)
        self._round = 0

    def query(self, values: ArrayLike) -> list[int]:
        """The coordinates that reach their threshold now. They ignore all later queries."""
        numbers = _finite(values, "A query", 1)
        if len(numbers) != len(self._thresholds):
            raise InputError(f"A query needs {len(self._thresholds)} values, not {len(numbers)}.")
        self._round += 1
        crossed = self._coordinates.answer(self._round, self._thresholds - numbers, 0)
        return [int(coordinate) for coordinate in crossed]


class LocalAboveThreshold:
    """One party's coordinate of `AboveThreshold`. Local model: it sees only its own values.

    `epsilon` and `sensitivity` are those of the whole system. Parties that share a seed must
    have different `party` numbers, and then answer exactly as the central mechanism does.

    >>> party = LocalAboveThreshold(100, party=0, epsilon=5, sensitivity=1, seed=1)
    >>> party.query(0), party.query(200)
    (False, True)

    Reference: Dhulipala, Li and Liu, arXiv 2312.07706, Algorithm 2.
    """

    def __init__(
        self,
        threshold: float,
        *,
        party: int,
        epsilon: float,
        sensitivity: float,
        seed: int | None = None,
    ) -> None:
        if not 0 <= party < 1 << 32:
            raise InputError(f"A party's number lies between 0 and 2**32, unlike {party}.")
        self._threshold = float(_finite(threshold, "The threshold", 0))
        key = vertex_keys(seed, party + 1, party).tobytes()
        self._coordinate = Coordinate(_noise(epsilon, sensitivity), key)
        self._round = 0

    def query(self, value: float) -> bool:
        """Whether `value` reaches the threshold. Raises RefusalError once one has."""
        margin = self._threshold - float(_finite(value, "A query", 0))
        if self._coordinate.stopped:
            raise RefusalError("This party has crossed its threshold and answers no more queries.")
        self._round += 1
        return self._coordinate.answer(self._round, margin, 0)
