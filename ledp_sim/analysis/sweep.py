"""Many runs on one graph: protocols by epsilons by trials."""

import hashlib
import itertools
import multiprocessing
import os
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any, NamedTuple

from ledp_sim.analysis.evaluation import evaluate
from ledp_sim.curator.settings import choose_protocol
from ledp_sim.errors import AbortedError, InputError
from ledp_sim.graph.graph import Graph
from ledp_sim.interrupts import deaf_children
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.simulation import simulate
from ledp_sim.text import quoted

COLUMNS = (
    *("setting", "protocol", "preset", "epsilon", "trial", "rounds", "messages", "bits"),
    *("mean_factor", "p95_factor", "mean_error", "max_error", "rank_correlation", "coverage"),
)
_MOST_TRIALS = 1_000_000


class Trial(NamedTuple):
    setting: str  # The protocol as the user named it.
    protocol: Protocol
    number: int
    seed: int | None


def plan_trials(
    settings: Sequence[str], epsilons: Sequence[float], trials: int, seed: int | None, n: int
) -> list[Trial]:
    """A setting is NAME, NAME:PRESET or a TOML file. All are checked before any is run."""
    grid = list(itertools.product(dict.fromkeys(settings), dict.fromkeys(epsilons)))
    if not 1 <= trials * len(grid) <= _MOST_TRIALS:
        raise InputError(f"A sweep has between 1 and {_MOST_TRIALS:,} runs. Change --trials.")
    protocols = []
    for setting, epsilon in grid:
        name, _, preset = (setting, "", "") if setting.endswith(".toml") else setting.partition(":")
        protocol = choose_protocol(name, epsilon=epsilon, preset=preset or None)
        if protocol.finds != "cores":
            raise InputError(
                f"A sweep compares core estimates, which {quoted(name)} does not give."
            )
        protocol.check_size(n)
        protocols.append((setting, protocol))
    # Trial by trial, so that an interrupted sweep covers the whole grid.
    return [
        Trial(setting, protocol, number, _own_seed(seed, f"{protocol!r} {number}"))
        for number in range(1, trials + 1)
        for setting, protocol in protocols
    ]


def _own_seed(seed: int | None, run: str) -> int | None:
    """Runs that shared noise would not be independent, and their epsilons would not add up."""
    if seed is None:
        return None
    return int.from_bytes(hashlib.sha256(f"{seed:x} {run}".encode()).digest())


# A worker process's own copy, sent once.
_graphs: list[Graph] = []


def _start_worker(graph: Graph) -> None:
    _graphs.append(graph)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _run_trial(trial: Trial, graph: Graph | None = None) -> dict[str, Any]:
    graph = graph or _graphs[0]
    run = simulate(graph, trial.protocol, seed=trial.seed, engine="array")
    figures = run.summary() | evaluate(run, graph)
    figures |= {"setting": trial.setting, "trial": trial.number, "epsilon": trial.protocol.epsilon}
    return {column: figures[column] for column in COLUMNS}


@contextmanager
def run_trials(
    graph: Graph, trials: Sequence[Trial], jobs: int
) -> Iterator[Iterator[dict[str, Any]]]:
    """Gives one row for each trial, as it finishes. Leaving the block ends the workers."""
    if jobs == 1:
        yield (_run_trial(trial, graph) for trial in trials)
        return
    before = set(multiprocessing.active_children())
    spawn = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(min(jobs, len(trials)), spawn, _start_worker, (graph,))
    try:
        with deaf_children():
            running = [pool.submit(_run_trial, trial) for trial in trials]
        yield (done.result() for done in as_completed(running))
    except BrokenProcessPool:
        raise AbortedError(
            "A worker process died, maybe for lack of memory. Try --jobs 1."
        ) from None
    finally:
        workers = set(multiprocessing.active_children()) - before
        pool.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.terminate()
