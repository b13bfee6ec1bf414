"""The geometric sampler's time as graphs grow tenfold, beside the round-by-round engine's."""

import time

from benchmarks.tables import header, row
from ledp_sim import Graph, load_graph, simulate

# At this budget the paper's step is small enough for both graphs to peel slowly from their ends.
EPSILON = 1000
REPEATS = 3


def seconds(graph: Graph, sampler: str, runs: int) -> float:
    start = time.perf_counter()
    for seed in range(runs):
        simulate(graph, "peel", EPSILON, seed, "array", preset="paper", eta=0.1, sampler=sampler)
    return (time.perf_counter() - start) / runs


def main() -> None:
    header("graph", "sampler", "seconds at n = 4,000", "at n = 40,000", "ratio")
    for family in ("path:{}", "row:{},8"):
        small, large = load_graph(family.format(4000)), load_graph(family.format(40_000))
        for sampler, repeats in (("geometric", REPEATS), ("rounds", 1)):
            # Equally long measurements, taken in turn, share the machine's slow spells.
            pairs = [
                (seconds(small, sampler, 10), seconds(large, sampler, 1)) for _ in range(repeats)
            ]
            one, ten = (sum(times) / repeats for times in zip(*pairs, strict=True))
            row(family.format("n"), sampler, f"{one:.2f}", f"{ten:.2f}", f"{ten / one:.1f}")


if __name__ == "__main__":
    main()
