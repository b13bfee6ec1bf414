"""Turning uniform numbers into integer noise.

The bounds are proved in docs/explanation/proofs/randomness.md.

Every draw is within 2^-30 of its law in total variation. A parameter for which that cannot be
kept is refused, before anything is drawn.
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ledp_sim import limits
from ledp_sim.datatypes.arrays import Floats, Ints
from ledp_sim.errors import RefusalError

# Gives that many rows of uniform numbers on (0, 1], each in the shape of the numbers to be drawn.
# A call for more rows begins with the same ones.
Uniforms: TypeAlias = Callable[[int], Floats]

# Below this parameter, one float has too few digits to fill the low bits of a draw.
_LEAST_FOR_ONE_FLOAT = 0.99e-6
_DIGIT = 1 << 16  # The base in which such a draw is made, one digit at a time.
LEAST_UNIFORM = 2.0**-65  # The least that 64 random bits give. It keeps a logarithm finite.


def keeps_its_law(epsilon: float) -> bool:
    # A release lowers its parameter by a hair, and may still use the limit itself.
    return epsilon >= limits.SMALLEST_NOISE_PARAMETER * (1 - 1e-9)


def check_parameter(epsilon: float) -> None:
    """Raises RefusalError if draws could leave the range that a transcript holds."""
    if not keeps_its_law(epsilon):
        raise RefusalError(
            f"Integer noise needs a parameter of at least {limits.SMALLEST_NOISE_PARAMETER:g}, "
            f"and this has {epsilon:.3g}. Give each round a larger share of the budget."
        )


def geometric_quantile(uniform: Floats, epsilon: float | Floats) -> Ints:
    """Invert the upper tail of noise with mass proportional to exp(-epsilon x) on 0, 1, 2, ..."""
    return np.floor(np.log(uniform) / -epsilon).astype(np.int64)


def laplace_quantile(uniform: Floats, epsilon: float) -> Ints:
    """The inverse of the distribution function of discrete Laplace noise."""
    tail = np.maximum(np.minimum(uniform, 1 - uniform), LEAST_UNIFORM)
    size = geometric_quantile(tail * (1 + np.exp(-epsilon)), epsilon)
    return np.where(uniform < 0.5, -size, size)


def draw_geometric(uniforms: Uniforms, epsilon: float | Floats, rows: int = 1) -> Ints:
    """Rows of independent draws, with mass proportional to exp(-epsilon x) on 0, 1, 2, ..."""
    least = float(np.min(epsilon, initial=np.inf))
    check_parameter(least)
    if least >= _LEAST_FOR_ONE_FLOAT:
        return geometric_quantile(uniforms(rows), epsilon)
    # The digits of a geometric number are independent, so each can have a uniform of its own.
    high, middle, low = np.split(uniforms(3 * rows), 3)
    by_digits = (
        geometric_quantile(high, epsilon * _DIGIT**2) * _DIGIT**2
        + _digit(middle, epsilon * _DIGIT) * _DIGIT
        + _digit(low, epsilon)
    )
    return np.where(epsilon >= _LEAST_FOR_ONE_FLOAT, geometric_quantile(high, epsilon), by_digits)


def _digit(uniform: Floats, epsilon: float | Floats) -> Ints:
    """One digit of a draw, with mass proportional to exp(-epsilon x) on 0 to `_DIGIT` - 1."""
    with np.errstate(divide="ignore"):
        real = np.log1p(uniform * np.expm1(-epsilon * _DIGIT)) / -epsilon
    return np.minimum(real, _DIGIT - 1).astype(np.int64)


def draw_laplace(uniforms: Uniforms, epsilon: float | Floats) -> Ints:
    """One row of draws, with mass proportional to exp(-epsilon |x|)."""
    up, down = draw_geometric(uniforms, epsilon, rows=2)
    noise: Ints = up - down
    return noise


def draw_one_laplace(uniforms: Callable[[int], list[float]], epsilon: float) -> int:
    """The number that `draw_laplace` gives. For one draw, arrays take most of the time."""
    if epsilon < _LEAST_FOR_ONE_FLOAT:
        return int(draw_laplace(lambda rows: np.array(uniforms(rows)), epsilon).item())
    up, down = np.log(uniforms(2)).tolist()  # The last digit of `math.log` may differ.
    noise: int = math.floor(up / -epsilon) - math.floor(down / -epsilon)
    return noise


def draw_laplace_offset(uniforms: Uniforms, epsilon: float) -> Ints:
    """Like `draw_laplace`, but from one uniform where possible, as seeded runs rely on."""
    if epsilon >= _LEAST_FOR_ONE_FLOAT:
        return laplace_quantile(uniforms(1)[0], epsilon)
    return draw_laplace(uniforms, epsilon)
