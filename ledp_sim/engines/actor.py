"""What runs on a Dask worker: one shard of the vertices."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from pydantic import TypeAdapter

from ledp_sim.arrays import Ints
from ledp_sim.errors import AbortedError
from ledp_sim.graph.labels import Column
from ledp_sim.graph.loading import GraphFiles
from ledp_sim.graph.sharding import labels_in, shard_from_batches
from ledp_sim.randomizers.randomizer import Cost
from ledp_sim.transcript.queries import Query, Stops
from ledp_sim.vertex.chacha import Keys
from ledp_sim.vertex.noise import vertex_keys
from ledp_sim.vertex.shard import Shard


@cache
def _queries() -> TypeAdapter[Query]:
    return TypeAdapter(Query)


@dataclass(frozen=True)
class Survey:
    """What a worker reports of the files that it looked through. It holds no edge."""

    labels: Sequence[Column]
    notes: Sequence[str]


@dataclass(frozen=True)
class Assignment:
    own: range
    budget: Cost
    keys: Keys | None  # Without a seed, the worker draws keys that never leave it.
    edges: tuple[Ints, Ints] | GraphFiles
    labels: Sequence[Column] = ()


class ShardActor:
    """Starts empty on purpose.

    Dask may rebuild a lost actor and repeat the call that failed. A rebuilt one has no vertices,
    and a surviving one refuses to repeat a round, so nothing is ever released twice.
    """

    def __init__(self) -> None:
        self._shard: Shard | None = None

    def survey(self, files: GraphFiles) -> Survey:
        return Survey(labels_in(files.batches()), files.notes)

    def load(self, job: Assignment) -> None:
        if self._shard is not None:
            raise AbortedError("its shard was loaded twice")
        edges, own = job.edges, job.own
        if isinstance(edges, GraphFiles):
            edges = shard_from_batches(edges.batches(), job.labels, own)
        keys = vertex_keys(None, len(own)) if job.keys is None else job.keys
        self._shard = Shard(own.start, keys, *edges, job.budget)

    def answer(self, round_: int, query: str, last_stops: str | None) -> str:
        """Queries and answers travel as the JSON that the transcript holds."""
        if self._shard is None:
            raise AbortedError("it was restarted, and its vertices are gone")
        if last_stops is not None:
            self._shard.hear(round_ - 1, Stops.model_validate_json(last_stops))
        return self._shard.answer(round_, _queries().validate_json(query)).model_dump_json()
