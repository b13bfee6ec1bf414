"""The geometric sampler's time as graphs grow tenfold, beside the round-by-round engine's."""

import time

from benchmarks.tables import header, row
from ledp_sim import load_graph, simulate

# At this budget the paper's step is small enough for both graphs to peel slowly from their ends.
EPSILON = 1000
REPEATS = 3


def seconds(name: str, sampler: str) -> float:
    graph, times = load_graph(name), []
    for seed in range(REPEATS):
        start = time.perf_counter()
        simulate(graph, "peel", EPSILON, seed, "array", preset="paper", eta=0.1, sampler=sampler)
        times.append(time.perf_counter() - start)
    return min(times)


def main() -> None:
    header("graph", "sampler", "n", "seconds", "seconds at 10 n", "ratio")
    for family in ("path:{}", "row:{},8"):
        for sampler, n in (("geometric", 2000), ("geometric", 20_000), ("rounds", 2000)):
            small, large = (seconds(family.format(size), sampler) for size in (n, 10 * n))
            figures = (f"{small:.2f}", f"{large:.2f}", f"{large / small:.1f}")
            row(family.format("n"), sampler, f"{n:,}", *figures)


if __name__ == "__main__":
    main()
