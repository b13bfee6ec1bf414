"""What every engine offers, and the curator's coroutine that uses it."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import TypeAlias

from ledp_sim.curator.curator import Curator
from ledp_sim.transcript.queries import AnyAnswers, AnyQuery
from ledp_sim.transcript.records import Record, Result
from ledp_sim.transcript.transcript import Transcript

# Puts the next round's query to the vertices. An engine keeps a board of its own for them, so
# that they never depend on the curator's account of who is active or what has been spent.
Ask: TypeAlias = Callable[[AnyQuery], Awaitable[AnyAnswers]]


async def curate(curator: Curator, ask: Ask, publish: Callable[[Record], None]) -> Transcript:
    """Drive the rounds, publishing each record as soon as it exists."""
    publish(curator.header)
    while not isinstance(step := curator.next(), Result):
        publish(curator.record(step, await ask(step)))
        await asyncio.sleep(0)  # Lets a cancellation in, even if the engine never waits.
    publish(step)
    return Transcript(curator.header, curator.board, step)
