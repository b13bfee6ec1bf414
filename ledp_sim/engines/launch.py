"""Choosing an engine, and handing each vertex its adjacency list and its key."""

from collections.abc import AsyncIterator, Callable, Hashable, Iterator, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

from ledp_sim.datatypes.model import Cost
from ledp_sim.datatypes.text import quoted
from ledp_sim.engines.agents import agents_engine
from ledp_sim.engines.array import array_engine
from ledp_sim.engines.members import Members
from ledp_sim.engines.network import Engine
from ledp_sim.errors import InputError
from ledp_sim.graph.graph import Graph
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.reading import GraphFiles
from ledp_sim.runtime.optional import require
from ledp_sim.transcript.records import Record, budget_of
from ledp_sim.vertex.noise import vertex_keys
from ledp_sim.vertex.shards.coordinates import Coordinates
from ledp_sim.vertex.shards.sampled import SampledCoordinates
from ledp_sim.vertex.shards.shard import Shard
from ledp_sim.vertex.vertex import Vertex

ENGINES = ("auto", "agents", "array", "dask", "members")
SAMPLERS = ("rounds", "geometric")
# "auto" chooses the agents engine for a graph within both limits, and otherwise the array engine.
_MOST_AGENTS = 3000
_MOST_EDGES = 50_000


class Launched(NamedTuple):
    name: str
    ask: Engine
    labels: Sequence[str]
    nodes: Sequence[Hashable]
    listeners: Sequence[Callable[[Record], None]] = ()  # They must get each record.


@dataclass(frozen=True)
class EngineChoice:
    engine: str = "auto"
    sampler: str = "rounds"
    scheduler: Any = None
    timeout: float = 60.0

    def __post_init__(self) -> None:
        for kind, known in (("engine", ENGINES), ("sampler", SAMPLERS)):
            if (given := getattr(self, kind)) not in known:
                raise InputError(f"There is no {kind} {quoted(given)}. Choose {', '.join(known)}.")
        if self.scheduler is not None and self.engine not in ("auto", "dask"):
            raise InputError("A scheduler is for the dask engine. Use --engine dask.")
        if self.sampler == "geometric" and (self.engine in ("agents", "members") or self.on_dask):
            raise InputError(
                "The geometric sampler is central. Leave out --engine and --scheduler."
            )
        if not self.timeout > 0:
            raise InputError("The timeout must be a positive number of seconds.")

    @property
    def on_dask(self) -> bool:
        return self.engine == "dask" or self.scheduler is not None


@asynccontextmanager
async def launch(
    graph: Graph | GraphFiles, protocol: Protocol, seed: int | None, choice: EngineChoice
) -> AsyncIterator[Launched]:
    budget = budget_of(protocol)
    if isinstance(graph, GraphFiles) and not (choice.on_dask and graph.in_parts):
        graph = graph.read()
    if choice.on_dask:
        require("distributed", "dask")
        from ledp_sim.engines.dask.engine import dask_engine

        on_cluster = dask_engine(graph, budget, seed, choice.scheduler, choice.timeout)
        async with on_cluster as (ask, tell, labels):
            nodes = graph.nodes if isinstance(graph, Graph) else labels
            yield Launched("dask", ask, labels, nodes, [tell])
        return

    assert isinstance(graph, Graph)
    central = choice.sampler == "geometric"
    small = graph.n <= _MOST_AGENTS and graph.m <= _MOST_EDGES
    if choice.engine == "members":
        members = Members(graph, protocol, seed)
        yield Launched("members", members.ask, graph.labels, graph.nodes, [members.tell])
    elif choice.engine == "agents" or (choice.engine == "auto" and small and not central):
        vertices = vertices_of(graph, seed, budget)
        async with agents_engine(vertices, graph.labels, choice.timeout) as ask:
            yield Launched("agents", ask, graph.labels, graph.nodes)
    else:
        name, lanes = ("central", SampledCoordinates) if central else ("array", Coordinates)
        shard = Shard(0, vertex_keys(seed, graph.n), graph.starts, graph.entries, budget, lanes)
        yield Launched(name, array_engine(shard), graph.labels, graph.nodes)


def vertices_of(graph: Graph, seed: int | None, budget: Cost) -> Iterator[Vertex]:
    keys = vertex_keys(seed, graph.n)
    for (vertex, neighbours), key in zip(graph.lists().each(), keys, strict=True):
        yield Vertex(vertex, neighbours.tolist(), key.tobytes(), budget)
