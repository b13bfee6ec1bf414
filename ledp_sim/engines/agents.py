"""The model itself: one asyncio task for each vertex, reachable only through messages."""

import asyncio
import gc
from collections.abc import AsyncIterator, Iterable, Sequence
from contextlib import ExitStack, asynccontextmanager
from typing import NoReturn

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.datatypes.text import printable, quoted
from ledp_sim.engines.network import Arrivals, Engine
from ledp_sim.errors import AbortedError, CodeError, InputError, RefusalError
from ledp_sim.transcript.queries import AnyQuery
from ledp_sim.transcript.queries.query import Answers, OwnAnswers
from ledp_sim.transcript.refusals import round_name
from ledp_sim.vertex.shards.memory import check_room
from ledp_sim.vertex.vertex import Message, Vertex, serve

_COLLECT_AFTER = 500_000  # New objects between two runs of the cycle collector.
_BYTES_PER_LANE = 350  # Of one agent: two small objects, and the coins that they have read.


class _Inbox:
    """Where the replies of one round arrive, in any order."""

    def __init__(self) -> None:
        self.replies: dict[int, OwnAnswers] = {}
        self.failures: dict[int, BaseException] = {}
        self.expected = 0
        self.done = asyncio.Event()


class Link:
    """A vertex's only contact with the world."""

    __slots__ = ("_arrival", "_inbox", "_new_future", "_number")

    def __init__(self, number: int, inbox: _Inbox) -> None:
        self._number = number
        self._inbox = inbox
        self._new_future = asyncio.get_running_loop().create_future
        self._arrival: asyncio.Future[Message | None] = self._new_future()

    def receive(self) -> asyncio.Future[Message | None]:
        """The next message, or None when the run is over."""
        return self._arrival

    @property
    def broken(self) -> bool:
        """Whether some vertex has failed, which ends the run."""
        return bool(self._inbox.failures)

    def send(self, reply: OwnAnswers) -> None:
        self._arrival = self._new_future()
        inbox = self._inbox
        inbox.replies[self._number] = reply
        if len(inbox.replies) == inbox.expected:
            inbox.done.set()

    def fail(self, error: BaseException) -> None:
        self._inbox.failures[self._number] = error
        self._inbox.done.set()

    def deliver(self, message: Message | None) -> None:
        if not self._arrival.done():
            self._arrival.set_result(message)


class _Courier:
    """Delivers queries, and collects the replies."""

    def __init__(self, labels: Sequence[str], timeout: float) -> None:
        self._labels = labels
        self._timeout = timeout
        self._inbox = _Inbox()
        self.links = [Link(number, self._inbox) for number in range(len(labels))]

    async def ask(
        self, query: AnyQuery, board: Board, arrivals: Arrivals | None
    ) -> tuple[Answers, Ints]:
        if not board.peeling and (lanes := len(getattr(query, "thresholds", ()))) > 1:
            check_room(lanes, board.n, _BYTES_PER_LANE)
        # Only those asked are woken. They wake in the order of delivery, and so reply in it.
        asked = arrivals() if arrivals else query.parties(board, board.next_round)
        inbox = self._inbox
        inbox.replies = {}
        inbox.expected = len(asked)
        inbox.done.clear()
        message = Message(query, board)
        for number in asked.tolist():
            self.links[number].deliver(message)

        while len(inbox.replies) < len(asked) and not inbox.failures:
            before = len(inbox.replies)
            # asyncio.timeout needs the current task, which nest_asyncio hides in Python 3.14.
            alarm = asyncio.get_running_loop().call_later(self._timeout, inbox.done.set)
            try:
                await inbox.done.wait()
            finally:
                alarm.cancel()
            inbox.done.clear()
            if len(inbox.replies) == before and not inbox.failures:
                silent = self._labels[min(set(asked.tolist()) - inbox.replies.keys())]
                raise AbortedError(
                    f"Vertex {quoted(silent)} did not answer {round_name(board)} "
                    f"within {self._timeout:g} seconds."
                )
        if inbox.failures:
            number = min(inbox.failures)
            _blame(self._labels[number], round_name(board), inbox.failures[number])
        answered = np.sort(asked)
        return query.join([inbox.replies[number] for number in answered.tolist()]), answered


def _blame(label: str, round_: str, error: BaseException) -> NoReturn:
    """Raises the error for a vertex's failure, naming the vertex and the round."""
    if isinstance(error, KeyboardInterrupt | MemoryError | InputError):
        raise error
    if isinstance(error, RefusalError):
        raise RefusalError(f"Vertex {quoted(label)} refused {round_}. {error}") from error
    if isinstance(error, CodeError):
        raise CodeError(f"{error} That was at vertex {quoted(label)}, in {round_}.") from error
    cause = printable(f"{type(error).__name__}: {error}")
    raise AbortedError(f"Vertex {quoted(label)} failed in {round_} ({cause}).") from error


@asynccontextmanager
async def agents_engine(
    vertices: Iterable[Vertex], labels: Sequence[str], patience: float
) -> AsyncIterator[Engine]:
    """Aborts after `patience` seconds of silence. However the run ends, no task outlives it."""
    courier = _Courier(labels, patience)
    tasks: list[asyncio.Task[None]] = []
    try:
        with ExitStack() as afterwards:
            # Each round's futures set off the cycle collector, which would take half the time.
            # Leave it alone if the caller, or another run, has turned it off or down.
            before = gc.get_threshold()
            if 0 < before[0] < _COLLECT_AFTER:
                gc.set_threshold(_COLLECT_AFTER, *before[1:])
                afterwards.callback(gc.set_threshold, *before)
            for vertex, link in zip(vertices, courier.links, strict=True):
                tasks.append(asyncio.create_task(serve(vertex, link)))
            await asyncio.sleep(0)  # Until each waits for its first message.
            yield courier.ask
    finally:
        for link in courier.links:
            link.deliver(None)
        await asyncio.sleep(0)
        if stuck := [task for task in tasks if task.cancel()]:
            await asyncio.gather(*stuck, return_exceptions=True)
