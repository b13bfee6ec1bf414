"""Shards on Dask workers. Once they are loaded, only public messages travel."""

import asyncio
import dataclasses
import logging
import os
from collections.abc import AsyncIterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path
from typing import Any

from distributed import Client, LocalCluster

from ledp_sim.engines.actor import Assignment, ShardActor
from ledp_sim.engines.network import Engine
from ledp_sim.errors import AbortedError, CodeError, InputError, RefusalError
from ledp_sim.graph.building import NO_VERTICES, vertex_set_note
from ledp_sim.graph.doubts import warn_of
from ledp_sim.graph.graph import Graph
from ledp_sim.graph.labels import Column
from ledp_sim.graph.loading import GraphFiles
from ledp_sim.graph.sharding import number_labels, shard_from_graph
from ledp_sim.interrupts import deaf_children
from ledp_sim.randomizers.randomizer import Cost
from ledp_sim.text import printable, quoted
from ledp_sim.transcript.board import Board
from ledp_sim.transcript.queries import AnyAnswers, AnyQuery
from ledp_sim.usercode import pickled
from ledp_sim.vertex.noise import vertex_keys

_CONNECT_SECONDS = 10
_WATCH_SECONDS = 0.5


@asynccontextmanager
async def _connect(scheduler: Any) -> AsyncIterator[Any]:
    """A client of our own on this event loop, whatever kind the user's is."""
    async with AsyncExitStack() as stack:
        options: dict[str, Any] = {}
        if scheduler is None:
            with deaf_children():
                scheduler = await stack.enter_async_context(_local_cluster())
            options["direct_to_workers"] = True
        elif isinstance(scheduler, Client):
            if scheduler.scheduler is None:
                raise InputError("The Dask client is closed. Give one that is connected.")
            scheduler, options["security"] = scheduler.scheduler.address, scheduler.security
        try:
            client = Client(
                scheduler,
                asynchronous=True,
                set_as_default=False,
                timeout=_CONNECT_SECONDS,
                **options,
            )
            await stack.enter_async_context(client)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"Cannot reach the Dask scheduler {quoted(scheduler)}: {printable(str(error))}. "
                "Check the address."
            ) from None
        with client.as_current():  # Actors find their client this way.
            yield client


@asynccontextmanager
async def _local_cluster() -> AsyncIterator[Any]:
    async with AsyncExitStack() as stack:
        try:
            cluster = await stack.enter_async_context(
                LocalCluster(
                    n_workers=min(8, max(2, os.cpu_count() or 2)),
                    threads_per_worker=1,
                    host="127.0.0.1",
                    # Dask always serves HTTP, and on every interface unless it is told where.
                    dashboard_address="127.0.0.1:0",
                    worker_dashboard_address="127.0.0.1:0",
                    scheduler_kwargs={"dashboard": False},
                    memory_limit=0,  # An actor cannot spill, so a limit could only kill it.
                    silence_logs=logging.CRITICAL + 1,
                    asynchronous=True,
                )
            )
        except RuntimeError as error:
            raise AbortedError(
                f"The local Dask cluster did not start ({error}). A script must call simulate "
                'under `if __name__ == "__main__":`.'
            ) from None
        yield cluster


class _Workers:
    def __init__(self, client: Any) -> None:
        self._client = client
        self.addresses: list[str] = []
        self._tasks: list[Any] = []
        self._actors: list[Any] = []

    async def start(self) -> None:
        try:
            await self._client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except TimeoutError:
            raise AbortedError("The Dask cluster has no workers. Start some.") from None
        self.addresses = sorted(await self._client.nthreads())
        self._tasks = [
            self._client.submit(ShardActor, actor=True, workers=[address], retries=0, pure=False)
            for address in self.addresses
        ]
        self._actors = await self._gather("while starting", self._tasks)

    async def call(self, when: str, method: str, arguments: Sequence[tuple[Any, ...]]) -> list[Any]:
        """Call the first len(arguments) actors, once."""

        async def one(actor: Any, given: tuple[Any, ...]) -> Any:
            return await getattr(actor, method)(*given)

        return await self._gather(when, list(map(one, self._actors, arguments)))

    async def _gather(self, when: str, work: Sequence[Any]) -> list[Any]:
        async def outcome(awaitable: Any, address: str) -> Any:
            try:
                return await awaitable
            except (InputError, CodeError):
                raise
            except RefusalError as error:
                raise RefusalError(f"The vertices refused {when}. {error}") from None
            except Exception as error:
                raise _lost(address, when, printable(str(error) or type(error).__name__)) from error

        calls = [asyncio.create_task(each) for each in map(outcome, work, self.addresses)]
        try:
            while True:
                done, pending = await asyncio.wait(
                    calls, timeout=_WATCH_SECONDS, return_when=asyncio.FIRST_EXCEPTION
                )
                results = [call.result() for call in calls if call in done]
                if not pending:
                    return results
                await self._check_alive(when)
        finally:
            for call in calls:
                call.cancel()
            await asyncio.gather(*calls, return_exceptions=True)

    async def _check_alive(self, when: str) -> None:
        """A call to a dead actor may never return, so ask the scheduler who is still there."""
        try:
            alive = await asyncio.wait_for(self._client.nthreads(), 6 * _CONNECT_SECONDS)
        except Exception:
            raise AbortedError(f"The Dask scheduler was lost {when}.") from None
        for address in set(self.addresses) - alive.keys():
            raise _lost(address, when, "it left the cluster")

    async def ask(self, query: AnyQuery, board: Board, shards: int) -> tuple[AnyAnswers, None]:
        last = (board.rounds[-1].answers, board.rounds[-1].silent) if board.rounds else None
        message = (board.next_round, pickled(query, type(query.code or query)), last)
        parts = await self.call(f"in round {board.next_round}", "answer", [message] * shards)
        return query.join(parts), None


def _lost(address: str, when: str, cause: str) -> AbortedError:
    return AbortedError(
        f"The Dask worker {address} failed {when} ({cause}). The run is not retried, because "
        "that would release answers twice; a new run spends its epsilon again."
    )


async def _survey(workers: _Workers, files: GraphFiles) -> Sequence[Column]:
    """The vertex labels, which are public. The workers share the files out."""
    ways = len(workers.addresses)
    [(parts, notes)] = await workers.call("while reading", "plan", [(files,)])
    surveys = await workers.call(
        "while reading", "survey", [(files, parts[i::ways]) for i in range(ways)]
    )
    files.notes.extend([*notes, *(note for survey in surveys for note in survey.notes)])
    warn_of(files.notes)
    files.notes.append(vertex_set_note(listed=files.vertices is not None, declared=False))
    if files.vertices is not None:
        return [files.vertices]
    return [column for survey in surveys for column in survey.labels]


@asynccontextmanager
async def dask_engine(
    graph: Graph | GraphFiles, budget: Cost, seed: int | None, scheduler: Any
) -> AsyncIterator[tuple[Engine, Sequence[str]]]:
    """Gives the way to ask, and the vertex labels. This process never opens `GraphFiles`."""
    async with _connect(scheduler) as client:
        workers = _Workers(client)
        await workers.start()
        columns: Sequence[Column] = ()
        if isinstance(graph, Graph):
            labels = graph.labels
        else:
            absolute = tuple(str(Path.cwd() / path) for path in graph.paths)
            graph = dataclasses.replace(graph, paths=absolute)
            columns = await _survey(workers, graph)
            labels = number_labels(columns)[1].labels()
        if not labels:
            raise InputError(NO_VERTICES)

        shards = min(len(labels), len(workers.addresses))
        bounds = [len(labels) * i // shards for i in range(shards + 1)]
        jobs = [
            Assignment(
                own,
                budget,
                None if seed is None else vertex_keys(seed, own.stop, own.start),
                shard_from_graph(graph, own) if isinstance(graph, Graph) else graph,
                columns,
            )
            for own in map(range, bounds, bounds[1:])
        ]
        await workers.call("while loading", "load", [(job,) for job in jobs])
        del jobs
        yield (lambda query, board, _: workers.ask(query, board, shards)), labels
