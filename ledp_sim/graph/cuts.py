"""Goldberg's minimum cuts for the densest subgraph.

SciPy's maximum flow ignores Ctrl-C, and takes quadratic time on long thin graphs. So on all but
small graphs this file runs as a process of its own, for a limited time. It imports none of ours.
"""

import faulthandler
import pickle
import subprocess
import sys
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

_FEW_EDGES = 5_000  # Up to here, the flows run in this process.


def denser_and_denser(start: Fraction, tails: Any, heads: Any, seconds: float) -> list[Fraction]:
    """Densities of subgraphs, rising from `start`. The last is repeated if it is the optimum."""
    if len(tails) <= _FEW_EDGES:
        return [start, *_denser_densities(start, tails, heads)]
    job = pickle.dumps((start, tails, heads, seconds))
    done = subprocess.run([sys.executable, "-P", __file__], input=job, capture_output=True)
    return [start, *map(Fraction, done.stdout.decode().split("\n")[:-1])]


def _denser_densities(best: Fraction, tails: Any, heads: Any) -> Iterator[Fraction]:
    vertices, ends = np.unique(np.append(tails, heads), return_inverse=True)
    tails, heads = np.split(ends, 2)
    # SciPy's capacities have 32 bits.
    while best.denominator * int(np.bincount(ends).max()) < 1 << 30:
        members = _denser_than(best, tails, heads, len(vertices))
        if not members.any():
            yield best
            return
        inside = members[tails] & members[heads]  # Any denser subgraph lies within this one.
        tails, heads = tails[inside], heads[inside]
        best = Fraction(len(tails), int(members.sum()))
        yield best


def _denser_than(target: Fraction, tails: Any, heads: Any, n: int) -> Any:
    """A mask for a subgraph that is denser than `target`. It is empty if none is."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    source = n
    sink = n + 1
    ends = np.concatenate([tails, heads])
    surplus = target.denominator * np.bincount(ends, minlength=n) - 2 * target.numerator
    vertices = np.unique(ends)
    rich = vertices[surplus[vertices] > 0]
    poor = vertices[surplus[vertices] < 0]
    rows = np.concatenate([ends, np.full(len(rich), source), poor])
    columns = np.concatenate([heads, tails, rich, np.full(len(poor), sink)])
    widths = np.concatenate([np.full(len(ends), target.denominator), surplus[rich], -surplus[poor]])
    places = (rows.astype(np.int32), columns.astype(np.int32))
    capacity = csr_array((widths.astype(np.int32), places), shape=(n + 2, n + 2))
    residual = capacity - maximum_flow(capacity, source, sink).flow
    members = np.zeros(n + 2, dtype=bool)
    members[breadth_first_order(residual > 0, source, return_predecessors=False)] = True
    return members[:n]


if __name__ == "__main__":
    import scipy.sparse.csgraph  # noqa: F401 - before the clock starts

    *job, seconds = pickle.load(sys.stdin.buffer)
    faulthandler.dump_traceback_later(seconds, exit=True)  # Its timer needs no interpreter.
    for density in _denser_densities(*job):
        print(density, flush=True)
