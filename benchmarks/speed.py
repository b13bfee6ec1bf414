"""From a text file to core numbers: ledp-sim beside the non-private libraries, in one run."""

import argparse
import importlib.util
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.libraries import LIBRARIES
from benchmarks.tables import header, row

LEDP = [sys.executable, "-m", "ledp_sim"]
# In a process of its own, because a child's peak memory starts from its parent's.
GENERATE = """
import sys, pyarrow as pa, pyarrow.csv as csv
from ledp_sim.graph.generators import power_law_edges
edges = int(sys.argv[2])
table = pa.table(power_law_edges(edges // 10, edges, seed=0), names=["u", "v"])
csv.write_csv(table, sys.argv[1], csv.WriteOptions(include_header=False, delimiter=" "))
"""


def measure(command: list[object]) -> tuple[float, float]:
    """The seconds and the peak megabytes of a whole process."""
    start = time.perf_counter()
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"Failed: {command}")
    return time.perf_counter() - start, usage.ru_maxrss / (
        1e6 if sys.platform == "darwin" else 976.6
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=int, default=10_000_000)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--against", nargs="*", choices=list(LIBRARIES), default=list(LIBRARIES))
    arguments = parser.parse_args()
    for name in arguments.against:
        if not importlib.util.find_spec(name.lower()):
            sys.exit(f"{name} is missing. Run: pip install '.[bench]'")

    with tempfile.TemporaryDirectory() as folder:
        graph, tenth, out, transcript = (Path(folder, n) for n in ("g", "h", "c.csv", "t.jsonl"))
        for path, edges in ((graph, arguments.edges), (tenth, arguments.edges // 10)):
            measure([sys.executable, "-c", GENERATE, path, edges])
        run = [*LEDP, "run", "--no-evaluate", "--out", out]
        commands = {
            **{
                n: [sys.executable, "-m", "benchmarks.libraries", n, graph]
                for n in arguments.against
            },
            "run": [*run, graph],
            "run --transcript": [*run, graph, "--transcript", transcript],
            "run --protocol two-round": [*run, graph, "--protocol", "two-round"],
            "run, a tenth of the edges": [*run, tenth],
            "inspect": [*LEDP, "inspect", transcript],
            "verify": [*LEDP, "verify", transcript],
            "run karate": [*LEDP, "run", "karate"],
            "--help": [*LEDP, "--help"],
        }
        # In turn, so that all share the machine's slow spells. NetworkX takes minutes: only once.
        results: dict[str, list[tuple[float, float]]] = {name: [] for name in commands}
        for repeat in range(arguments.repeats):
            for name, command in commands.items():
                if name != "NetworkX" or not repeat:
                    results[name].append(measure(command))
        size = transcript.stat().st_size

    seconds = {name: median(each[0] for each in runs) for name, runs in results.items()}
    first = next(iter(seconds))
    header(f"{arguments.edges:,} edges", "seconds", "peak MB", f"time / {first}")
    for name, runs in results.items():
        peak = max(each[1] for each in runs)
        row(name, f"{seconds[name]:.2f}", f"{peak:,.0f}", f"{seconds[name] / seconds[first]:.2f}")
    print(f"\nThe transcript has {size / 1e6:.1f} MB.")


if __name__ == "__main__":
    main()
