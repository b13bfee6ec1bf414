"""Multidimensional AboveThreshold for your own queries: the paper's Algorithms 1 and 2."""

import numpy as np
from numpy.typing import ArrayLike

from ledp_sim.datatypes.arrays import Floats
from ledp_sim.datatypes.mistakes import as_input_error
from ledp_sim.errors import InputError, RefusalError
from ledp_sim.randomizers.laplace import LaplaceNoise
from ledp_sim.vertex.above_threshold import Coordinate
from ledp_sim.vertex.noise import vertex_keys
from ledp_sim.vertex.shards.coordinates import Coordinates


def _noise(epsilon: float, sensitivity: float) -> LaplaceNoise:
    with as_input_error("setting"):
        return LaplaceNoise.model_validate({"epsilon": epsilon, "sensitivity": sensitivity})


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
    """Watch several values privately, and learn when each first reaches its threshold.

    This is the paper's Multidimensional AboveThreshold in the central model, where one trusted
    party sees all the values. Each value is called a coordinate. Its threshold gets Laplace noise
    of scale 2 * sensitivity / epsilon once, and each query adds fresh noise of twice that scale.

    All the answers together are `epsilon`-differentially private, however many queries there are,
    and even if they depend on earlier answers. That needs a correct `sensitivity`. Take any two
    neighbouring inputs, and for each coordinate the most that it differs between them in any
    query. The sum of those differences must be at most `sensitivity`. A bound on each query's own
    L1 change is not enough. Proof: docs/explanation/proofs/above-threshold.md.

    Args:
        thresholds: a list or array of numbers, with one for each coordinate.
        epsilon: the privacy budget for all queries together, a positive number.
        sensitivity: the bound above, a positive number. ledp-sim cannot check it.
        seed: an integer that makes the noise repeatable. Whoever knows it can remove the noise.
            By default the noise comes from the operating system.

    Raises:
        InputError: a threshold is not a finite number, `seed` is no integer, or `epsilon` or
            `sensitivity` does not lie between 1e-18 and 1e12.

    Example:
        Each coordinate is reported once.

        >>> from ledp_sim import AboveThreshold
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
        """Compare each coordinate's value with its threshold, under noise.

        To move a threshold between queries, subtract the change from the value.

        Args:
            values: a list or array of numbers, with one for each coordinate.

        Returns:
            A list of the coordinates that reach their threshold now, counted from 0. They ignore
            all later queries.

        Raises:
            InputError: a value is not a finite number, or there are too few or too many.
        """
        numbers = _finite(values, "A query", 1)
        if len(numbers) != len(self._thresholds):
            raise InputError(f"A query needs {len(self._thresholds)} values, not {len(numbers)}.")
        self._round += 1
        crossed = self._coordinates.answer(self._round, self._thresholds - numbers, 0)
        return [int(coordinate) for coordinate in crossed]


class LocalAboveThreshold:
    """One coordinate of `AboveThreshold`, for a party that sees only its own values.

    This is the local model, in which nobody has to be trusted with all the values. The guarantee
    and its condition on the sensitivity are those of `AboveThreshold`.

    Args:
        threshold: this party's threshold, a number.
        party: this party's number, an integer from 0 to 2**32 - 1. Parties that share a seed must
            have different numbers. They then answer exactly as the coordinates with those numbers
            do in an `AboveThreshold` with that seed.
        epsilon: the privacy budget of the whole system, and not this party's share of it.
        sensitivity: the sensitivity of the whole system, summed over all the parties.
        seed: an integer that makes the noise repeatable. Whoever knows it can remove the noise.
            By default the noise comes from the operating system.

    Raises:
        InputError: the threshold is not a finite number, `seed` is no integer, or `party`,
            `epsilon` or `sensitivity` is out of range.

    Example:
        >>> from ledp_sim import LocalAboveThreshold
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
        """Compare a value with the threshold, under noise.

        Args:
            value: this party's value, a number.

        Returns:
            True if it reaches the threshold, and False if not.

        Raises:
            RefusalError: an earlier value has reached the threshold, so the party answers no more.
            InputError: the value is not a finite number.
        """
        margin = self._threshold - float(_finite(value, "A query", 0))
        if self._coordinate.stopped:
            raise RefusalError("This party has crossed its threshold and answers no more queries.")
        self._round += 1
        return self._coordinate.answer(self._round, margin, 0)
