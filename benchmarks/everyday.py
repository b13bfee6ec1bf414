"""What people wait for, each beside something that it should stay near. Exits 1 if one does not."""

import argparse
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.processes import LEDP, measure, write_graphs
from benchmarks.tables import header, row
from ledp_sim import Graph, LedpError, audit, load_graph, simulate


class Comparison(NamedTuple):
    words: str
    limit: float
    work: Callable[[], float]  # Each gives seconds.
    against: Callable[[], float]


def timed(function: Callable[..., object], *arguments: object, **options: object) -> float:
    start = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - start


def one_answer(graph: Graph, protocol: str) -> float:
    start = time.perf_counter()
    run = simulate(graph, protocol, seed=1, engine="agents")
    return (time.perf_counter() - start) / run.messages


def auditing(graph: Graph, protocol: str) -> Callable[[], float]:
    return partial(timed, audit, simulate(graph, protocol, seed=1, engine="array"), graph)


def star(n: int) -> Graph:
    return load_graph([(0, leaf) for leaf in range(1, n)])


def in_python(graph: Graph) -> Iterator[Comparison]:
    yield Comparison(
        "On the agents engine, one vertex's answer in `k-cored`, against one in `peel`",
        5,
        partial(one_answer, graph, "k-cored"),
        partial(one_answer, graph, "peel"),
    )
    yield Comparison(
        "`audit` of `k-cored`, against its run on the array engine",
        25,
        auditing(graph, "k-cored"),
        partial(timed, simulate, graph, "k-cored", seed=1, engine="array"),
    )
    yield Comparison(
        "`audit` of `two-round` on a star of 20,000 vertices, against 2,000",
        15,
        auditing(star(20_000), "two-round"),
        auditing(star(2000), "two-round"),
    )
    long_run = partial(timed, simulate, load_graph("row:10000,8"), "peel", 100, seed=1)
    yield Comparison(
        "`--latency 100` on `row:10000,8` at ε = 100, against no latency",
        2.5,
        partial(long_run, latency=100),
        long_run,
    )


def whole_processes(icebug: str, folder: Path) -> Iterator[Comparison]:
    def seconds(*command: object) -> float:
        return measure(list(command))[0]

    for words, file in (
        ("`run` on 10 million edges, against the exact pipeline", "integers.txt"),
        ("The same, with the file's lines sorted", "sorted.txt"),
    ):
        graph = folder / file
        write_graphs(10_000_000, graph)
        yield Comparison(
            words,
            1.7,
            partial(seconds, *LEDP, "run", graph, "--no-evaluate", "--out", folder / "cores.csv"),
            partial(seconds, icebug, "-m", "benchmarks.libraries", "pipeline", graph),
        )


def in_units(seconds: float) -> str:
    if seconds < 1e-3:
        return f"{seconds * 1e6:.0f} µs"
    return f"{seconds * 1e3:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"


def report(comparison: Comparison, repeats: int) -> bool:
    """The two take turns, and so share the machine's slow spells. The first turn is a warm-up."""
    _, *turns = [(comparison.work(), comparison.against()) for _ in range(1 + repeats)]
    ratios = [work / against for work, against in turns]
    row(
        comparison.words,
        *(in_units(median(times)) for times in zip(*turns, strict=True)),
        f"{median(ratios):.2f}",
        f"{min(ratios):.2f} to {max(ratios):.2f}",
        comparison.limit,
    )
    return median(ratios) <= comparison.limit


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph", help="for the first two rows, such as email-Eu-core")
    parser.add_argument("--icebug", metavar="PYTHON", help="of an environment that has icebug")
    parser.add_argument("--repeats", type=int, default=7, help="after the warm-up. Default: 7")
    arguments = parser.parse_args()
    if arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    if arguments.icebug and not shutil.which(arguments.icebug):
        parser.error(f"there is no program {arguments.icebug}")
    try:
        comparisons = list(in_python(load_graph(arguments.graph)))
    except LedpError as error:
        parser.error(str(error))
    with tempfile.TemporaryDirectory() as folder:
        if arguments.icebug:
            comparisons += whole_processes(arguments.icebug, Path(folder))
        header("Work", "its time", "the other's", "median ratio", "range", "limit")
        kept = [report(each, arguments.repeats) for each in comparisons]
    if not arguments.icebug:
        print("\nWithout --icebug, the rows on 10 million edges are left out.")
    sys.exit(0 if all(kept) else "A median ratio is above its limit.")


if __name__ == "__main__":
    main()
