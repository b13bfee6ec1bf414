"""The curator's coroutine."""

import asyncio
from collections.abc import Callable

from ledp_sim.curator.curator import Curator
from ledp_sim.curator.run_checks import check_outcome, check_query
from ledp_sim.engines.network import Network
from ledp_sim.transcript.records import Record, Result
from ledp_sim.transcript.transcript import Transcript


async def curate(
    curator: Curator, network: Network, publish: Callable[[Record], None]
) -> Transcript:
    """Drive the rounds, publishing each record as soon as it exists."""
    publish(curator.header)
    while not isinstance(step := curator.next(), Result):
        check_query(step, curator.board)
        record = await network.ask(step)
        curator.record(record)
        publish(record)
        await asyncio.sleep(0)  # Lets a cancellation in, even if the engine never waits.
    check_outcome(curator.protocol, step.outcome)
    publish(step)
    return Transcript(curator.header, curator.board, step, curator.protocol)
