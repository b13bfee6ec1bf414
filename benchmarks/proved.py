"""Three examples in their claimed form, from protocols/, beside the manual's proved form.

It also gives the share of the best density that `Loads` reaches, on each graph that is named.
"""

import statistics
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.examples import FOLDER, REPEATS, seconds
from benchmarks.tables import header, row
from docs.tools.snippets import BLOCK
from ledp_sim import Protocol, audit, evaluate, load_graph, simulate
from ledp_sim.curator.settings import choose_protocol

PAGE = FOLDER.parent / "docs/how-to/ask-for-sums.md"
CLASSES = {"degree_histogram.py": "DegreeHistogram", "ldpgen.py": "LdpGen", "katz.py": "Katz"}
AUDITS = 3


def both_forms(scratch: Path) -> Iterator[tuple[str, Protocol, Protocol]]:
    """Each example's name, its claimed form and its proved one, whose file goes in `scratch`."""
    blocks = {file: code for _, file, code in BLOCK.findall(PAGE.read_text("utf-8"))}
    for file, name in CLASSES.items():
        (scratch / file).write_text(blocks[f"proved_{file}"], "utf-8")
        yield name, *(choose_protocol(f"{folder / file}:{name}") for folder in (FOLDER, scratch))


def mean_scores(protocol: Protocol, judge: Protocol, graph: Any) -> dict[str, float]:
    adjacency = graph.lists().matrix(graph.n)
    runs = (simulate(graph, protocol, seed=seed, engine="array") for seed in range(REPEATS))
    scores = [judge.score_outcome(run.transcript.result.outcome, adjacency) for run in runs]
    return {key: statistics.fmean(each[key] for each in scores) for key in scores[0]}


def in_turns(claimed: Any, proved: Any, repeats: int) -> tuple[str, str, str]:
    """Median seconds of each, and the median ratio. Taking turns shares the slow spells."""
    pairs = [(seconds(claimed), seconds(proved)) for _ in range(repeats)]
    medians = (f"{statistics.median(times):.3g}" for times in zip(*pairs, strict=True))
    return *medians, f"{statistics.median(new / old for old, new in pairs):.2f}"


def compare_forms(graph: Any) -> None:
    header("example", "what", "claimed", "proved", "ratio")
    with tempfile.TemporaryDirectory() as scratch:
        for name, *forms in both_forms(Path(scratch)):
            claimed, proved = (mean_scores(form, forms[0], graph) for form in forms)
            for key in claimed:
                row(name, key, f"{claimed[key]:.4g}", f"{proved[key]:.4g}", "")
            for engine, repeats in (("array", 3 * REPEATS), ("agents", AUDITS)):
                runs = [partial(simulate, graph, form, engine=engine) for form in forms]
                row(name, f"seconds, {engine} engine", *in_turns(*runs, repeats))
            audits = [partial(audit, simulate(graph, form, seed=0), graph) for form in forms]
            row(name, "seconds of its audit", *in_turns(*audits, AUDITS))


def loads_on(paths: list[str]) -> None:
    header("graph", "mean share of the best density", "lowest")
    for path in paths:
        graph = load_graph(path)
        run = partial(simulate, graph, f"{FOLDER}/loads.py:Loads", engine="array")
        scores = [evaluate(run(seed=seed), graph) for seed in range(REPEATS)]
        shares = [each["density"] / each["optimum_bound"] for each in scores]
        row(Path(path).name, f"{statistics.fmean(shares):.1%}", f"{min(shares):.1%}")


if __name__ == "__main__":
    if sys.argv[1] == "loads":
        loads_on(sys.argv[2:])
    else:
        compare_forms(load_graph(sys.argv[1]))
