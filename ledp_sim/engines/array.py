"""All vertices in one shard of NumPy arrays."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from ledp_sim.engines.engine import Ask
from ledp_sim.errors import RefusalError
from ledp_sim.transcript.queries import Answers, Query, Stops
from ledp_sim.vertex.shard import Shard


@asynccontextmanager
async def array_engine(shard: Shard) -> AsyncIterator[Ask]:
    async def ask(round_: int, query: Query) -> Answers:
        try:
            answers = shard.answer(round_, query)
        except RefusalError as error:
            raise RefusalError(f"Every vertex refused round {round_}. {error}") from None
        if isinstance(answers, Stops):
            shard.hear(round_, answers)
        return answers

    yield ask
