"""Shards on Dask workers. Once they are loaded, only public messages travel."""

import dataclasses
import itertools
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.datatypes.model import Cost
from ledp_sim.engines.dask.actor import Assignment, News
from ledp_sim.engines.dask.cluster import connect
from ledp_sim.engines.dask.workers import Workers
from ledp_sim.engines.network import Arrivals, Engine
from ledp_sim.graph.graph import Graph, compress, keys_to_shard
from ledp_sim.reading import GraphFiles
from ledp_sim.transcript.queries import AnyQuery
from ledp_sim.transcript.queries.query import Answers
from ledp_sim.transcript.records import Header, Record, Round, encode
from ledp_sim.transcript.refusals import round_name
from ledp_sim.usercode.sending import pickled
from ledp_sim.vertex.noise import vertex_keys


async def _read_parts(workers: Workers, files: GraphFiles) -> Sequence[str]:
    """Each worker reads its share of the parts, once. Gives the vertex labels.

    The first worker joins the labels, since those of a single part would hint at its edges.
    """
    peers = workers.actors
    when = "while reading"
    absolute = tuple(str(Path.cwd() / path) for path in files.paths)
    sent = dataclasses.replace(files, paths=absolute, vertices=None, notes=[])
    [(parts, planned)] = await workers.call(when, "plan", [(sent,)])
    shares = [(sent, parts[i :: len(peers)], peers, i) for i in range(len(peers))]
    read = await workers.call(when, "read", shares)
    numbering = peers, files.vertices, files.options
    [(labels, doubts)] = await workers.call(when, "number", [numbering])
    files.conclude(note for notes in (planned, *read, doubts) for note in notes)
    return tuple(labels)


@asynccontextmanager
async def dask_engine(
    graph: Graph | GraphFiles, budget: Cost, seed: int | None, scheduler: Any, patience: float
) -> AsyncIterator[tuple[Engine, Callable[[Record], None], Sequence[str]]]:
    """Gives the engine, its listener and the labels. This process never opens `GraphFiles`."""
    async with connect(scheduler) as client:
        workers = Workers(client, patience)
        await workers.start()
        labels = graph.labels if isinstance(graph, Graph) else await _read_parts(workers, graph)
        n = len(labels)
        peers = workers.actors
        shards = min(n, len(peers))
        owned = [range(n * i // shards, n * (i + 1) // shards) for i in range(shards)]
        if isinstance(graph, GraphFiles):
            await workers.call("while exchanging edges", "send", [(peers, owned)] * len(peers))

        def job(own: range) -> tuple[Assignment]:
            keys = None if seed is None else vertex_keys(seed, own.stop, own.start)
            edges = shard_from_graph(graph, own) if isinstance(graph, Graph) else len(peers)
            return (Assignment(n, own, budget, keys, edges),)

        news: list[News] = []  # Since the last query.
        calls = itertools.count(1)

        def tell(record: Record) -> None:
            if isinstance(record, Header):
                news.append(record.coin_seed)
            elif isinstance(record, Round):
                news.append((record.answers, record.silent))
            else:
                news.append(encode(record))

        async def ask(query: AnyQuery, board: Board, _: Arrivals | None) -> tuple[Answers, None]:
            message = (next(calls), pickled(query, type(query.code or query)), news.copy())
            news.clear()
            workers.asked = True
            parts = await workers.call(f"in {round_name(board)}", "answer", [message] * shards)
            return query.join(parts), None

        await workers.call("while loading", "load", list(map(job, owned)))
        yield ask, tell, labels


def shard_from_graph(graph: Graph, own: range) -> tuple[Ints, Ints]:
    return compress(keys_to_shard(graph.starts, graph.entries, own), graph.n)
