"""Many runs: graphs by protocols by settings by trials."""

import hashlib
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple, TypeAlias

from ledp_sim.curator.settings import ProtocolLike, build, files_of, from_text, resolve
from ledp_sim.datatypes.model import as_python, fields_of
from ledp_sim.datatypes.text import quoted
from ledp_sim.engines.conditions import Conditions
from ledp_sim.engines.simulation import simulate
from ledp_sim.errors import InputError
from ledp_sim.experiments.evaluation import evaluate
from ledp_sim.experiments.processes import in_processes
from ledp_sim.graph.graph import Graph
from ledp_sim.protocols.names import OUR_NAMES
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.transcript.outcomes import Number
from ledp_sim.usercode.sending import pickled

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
    chosen = _by_title(protocols)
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
    printed_alike: dict[str, list[type]] = defaultdict(list)
    for number, name, (title, protocol), network in itertools.product(
        range(1, trials + 1), graphs, cells, networks
    ):
        swept = {key: (fields_of(protocol) | network).get(key) for key in grid}
        # The run's seed is derived from this text, so it must not change.
        run = f"{protocol!r} {number}"
        if len(graphs) > 1:
            run += f" {name}"
        if network:
            run += f" {network}"
        kinds = printed_alike[run]
        if type(protocol) not in kinds:
            kinds.append(type(protocol))
        own_seed = _own_seed(seed, _numbered(run, kinds.index(type(protocol)) + 1))
        planned.append(Trial(name, title, protocol, swept, network, number, own_seed))
    return planned


def _networks(grid: Mapping[str, Sequence[object]]) -> Iterator[Row]:
    every = (dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values()))
    for conditions in dict.fromkeys(Conditions.of(**given) for given in every):
        yield {key: getattr(conditions, key) for key in grid}


def _numbered(text: str, number: int) -> str:
    """Different classes can print alike. The second such text gets a 2, and so on."""
    return text if number == 1 else f"{text} ({number})"


def _by_title(protocols: Sequence[ProtocolLike]) -> dict[str, tuple[type[Protocol], Row]]:
    different = [each for place, each in enumerate(protocols) if each not in protocols[:place]]
    titles = [_title(each, different) for each in different]
    return {
        _numbered(title, titles[: place + 1].count(title)): _resolve(each)
        for place, (title, each) in enumerate(zip(titles, different, strict=True))
    }


def _title(protocol: ProtocolLike, among: Sequence[ProtocolLike]) -> str:
    if not isinstance(protocol, Protocol | type):
        return str(protocol)
    alike = sum(getattr(other, "name", None) == protocol.name for other in among)
    return protocol.name if alike == 1 else repr(protocol)


def _without_preset(protocol: ProtocolLike) -> tuple[ProtocolLike, Row]:
    """In a sweep, a name or a class may be followed by :PRESET."""
    if isinstance(protocol, str):
        name, _, preset = protocol.rpartition(":")
        if name and (name in OUR_NAMES or preset in ("tuned", "paper")):
            return name, {"preset": preset}
    return protocol, {}


def files_read(protocols: Sequence[ProtocolLike]) -> list[object]:
    return [file for each in protocols for file in files_of(_without_preset(each)[0])]


def _resolve(protocol: ProtocolLike) -> tuple[type[Protocol], Row]:
    plain_choice, preset = _without_preset(protocol)
    kind, settings = resolve(plain_choice)
    if kind.finds in ("subgraph", "ordering"):
        raise InputError(f"A sweep compares estimates, which {quoted(kind.name)} does not give.")
    return kind, settings | preset


def _variants(
    kind: type[Protocol], settings: Row, grid: Mapping[str, Sequence[object]]
) -> Iterator[Protocol]:
    own = {
        key: dict.fromkeys(
            from_text(kind, key, v) if isinstance(v, str) else as_python(v) for v in values
        )
        for key, values in grid.items()
        if key in kind.model_fields
    }
    for values in itertools.product(*own.values()):
        yield build(kind, settings | dict(zip(own, values, strict=True)))


def _own_seed(seed: int | None, run: str) -> int | None:
    """A seed for this run alone. With shared noise, the runs' epsilons would not add up."""
    if seed is None:
        return None
    return int.from_bytes(hashlib.sha256(f"{seed:x} {run}".encode()).digest())


def _run_trial(graphs: Mapping[str, Graph], trials: Sequence[Trial], place: int) -> Row:
    trial = trials[place]
    graph = graphs[trial.graph]
    run = simulate(graph, trial.protocol, seed=trial.seed, engine="array", **trial.network)
    scores = evaluate(run, graph)
    figures = scores.get("own_scores", {}) | scores | run.summary()
    figures |= {
        "setting": trial.setting,
        "trial": trial.number,
        "epsilon": trial.protocol.epsilon,
        "graph": trial.graph,
        "value": run.value if isinstance(run.outcome, Number) else None,
    }
    return {column: figures.get(column) for column in COLUMNS}


@contextmanager
def run_trials(
    graphs: Mapping[str, Graph], trials: Sequence[Trial], jobs: int
) -> Iterator[Iterator[Row]]:
    """Gives one row for each trial, as it finishes. Leaving the block ends the workers."""
    if not isinstance(jobs, Integral) or jobs < 1:
        raise InputError(f"jobs must be a whole number of processes, not {quoted(jobs)}.")
    run = partial(_run_trial, graphs, trials)
    if jobs == 1:
        yield (run(place) | trial.swept for place, trial in enumerate(trials))
        return
    sent = pickled(run, *{type(trial.protocol) for trial in trials})
    with in_processes(sent, len(trials), jobs) as finished:
        # The swept values are added here: a worker might not be able to send a user's own class.
        yield (row | trials[place].swept for place, row in finished)
