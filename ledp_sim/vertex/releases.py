"""The local randomizers that release more than a stay-or-stop bit."""

import numpy as np

from ledp_sim.arrays import Ints
from ledp_sim.transcript import bits
from ledp_sim.transcript.queries import CountQuery, PairsQuery
from ledp_sim.vertex.chacha import Keys
from ledp_sim.vertex.noise import Use, discrete_laplace, flips, uniforms_for_each


def noisy_counts(query: CountQuery, round_: int, keys: Keys, counts: Ints) -> Ints:
    if query.epsilon is None:
        return counts
    pairs = uniforms_for_each(keys, Use.COUNT, 0, round_, 2)
    return counts + discrete_laplace(pairs, float(query.epsilon))


def noisy_row(
    query: PairsQuery, round_: int, key: bytes, vertex: int, neighbours: Ints, n: int
) -> str:
    """One bit for each vertex above `vertex`, so that every pair is reported once."""
    row = np.zeros(n - 1 - vertex, dtype=bool)
    row[neighbours[neighbours > vertex] - vertex - 1] = True
    if query.epsilon is not None:
        row ^= flips(key, round_, len(row), float(query.epsilon))
    return bits.pack(row)
