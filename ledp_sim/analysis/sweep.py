"""Many runs: graphs by protocols by settings by trials."""

import hashlib
import itertools
import math
import multiprocessing
import os
import pickle
import threading
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeAlias

from ledp_sim.analysis.evaluation import evaluate
from ledp_sim.curator.settings import ProtocolLike, build, from_text, resolve
from ledp_sim.engines.conditions import Conditions
from ledp_sim.errors import AbortedError, CodeError, InputError
from ledp_sim.graph.graph import Graph
from ledp_sim.interrupts import deaf_children
from ledp_sim.model import fields_of, plain
from ledp_sim.protocols.protocol import PROTOCOLS, Protocol
from ledp_sim.simulation import simulate
from ledp_sim.text import quoted
from ledp_sim.transcript.outcomes import Number
from ledp_sim.usercode import located, pickled

# One column for each swept parameter follows these.
COLUMNS = (
    *("setting", "protocol", "preset", "epsilon", "trial", "rounds", "messages", "bits"),
    *("mean_factor", "p95_factor", "mean_error", "max_error", "rank_correlation", "coverage"),
    *("graph", "vertices", "value", "relative_error", "simulated_seconds", "dropped"),
)
_MOST_TRIALS = 1_000_000

Row: TypeAlias = dict[str, Any]


class Trial(NamedTuple):
    graph: str
    setting: str  # The protocol as the user named it.
    protocol: Protocol
    swept: Row  # The value of each swept parameter, or None if this protocol lacks it.
    network: Row
    number: int
    seed: int | None


def plan_trials(
    graphs: Mapping[str, Graph],
    protocols: Sequence[ProtocolLike],
    grid: Mapping[str, Sequence[object]],
    trials: int,
    seed: int | None,
) -> list[Trial]:
    """All runs are checked first. A parameter applies to the protocols that have it."""
    chosen = {_title(each, protocols): _resolve(each) for each in protocols}
    own = {key for kind, _ in chosen.values() for key in kind.model_fields}
    for key, values in grid.items():
        if key not in own and key not in Conditions.model_fields:
            raise InputError(f"None of these protocols has a setting {quoted(key)}.")
        if key in COLUMNS and key not in ("epsilon", "preset"):
            raise InputError(f"A sweep has its own column {quoted(key)}. Rename that parameter.")
        if not len(values):
            raise InputError(f"There are no values of {quoted(key)} to sweep over.")
    size = trials * len(graphs) * len(chosen) * math.prod(map(len, grid.values()))
    if not 1 <= size <= _MOST_TRIALS:
        raise InputError(f"A sweep has between 1 and {_MOST_TRIALS:,} runs. Change --trials.")
    cells = [(title, p) for title, each in chosen.items() for p in _variants(*each, grid)]
    for (_, protocol), graph in itertools.product(cells, graphs.values()):
        protocol.check_size(graph.n)
    networks = list(_networks({key: values for key, values in grid.items() if key not in own}))
    # Trial by trial, so that an interrupted sweep covers the whole grid.
    planned = []
    for number, name, (title, protocol), network in itertools.product(
        range(1, trials + 1), graphs, cells, networks
    ):
        swept = {key: (fields_of(protocol) | network).get(key) for key in grid}
        run = (
            f"{protocol!r} {number}"
            + f" {name}" * (len(graphs) > 1)
            + f" {network}" * bool(network)
        )
        planned.append(Trial(name, title, protocol, swept, network, number, _own_seed(seed, run)))
    return planned


def _networks(grid: Mapping[str, Sequence[object]]) -> Iterator[Row]:
    every = (dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values()))
    for conditions in dict.fromkeys(Conditions.of(**given) for given in every):
        yield {key: getattr(conditions, key) for key in grid}


def _title(protocol: ProtocolLike, among: Sequence[ProtocolLike]) -> str:
    if not isinstance(protocol, Protocol | type):
        return str(protocol)
    alike = sum(getattr(other, "name", None) == protocol.name for other in among)
    return protocol.name if alike == 1 else repr(protocol)


def _resolve(protocol: ProtocolLike) -> tuple[type[Protocol], Row]:
    """As `resolve`, but a name or a class may be followed by :PRESET."""
    name, _, preset = protocol.rpartition(":") if isinstance(protocol, str) else ("", "", "")
    if name and (name in PROTOCOLS or preset in ("tuned", "paper")):
        kind, settings = resolve(name)
        settings["preset"] = preset
    else:
        kind, settings = resolve(protocol)
    if kind.finds in ("subgraph", "ordering"):
        raise InputError(f"A sweep compares estimates, which {quoted(kind.name)} does not give.")
    return kind, settings


def _variants(
    kind: type[Protocol], settings: Row, grid: Mapping[str, Sequence[object]]
) -> Iterator[Protocol]:
    own = {
        key: dict.fromkeys(
            from_text(kind, key, v) if isinstance(v, str) else plain(v) for v in values
        )
        for key, values in grid.items()
        if key in kind.model_fields
    }
    for values in itertools.product(*own.values()):
        yield build(kind, settings | dict(zip(own, values, strict=True)))


def _own_seed(seed: int | None, run: str) -> int | None:
    """Runs that shared noise would not be independent, and their epsilons would not add up."""
    if seed is None:
        return None
    return int.from_bytes(hashlib.sha256(f"{seed:x} {run}".encode()).digest())


# A worker process's own copies, sent once.
_graphs: dict[str, Graph] = {}
_trials: list[Trial] = []


def _start_worker(graphs: Mapping[str, Graph], trials: bytes) -> None:
    _graphs.update(graphs)
    _trials.extend(pickle.loads(trials))
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _run_trial(trial: Trial, graphs: Mapping[str, Graph]) -> Row:
    graph = graphs[trial.graph]
    run = simulate(graph, trial.protocol, seed=trial.seed, engine="array", **trial.network)
    figures = evaluate(run, graph) | run.summary()
    figures |= {"setting": trial.setting, "trial": trial.number, "epsilon": trial.protocol.epsilon}
    figures |= {
        "graph": trial.graph,
        "value": run.value if isinstance(run.outcome, Number) else None,
    }
    return {column: figures.get(column) for column in COLUMNS} | trial.swept


def _run_in_worker(place: int) -> Row:
    try:
        return _run_trial(_trials[place], _graphs)
    except Exception as error:
        # The traceback, which has the user's line, stays behind in this process.
        if not isinstance(error, CodeError) and (sentence := located(error)):
            raise CodeError(sentence) from None
        raise


@contextmanager
def run_trials(
    graphs: Mapping[str, Graph], trials: Sequence[Trial], jobs: int
) -> Iterator[Iterator[Row]]:
    """Gives one row for each trial, as it finishes. Leaving the block ends the workers."""
    if jobs == 1:
        yield (_run_trial(trial, graphs) for trial in trials)
        return
    plan = pickled(trials, *{type(trial.protocol) for trial in trials})
    before = set(multiprocessing.active_children())
    spawn = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(min(jobs, len(trials)), spawn, _start_worker, (graphs, plan))
    try:
        with deaf_children():
            running = [pool.submit(_run_in_worker, place) for place in range(len(trials))]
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
