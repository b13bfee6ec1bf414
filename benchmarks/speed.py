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

from benchmarks.inputs import FILES
from benchmarks.libraries import LIBRARIES
from benchmarks.tables import header, row

LEDP = [sys.executable, "-m", "ledp_sim"]
# ru_maxrss is in bytes on macOS, and in units of 1,024 bytes elsewhere.
MAXRSS_PER_MEGABYTE = 1e6 if sys.platform == "darwin" else 976.6


def measure(command: list[object], *, may_exit_1: bool = False) -> tuple[float, float]:
    """The seconds and the peak megabytes of a whole process."""
    start = time.perf_counter()
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status and not (may_exit_1 and os.waitstatus_to_exitcode(status) == 1):
        sys.exit(f"Failed: {command}")
    return time.perf_counter() - start, usage.ru_maxrss / MAXRSS_PER_MEGABYTE


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=int, default=10_000_000)
    parser.add_argument("--repeats", type=int, default=5)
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
        # In a process of its own, because a child's peak memory starts from its parent's.
        every_label = not arguments.integers_only
        measure([sys.executable, "-m", "benchmarks.inputs", folder, arguments.edges, every_label])
        graph, out, transcript = (Path(folder, n) for n in ("integers.txt", "c.csv", "t.jsonl"))
        run = [*LEDP, "run", "--no-evaluate", "--out", out]
        commands = {
            **{
                name: [pythons[name], "-m", "benchmarks.libraries", name, graph] for name in against
            },
            "run": [*run, graph],
            "run --transcript": [*run, graph, "--transcript", transcript],
            "run --protocol levels-stepped": [*run, graph, "--protocol", "levels-stepped"],
            "run --protocol two-round": [*run, graph, "--protocol", "two-round"],
            **{
                f"run, {name}": [*run, Path(folder, file)]
                for name, file in FILES.items()
                if Path(folder, file).exists()
            },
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
    bases = [*against[:1], "run"]
    header(f"{arguments.edges:,} edges", "seconds", "peak MB", *(f"time / {b}" for b in bases))
    for name, runs in results.items():
        ratios = (f"{seconds[name] / seconds[base]:.2f}" for base in bases)
        row(name, f"{seconds[name]:.2f}", f"{max(each[1] for each in runs):,.0f}", *ratios)
    print(f"\nThe transcript has {size / 1e6:.1f} MB.")


if __name__ == "__main__":
    main()
