"""The examples in protocols/ on the array engine, beside bare NumPy versions of them.

A bare version does the same arithmetic with NumPy's own generator. It keeps no transcript, budget
or keys, and checks nothing.
"""

import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.tables import header, row
from ledp_sim import evaluate, load_graph, simulate

FOLDER = Path(__file__).parent.parent / "protocols"
REPEATS = 15
RANDOM = np.random.default_rng(0)


def noise(epsilon: float, shape: Any) -> Any:
    chance = -np.expm1(-epsilon)
    return RANDOM.geometric(chance, shape) - RANDOM.geometric(chance, shape)


def degree_histogram(adjacency: Any) -> Any:
    true_rows = np.minimum(np.diff(adjacency.indptr), 31)[:, None] == np.arange(32)
    false = 1 / (1 + np.exp(0.5))
    rows = RANDOM.random(true_rows.shape) < np.where(true_rows, 0.5, false)
    return (len(rows) * ((rows.mean(axis=0) - false) / (0.5 - false)).clip(0, 1)).round()


def ldpgen(adjacency: Any, k: int = 4) -> Any:
    n = adjacency.shape[0]
    group = RANDOM.integers(k, size=n)
    rows = adjacency @ (group[:, None] == np.arange(k)) + noise(0.25, (n, k))
    for _ in range(10):
        centres = [rows[group == g].sum(0) / max(1, (group == g).sum()) for g in range(k)]
        group = np.argmin([((rows - centre) ** 2).sum(1) for centre in centres], axis=0)
    rows = adjacency @ (group[:, None] == np.arange(k)) + noise(0.25, (n, k))
    counts = rows.clip(0, n - 1)
    one, to = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), k)
    forth, back = group[one] * k + to, to * k + group[one]
    sizes, order = np.bincount(forth, minlength=k * k), np.argsort(forth, kind="stable")
    kept = (RANDOM.random(len(one)) < 0.5 * rows.sum() / len(one)) & (sizes[back] > 0)
    skipped = (sizes[back] * RANDOM.random(len(one))).astype(int)
    low, high = np.sort([one[kept], one[order[(sizes.cumsum()[back] - 1 - skipped)[kept]]]], axis=0)
    return np.divmod(np.unique((low * n + high)[low < high]), n)


def binary_tree(adjacency: Any, levels: int = 6) -> Any:
    n = adjacency.shape[0]
    counts = {0: np.diff(adjacency.indptr) + noise(0.25, n)}
    thresholds = np.geomspace(1, counts[0].max(), 2**levels)
    left_in = np.zeros(n, dtype=int)
    for step in range(1, 2**levels):
        left_in[(left_in == 0) & (counts[step - 1] + 2 * levels <= thresholds[step - 1])] = step
        if left_in.all():
            break
        since = step & (step - 1)
        active = np.flatnonzero(left_in == 0)
        counts[step] = counts[since].copy()
        counts[step][active] -= (adjacency @ (left_in > since))[active]
        counts[step][active] -= noise(0.5 / levels, len(active))
    return thresholds[left_in - 1]


def katz(adjacency: Any, alpha: float = 0.01, steps: int = 3) -> Any:
    n = adjacency.shape[0]
    walks, total = np.ones(n), np.zeros(n)
    for _ in range(steps):
        bound = np.quantile(walks, 0.95, method="lower")
        grid = alpha * bound / 32
        sums = adjacency @ (alpha * walks.clip(0, bound))
        walks = grid * (np.round(sums / grid) + noise(0.5 / steps / 33, n))
        total += walks
    return total


BARE = {
    "degree_histogram.py:DegreeHistogram": degree_histogram,
    "ldpgen.py:LdpGen": ldpgen,
    "binary_tree.py:BinaryTree": binary_tree,
    "katz.py:Katz": katz,
}


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def main(path: str) -> None:
    graph = load_graph(path)
    adjacency = graph.lists().matrix(graph.n)
    header("example", "ms", "bare NumPy", "ratio", "its range", "mean scores")
    for name, bare in BARE.items():
        run = partial(simulate, graph, f"{FOLDER}/{name}", engine="array")
        scores = [evaluate(run(seed=seed), graph) for seed in range(REPEATS)]
        bare(adjacency)  # Both are warm now.
        # Measurements that are taken in turn share the machine's slow spells.
        pairs = [(seconds(run), seconds(partial(bare, adjacency))) for _ in range(REPEATS)]
        ratios = [ours / theirs for ours, theirs in pairs]
        own = [
            each["own_scores"] | {key: each[key] for key in ("mean_factor",) if key in each}
            for each in scores
        ]
        row(
            name.partition(":")[2],
            *(f"{1000 * statistics.median(times):.3g}" for times in zip(*pairs, strict=True)),
            f"{statistics.median(ratios):.1f}",
            f"{min(ratios):.1f} to {max(ratios):.1f}",
            ", ".join(f"{key} {statistics.mean(s[key] for s in own):.4g}" for key in own[0]),
        )


if __name__ == "__main__":
    main(sys.argv[1])
