"""Graphs that need no file. They are fixed by their parameters, and are not secret."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from itertools import chain, combinations
from typing import Any

import numpy as np

from ledp_sim.datatypes.arrays import Floats, Ints
from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError
from ledp_sim.files.source import refusing
from ledp_sim.graph.graph import Graph, adjacency, without_loops

_MOST_VERTICES = 20_000_000
_MOST_EDGES = 200_000_000


def _check_size(n: int, edges: int) -> None:
    if not 1 <= n <= _MOST_VERTICES or edges > _MOST_EDGES:
        raise InputError(
            f"A generated graph has 1 to {_MOST_VERTICES:,} vertices and at most "
            f"{_MOST_EDGES:,} edges, not {n:,} and {edges:,}."
        )


def _graph(n: int, *pairs: tuple[Ints, Ints] | Ints) -> Graph:
    """Each of `pairs` has some tails and their heads."""
    size = sum(len(tails) for tails, _ in pairs)
    lower, upper = without_loops(pairs, size)
    labels, notes = tuple(map(str, range(n))), ("generated", "vertex set as declared")
    graph = Graph(labels, labels, *adjacency(lower, upper, n), notes, loops=size - len(lower))
    return replace(graph, repeats=len(lower) - graph.m)


def row(n: int = 2000, reach: int = 20) -> Graph:
    """Vertices in a row, each joined to the next `reach`. It peels slowly, from its two ends."""
    _check_size(n, n * min(n, reach))
    return _graph(n, *((np.arange(n - j), np.arange(j, n)) for j in range(1, min(reach + 1, n))))


def path(n: int = 30) -> Graph:
    return row(n, 1)


def clique(n: int = 30) -> Graph:
    return row(n, n)


def uniform(n: int = 2000, degree: int = 10, seed: int = 0) -> Graph:
    """Edges between uniformly random pairs, for a mean degree of about `degree`."""
    _check_size(n, n * degree // 2)
    return _graph(n, np.random.default_rng(seed).integers(n, size=(2, n * degree // 2)))


def power_law_edges(n: int, edges: int, seed: int) -> tuple[Ints, Ints]:
    """Chung-Lu, with weights (i + 10)^(-2/3) and shuffled ids."""
    random = np.random.default_rng(seed)
    weights = (np.arange(n) + 10.0) ** (-2 / 3)
    ends = np.repeat(random.permutation(n), _multinomial(random, 2 * edges, weights))
    random.shuffle(ends)
    return ends[:edges], ends[edges:]


def _multinomial(random: np.random.Generator, total: int, weights: Floats) -> list[int]:
    """What NumPy 2.4 draws. Its own method has changed since, and RandomState's binomial cannot."""
    binomial = np.random.RandomState(random.bit_generator).binomial
    chances = weights / weights.sum()
    left = np.subtract.accumulate(np.append(1.0, chances[:-1]))
    counts = []
    for chance in (chances / left)[:-1].tolist():
        counts.append(binomial(total, chance) if total else 0)
        total -= counts[-1]
    return [*counts, total]


def power_law(n: int = 2000, degree: int = 20, seed: int = 0) -> Graph:
    _check_size(n, n * degree // 2)
    return _graph(n, power_law_edges(n, n * degree // 2, seed))


def nested(n: int = 1200, degree: int = 80, seed: int = 0) -> Graph:
    """Four planted cores, one inside the other. The innermost has a mean degree near `degree`."""
    _check_size(n, n * degree // 2)
    random = np.random.default_rng(seed)
    layers = []
    for share, thinning in ((1, 10), (2, 4), (4, 2), (8, 1)):
        size = max(1, n // share)
        layers.append(random.integers(size, size=(2, size * degree // (2 * thinning))))
    return _graph(n, *layers)


def geometric(n: int = 2000, degree: int = 20, seed: int = 0) -> Graph:
    """Random points in a square, joined if they are near, for a mean degree of about `degree`."""
    from scipy.spatial import KDTree

    _check_size(n, n * degree // 2)
    points = np.random.default_rng(seed).random((n, 2))
    reach = np.sqrt(degree / np.pi / n)
    return _graph(n, KDTree(points).query_pairs(reach, output_type="ndarray").T)


def small_world(n: int = 2000, degree: int = 20, seed: int = 0) -> Graph:
    """Watts and Strogatz's ring of near neighbours, with a tenth of the edges sent elsewhere."""
    _check_size(n, n * degree // 2)
    random = np.random.default_rng(seed)
    tails = np.repeat(np.arange(n), degree // 2)
    heads = (tails + np.tile(np.arange(degree // 2), n) + 1) % n
    rewired = random.random(len(tails)) < 0.1
    heads = np.where(rewired, random.integers(n, size=len(tails)), heads)
    return _graph(n, (tails, heads))


def clubs() -> Graph:
    """Cliques of 24, 12 and 6 that touch, and 8 hangers-on: small enough to read, and deep."""
    cliques = [combinations(range(*span), 2) for span in ((0, 24), (24, 36), (36, 42))]
    bridges = [(0, 24), (1, 25), (30, 36), (12, 37)]
    hangers_on = zip(range(42, 50), (4, 8, 16, 20, 27, 33, 39, 41), strict=True)
    return _graph(50, np.array(list(chain(*cliques, bridges, hangers_on))).T)


GENERATORS: dict[str, Callable[..., Graph]] = {
    each.__name__.replace("_", "-"): each
    for each in (clubs, nested, power_law, uniform, geometric, small_world, row, path, clique)
}
CLASSICS = {
    "karate": "karate_club_graph",
    "les-miserables": "les_miserables_graph",
    "florentine": "florentine_families_graph",
    "davis": "davis_southern_women_graph",
    "kite": "krackhardt_kite_graph",
    "petersen": "petersen_graph",
}


def is_named_graph(spec: str) -> bool:
    return spec.partition(":")[0] in GENERATORS or spec in CLASSICS


def named_graph(spec: str) -> Any:
    """The graph for "karate", "row:2000,20" or "power-law:n=5000,seed=3"."""
    if spec in CLASSICS:
        import networkx

        return getattr(networkx, CLASSICS[spec])()
    name, _, listed = spec.partition(":")
    signature = inspect.signature(GENERATORS[name])
    given = [part.rpartition("=") for part in listed.split(",") if part.strip()]
    usage = ",".join(f"{key}={each.default}" for key, each in signature.parameters.items())
    wrong = f"Cannot generate {quoted(spec)}. It takes natural numbers, as in {name}:{usage}."
    with refusing(wrong, TypeError, ValueError):
        arguments = signature.bind(
            *(int(value) for key, _, value in given if not key),
            **{key.strip(): int(value) for key, _, value in given if key},
        ).arguments
    if min(arguments.values(), default=0) < 0:
        raise InputError(wrong)
    return GENERATORS[name](**arguments)
