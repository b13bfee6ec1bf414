"""What runs on a Dask worker: one shard of the vertices."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, cast

import numpy as np

from ledp_sim.datatypes.arrays import Ints
from ledp_sim.datatypes.model import Cost
from ledp_sim.errors import USE_COINS_AND_FIELDS, AbortedError, CodeError
from ledp_sim.graph.graph import compress
from ledp_sim.reading import GraphFiles, Part, ReadOptions, Share
from ledp_sim.transcript.bookkeeper import Bookkeeper
from ledp_sim.transcript.queries import AnyQuery
from ledp_sim.transcript.queries.query import Answers, OwnAnswers
from ledp_sim.transcript.records import Result, Stage, record_adapter
from ledp_sim.usercode.sending import unpickled
from ledp_sim.vertex.noise import Keys, vertex_keys
from ledp_sim.vertex.shards.shard import Shard

# A call to a dead peer never returns, and would hold this worker's one thread for actors.
_PEER_SECONDS = 300
_NO_GLOBALS = f"If run sets a global, no worker sees it. {USE_COINS_AND_FIELDS}"


# What a shard is told: the header's coin seed, a round's answers and who was silent, or a line.
News: TypeAlias = str | tuple[Answers, Sequence[int]] | bytes | None


@dataclass(frozen=True)
class Assignment:
    n: int
    own: range
    budget: Cost
    keys: Keys | None  # Without a seed, the worker draws keys that never leave it.
    edges: tuple[Ints, Ints] | int  # The shard's rows, or how many workers have sent it edges.


class ShardActor:
    """Holds one worker's shard. It starts empty on purpose.

    Dask may rebuild a lost actor and repeat the call that failed. A rebuilt one has no vertices,
    and a surviving one refuses to repeat a round, so nothing is ever released twice.
    """

    def __init__(self) -> None:
        self._shard: Shard | None = None
        self._keeper = Bookkeeper(0)
        self._asked: AnyQuery | None = None
        self._calls = 0
        self._share: Share | None = None
        self._place = 0
        self._inbox: dict[tuple[str, int], Any] = {}

    def ping(self) -> None:
        """Returns once this worker's thread for actors is free."""

    def plan(self, files: GraphFiles) -> tuple[list[Part], list[str]]:
        return files.plan(), files.notes

    def read(
        self, files: GraphFiles, parts: Sequence[Part], peers: Sequence[Any], place: int
    ) -> list[str]:
        self._share = Share(files.batches(parts), files.options)
        self._place = place
        self._post(peers, 0, "labels", self._share.labels())
        return files.notes

    def number(
        self, peers: Sequence[Any], vertices: Sequence[str] | None, options: ReadOptions
    ) -> tuple[Sequence[str], list[str]]:
        """Number all the labels, and send each worker its numbers. Runs on the first worker."""
        shares = self._take("labels", len(peers))
        labels, numbers, notes = Share.join_labels(shares, vertices, options)
        for peer, theirs in enumerate(numbers):
            self._post(peers, peer, "numbers", theirs)
        return labels, notes

    def send(self, peers: Sequence[Any], owned: Sequence[range]) -> None:
        [numbers] = self._take("numbers", 1)
        assert self._share is not None
        for peer, keys in enumerate(self._share.split(numbers, owned)):
            self._post(peers, peer, "edges", keys)
        self._share = None

    def _post(self, peers: Sequence[Any], peer: int, topic: str, content: object) -> None:
        """Peers are never kept, since actors that hold each other would outlive the run."""
        if peer == self._place:
            self._inbox[topic, peer] = content
        else:
            peers[peer].receive(topic, self._place, content).result(_PEER_SECONDS)

    async def receive(self, topic: str, sender: int, content: object) -> None:
        """Dask runs a coroutine on the event loop, so it works while this actor sends, too."""
        self._inbox[topic, sender] = content

    def _take(self, topic: str, senders: int) -> list[Any]:
        if any((topic, sender) not in self._inbox for sender in range(senders)):
            raise AbortedError("it was restarted, and its edges are gone")
        return [self._inbox.pop((topic, sender)) for sender in range(senders)]

    def load(self, job: Assignment) -> None:
        if self._shard is not None:
            raise AbortedError("its shard was loaded twice")
        edges = job.edges
        if isinstance(edges, int):
            edges = compress(np.concatenate(self._take("edges", edges)), job.n)
        keys = vertex_keys(None, len(job.own)) if job.keys is None else job.keys
        self._shard = Shard(job.own.start, keys, *edges, job.budget)
        self._keeper = Bookkeeper(job.n)

    def answer(self, call: int, query: bytes, news: Sequence[News]) -> OwnAnswers:
        """`call` counts the queries, and `news` is what has happened since the last."""
        if self._shard is None:
            raise AbortedError("it was restarted, and its vertices are gone")
        for each in news if call > self._calls else ():
            if isinstance(each, bytes):
                self._keeper.post(cast(Stage | Result, record_adapter().validate_json(each)))
            elif isinstance(each, tuple) and self._asked:
                self._keeper.add(self._asked, *each)
            elif isinstance(each, str):
                self._keeper = Bookkeeper(self._keeper.board.n, coin_seed=each)
        self._calls = call
        asked = unpickled(query)
        try:
            reply = self._shard.answer(asked, self._keeper.current.board)
        except CodeError as error:
            if isinstance(error.__cause__, LookupError | NameError):
                raise CodeError(f"{error} {_NO_GLOBALS}") from error
            raise
        self._asked = asked
        return reply
