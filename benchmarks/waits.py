"""Audits and other waits, each beside a job that it should stay near. Exits 1 if one does not."""

import argparse
import random
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.everyday import Comparison, report
from benchmarks.processes import LEDP, measure, write_graphs
from benchmarks.tables import header
from ledp_sim import list_protocols

EXAMPLES = Path(__file__).parent.parent / "protocols"
CLASSES = {
    "binary_tree": "BinaryTree",
    "degree_histogram": "DegreeHistogram",
    "h_index": "HIndex",
    "katz": "Katz",
    "ldpgen": "LdpGen",
    "leaky": "Leaky",
    "loads": "Loads",
}


def command(*words: object, may_exit_1: bool = False) -> Callable[[], float]:
    return lambda: measure([*LEDP, *words], may_exit_1=may_exit_1)[0]


def protocols(_: Path) -> Iterator[Comparison]:
    built_in = {each["name"]: each["name"] for each in list_protocols()}
    examples = {name: f"{EXAMPLES / file}.py:{name}" for file, name in CLASSES.items()}
    for name, protocol in (built_in | examples).items():
        audit = command("audit", "--protocol", protocol, may_exit_1=True)
        yield Comparison(f"`audit --protocol` of `{name}`", 25, audit, command("run", "karate"))


def many_rounds(folder: Path) -> Iterator[Comparison]:
    graph, transcript = "row:600,3", folder / "row.jsonl"
    settings = ["--preset", "paper", "--epsilon", 1000, "--step", 1, "--seed", 1]
    command("run", graph, *settings, "--transcript", transcript)()
    audit = ["audit", transcript, "--graph", graph]
    with_table = command(*audit, "--out", folder / "pairs.csv")
    yield Comparison("`audit --out` of 302 rounds, against `audit`", 3, with_table, command(*audit))


def zips(folder: Path) -> Iterator[Comparison]:
    def reading(parts: int) -> Callable[[], float]:
        draw = random.Random(0).randrange
        with zipfile.ZipFile(path := folder / f"{parts}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for part in range(parts):
                edges = (f"u{draw(10 * parts)},u{draw(10 * parts)}\n" for _ in range(20))
                archive.writestr(f"part-{part:05}.csv", "source,target\n" + "".join(edges))
        return command("exact", path)

    yield Comparison(
        "`exact` on a zip of 3,000 parts, against 300", 10, reading(3000), reading(300)
    )


def stepped(folder: Path) -> Iterator[Comparison]:
    write_graphs(10_000_000, graph := folder / "integers.txt")
    run = ["run", graph, "--no-evaluate", "--out", folder / "cores.csv"]
    words = "`run --protocol levels-stepped` on 10 million edges, against `run`"
    yield Comparison(words, 1, command(*run, "--protocol", "levels-stepped"), command(*run))


def main() -> None:
    groups = {each.__name__: each for each in (protocols, many_rounds, zips, stepped)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=list(groups), default=list(groups))
    parser.add_argument("--repeats", type=int, default=3, help="after the warm-up. Default: 3")
    arguments = parser.parse_args()
    if arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    header("Work", "its time", "the other's", "median ratio", "range", "limit")
    with tempfile.TemporaryDirectory() as folder:
        comparisons = (each for name in arguments.only for each in groups[name](Path(folder)))
        kept = [report(each, arguments.repeats) for each in comparisons]
    sys.exit(0 if all(kept) else "A median ratio is above its limit.")


if __name__ == "__main__":
    main()
