"""Each built-in protocol as a second stage beside its run alone, and the top core's density."""

import sys
from statistics import fmean, stdev
from typing import Any

import numpy as np

from benchmarks.examples import FOLDER
from benchmarks.tables import header, row
from ledp_sim import Protocol, evaluate, list_protocols, load_graph, simulate

SEEDS = range(20)
SCORES = {"subgraph": "density", "ordering": "max_out_degree"}  # Otherwise the mean error.


class Second(Protocol):
    protocol: str

    def run(self, board):
        yield from self.stage("levels-stepped", 0.5)
        return (yield from self.stage(self.protocol, 0.5))


def second_stages(graph: Any) -> None:
    header("protocol", "score", "alone", "as a stage", "difference, in standard errors")
    for entry in list_protocols():
        name, key = entry["name"], SCORES.get(entry["finds"], "mean_error")
        alone = [simulate(graph, name, 1, seed, "array") for seed in SEEDS]
        both = [simulate(graph, Second(protocol=name), 2, seed, "array") for seed in SEEDS]
        staged = [run.stages[1] for run in both]
        scores = [[evaluate(run, graph)[key] for run in runs] for runs in (alone, staged)]
        error = np.sqrt(sum(stdev(each) ** 2 for each in scores) / len(SEEDS))
        gap = fmean(scores[1]) - fmean(scores[0])
        cells = (f"{fmean(each):.4g} ± {stdev(each):.2g}" for each in scores)
        row(name, key, *cells, f"{gap and gap / error:.1f}")


def top_core(graph: Any) -> None:
    tails, heads = graph.edges()
    errors, sizes = [], []
    for seed in SEEDS:
        run = simulate(graph, f"{FOLDER}/top_core.py:TopCore", 1, seed, "array")
        top = np.isin(np.arange(graph.n), run.transcript.board.parties())
        errors.append(abs(run.value * top.sum() / (top[tails] & top[heads]).sum() - 1))
        sizes.append(int(top.sum()))
    header("what", "mean", "least", "most")
    for name, values in (("error of TopCore", errors), ("size of its set", sizes)):
        row(name, *(f"{each(values):.3g}" for each in (fmean, min, max)))


if __name__ == "__main__":
    for measure in (top_core, second_stages):
        measure(load_graph(sys.argv[1]))
