"""Measuring a whole process."""

import os
import subprocess
import sys
import time
from pathlib import Path

LEDP = [sys.executable, "-m", "ledp_sim"]
# ru_maxrss is in bytes on macOS, and in units of 1,024 bytes elsewhere.
_MAXRSS_PER_MEGABYTE = 1e6 if sys.platform == "darwin" else 976.6


def measure(command: list[object], *, may_exit_1: bool = False) -> tuple[float, float]:
    """The seconds and the peak megabytes of a whole process."""
    # Without cached bytecode, each process would also compile all that it imports.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    words = list(map(str, command))
    start = time.perf_counter()
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, env=environment) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status and not (may_exit_1 and os.waitstatus_to_exitcode(status) == 1):
        sys.exit(f"Failed: {' '.join(words)}")
    return time.perf_counter() - start, usage.ru_maxrss / _MAXRSS_PER_MEGABYTE


def write_graphs(edges: int, *paths: Path) -> None:
    """In a process of its own, because a child's peak memory starts from its parent's."""
    measure([sys.executable, "-m", "benchmarks.inputs", edges, *paths])
