"""How `diff` and `audit --out` grow with their input: 1 and 10 million edges, in one run."""

import argparse
import tempfile
from pathlib import Path

from benchmarks.processes import LEDP, measure, write_graphs
from benchmarks.tables import header, row


def figures(graph: Path) -> dict[str, tuple[float, float]]:
    files = {name: graph.with_name(f"{name}.jsonl") for name in ("one", "toggled", "other", "step")}
    run = [*LEDP, "run", graph, "--no-evaluate", "--transcript"]
    with graph.open() as lines:
        edge = next(ends for ends in map(str.split, lines) if ends[0] != ends[1])
    measure([*run, files["one"], "--seed", 1])
    measure([*run, files["toggled"], "--seed", 1, "--toggle", *edge])
    measure([*run, files["other"], "--seed", 2])
    measure([*run, files["step"], "--seed", 1, "--protocol", "levels-stepped"])
    diff = [*LEDP, "diff", files["one"]]
    audit = [*LEDP, "audit", "--graph", graph]
    out = ["--out", graph.with_name("pairs.csv")]
    return {
        "diff, one edge apart": measure([*diff, files["toggled"]], may_exit_1=True),
        "diff, another seed": measure([*diff, files["other"]], may_exit_1=True),
        "audit": measure([*audit, files["one"]]),
        "audit --out": measure([*audit, files["one"], *out]),
        "audit, levels-stepped": measure([*audit, files["step"]]),
        "audit --out, levels-stepped": measure([*audit, files["step"], *out]),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=int, default=10_000_000)
    edges = parser.parse_args().edges
    with tempfile.TemporaryDirectory() as folder:
        graphs = [Path(folder, name) for name in ("tenth.txt", "integers.txt")]
        write_graphs(edges, *graphs)
        small, large = map(figures, graphs)
    header("", "seconds", "ten times the edges", "ratio", "peak MB", "ten times the edges", "ratio")
    for name in small:
        pairs = zip(small[name], large[name], (",.1f", ",.0f"), strict=True)
        row(name, *(cell for a, b, f in pairs for cell in (f"{a:{f}}", f"{b:{f}}", f"{b / a:.1f}")))


if __name__ == "__main__":
    main()
