"""The plan of a sweep: graphs by protocols by settings by trials, and the columns of its rows."""

import hashlib
import itertools
import math
import re
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from ledp_sim.curator.settings import ProtocolLike, build, from_text, resolve
from ledp_sim.datatypes.model import as_python, fields_of
from ledp_sim.datatypes.text import did_you_mean, quoted
from ledp_sim.engines.conditions import Conditions
from ledp_sim.errors import InputError
from ledp_sim.graph.graph import Graph
from ledp_sim.protocols.protocol import Protocol

# A row has these columns, one for each swept parameter, the later ones, and any own scores.
COLUMNS = (
    *("setting", "protocol", "preset", "epsilon", "trial", "rounds", "messages", "bits"),
    *("mean_factor", "p95_factor", "mean_error", "max_error", "rank_correlation", "coverage"),
    *("graph", "vertices", "value", "relative_error", "simulated_seconds", "dropped"),
)
LATER_COLUMNS = (
    *("bytes_sent", "bytes_received", "degeneracy", "density", "optimum_bound", "subgraph_size"),
    *("max_out_degree", "failed_because"),
)
_MOST_TRIALS = 1_000_000

Row: TypeAlias = dict[str, Any]


class Trial(NamedTuple):
    graph: str
    vertices: int
    setting: str  # The protocol as the user named it.
    protocol: Protocol
    swept: Row  # The value of each swept parameter, or None if this protocol lacks it.
    network: Row
    number: int
    seed: int | None

    def settings(self) -> Row:
        """The cells of its row that are known before it runs."""
        return {
            "setting": self.setting,
            "protocol": self.protocol.name,
            "preset": self.protocol.preset,
            "epsilon": self.protocol.epsilon,
            "trial": self.number,
            "graph": self.graph,
            "vertices": self.vertices,
        } | self.swept


def sweep_columns(rows: Iterable[Row], swept: Iterable[str]) -> list[str]:
    """Own scores are sorted, so that their order does not depend on which run ended first."""
    fixed = dict.fromkeys([*COLUMNS, *swept, *LATER_COLUMNS])
    used = {name for row in rows for name, cell in row.items() if cell is not None}
    return [*fixed, *sorted(used - fixed.keys())]


def plan_trials(
    graphs: Mapping[str, Graph],
    protocols: Sequence[ProtocolLike],
    grid: Mapping[str, Sequence[object]],
    trials: int,
    seed: int | None,
) -> list[Trial]:
    """All settings are checked first. A parameter applies to the protocols that have it."""
    chosen = _by_title(protocols)
    own = {key for kind, _ in chosen.values() for key in kind.model_fields}
    for key, values in grid.items():
        if key not in own and key not in Conditions.model_fields:
            near = did_you_mean(key, [*own, *Conditions.model_fields])
            raise InputError(f"None of these protocols has a setting {quoted(key)}.{near}")
        if key in (*COLUMNS, "failed_because", "run_id") and key not in ("epsilon", "preset"):
            raise InputError(f"A sweep has its own column {quoted(key)}. Rename that parameter.")
        if not len(values):
            raise InputError(f"There are no values of {quoted(key)} to sweep over.")
    size = trials * len(graphs) * len(chosen) * math.prod(map(len, grid.values()))
    if not 1 <= size <= _MOST_TRIALS:
        raise InputError(f"A sweep has between 1 and {_MOST_TRIALS:,} runs. Change --trials.")
    cells = [(title, p) for title, each in chosen.items() for p in _variants(*each, grid)]
    printed = defaultdict(set)
    for _, protocol in cells:
        printed[type(protocol), repr(protocol)].add(unprinted(protocol, grid))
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
        if len(printed[type(protocol), repr(protocol)]) > 1:
            run += unprinted(protocol, grid)
        if len(graphs) > 1:
            run += f" {name}"
        if network:
            run += f" {network}"
        kinds = printed_alike[run]
        if type(protocol) not in kinds:
            kinds.append(type(protocol))
        own_seed = _own_seed(seed, _numbered(run, kinds.index(type(protocol)) + 1))
        planned.append(
            Trial(name, graphs[name].n, title, protocol, swept, network, number, own_seed)
        )
    return planned


def unprinted(protocol: Protocol, swept: Container[str]) -> str:
    """The parameters that the protocol's repr hides, but for any that just has its default."""
    shown = repr(protocol)
    defaults = type(protocol).model_fields
    return "".join(
        f" {name}={value!r}"
        for name, value in fields_of(protocol).items()
        if not re.search(rf"\b{re.escape(f'{name}={value!r}')}[,)]", shown)
        and (name in swept or value != defaults[name].default)
    )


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
        _numbered(title, titles[: place + 1].count(title)): resolve(each)
        for place, (title, each) in enumerate(zip(titles, different, strict=True))
    }


def _title(protocol: ProtocolLike, among: Sequence[ProtocolLike]) -> str:
    if not isinstance(protocol, Protocol | type):
        return str(protocol)
    alike = sum(getattr(other, "name", None) == protocol.name for other in among)
    return protocol.name if alike == 1 else repr(protocol)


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
