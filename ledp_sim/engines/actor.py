"""What runs on a Dask worker: one shard of the vertices."""

import pickle
from collections.abc import Sequence
from dataclasses import dataclass

from ledp_sim.arrays import Ints
from ledp_sim.errors import AbortedError
from ledp_sim.graph.labels import Column
from ledp_sim.graph.loading import GraphFiles
from ledp_sim.graph.parts import Part
from ledp_sim.graph.sharding import labels_in, shard_from_batches
from ledp_sim.randomizers.randomizer import Cost
from ledp_sim.transcript.board import Board
from ledp_sim.transcript.queries import AnyAnswers, AnyQuery
from ledp_sim.vertex.chacha import Keys
from ledp_sim.vertex.noise import vertex_keys
from ledp_sim.vertex.shard import Shard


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
        self._board = Board(0)
        self._asked: AnyQuery | None = None

    def plan(self, files: GraphFiles) -> tuple[list[Part], list[str]]:
        return files.plan(), files.notes

    def survey(self, files: GraphFiles, parts: Sequence[Part]) -> Survey:
        return Survey(labels_in(files.batches(parts)), files.notes)

    def load(self, job: Assignment) -> None:
        if self._shard is not None:
            raise AbortedError("its shard was loaded twice")
        edges, own = job.edges, job.own
        if isinstance(edges, GraphFiles):
            edges = shard_from_batches(edges.batches(edges.plan()), job.labels, own)
        keys = vertex_keys(None, len(own)) if job.keys is None else job.keys
        self._shard = Shard(own.start, keys, *edges, job.budget)
        self._board = Board(len(edges[0]) - 1)

    def answer(
        self, round_: int, query: bytes, last: tuple[AnyAnswers, Sequence[int]] | None
    ) -> AnyAnswers | None:
        """`last` is the round before: its answers, and who was silent."""
        if self._shard is None:
            raise AbortedError("it was restarted, and its vertices are gone")
        if self._asked and last and self._board.next_round == round_ - 1:
            self._board.add(self._asked, *last)
        asked = pickle.loads(query)
        answers = self._shard.answer(asked, self._board)
        self._asked = asked
        return answers
