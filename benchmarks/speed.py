"""From a text file to core numbers: ledp-sim beside the non-private libraries, in one run."""

import argparse
import importlib.util
import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.libraries import LIBRARIES
from benchmarks.processes import LEDP, measure, write_graphs
from benchmarks.tables import header, row

FILES = {
    "names such as user_123": "names.txt",
    "quoted CSV with names": "names.csv",
    "19-digit ids": "ids.txt",
    "Parquet with names": "names.parquet",
    "a tenth of the edges": "tenth.txt",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=int, default=10_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--against", nargs="*", choices=list(LIBRARIES), default=list(LIBRARIES))
    parser.add_argument("--icebug", metavar="PYTHON", help="of an environment that has icebug")
    parser.add_argument("--integers-only", action="store_true")
    arguments = parser.parse_args()
    pythons = dict.fromkeys(arguments.against, sys.executable) | {"pipeline": arguments.icebug}
    against = [name for name in arguments.against if pythons[name]]
    for name in set(against) - {"pipeline"}:
        if not importlib.util.find_spec(name.lower()):
            sys.exit(f"{name} is missing. Run: pip install '.[bench]'")

    with tempfile.TemporaryDirectory() as folder:
        graph, out, transcript = (Path(folder, n) for n in ("integers.txt", "c.csv", "t.jsonl"))
        files = {} if arguments.integers_only else FILES
        write_graphs(arguments.edges, graph, *(Path(folder, file) for file in files.values()))
        run = [*LEDP, "run", "--no-evaluate", "--out", out]
        commands = {
            **{
                name: [pythons[name], "-m", "benchmarks.libraries", name, graph] for name in against
            },
            "run": [*run, graph],
            "run --transcript": [*run, graph, "--transcript", transcript],
            "run --protocol two-round": [*run, graph, "--protocol", "two-round"],
            **{f"run, {name}": [*run, Path(folder, file)] for name, file in files.items()},
            "inspect": [*LEDP, "inspect", transcript],
            "verify": [*LEDP, "verify", transcript],
            "run karate": [*LEDP, "run", "karate"],
            "--help": [*LEDP, "--help"],
        }
        # The commands take turns, so that all share the machine's slow spells. NetworkX takes
        # minutes, so it runs only once.
        results: dict[str, list[tuple[float, float]]] = {name: [] for name in commands}
        for repeat in range(arguments.repeats):
            for name, command in commands.items():
                if name != "NetworkX" or not repeat:
                    results[name].append(measure(command))
        size = transcript.stat().st_size

    seconds = {name: median(each[0] for each in runs) for name, runs in results.items()}
    header(f"{arguments.edges:,} edges", "seconds", "peak MB", "time / run")
    for name, runs in results.items():
        peak, ratio = max(each[1] for each in runs), seconds[name] / seconds["run"]
        row(name, f"{seconds[name]:.2f}", f"{peak:,.0f}", f"{ratio:.2f}")
    print(f"\nThe transcript has {size / 1e6:.1f} MB.")


if __name__ == "__main__":
    main()
