"""All vertices in one shard of NumPy arrays."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.engines.network import Engine
from ledp_sim.errors import RefusalError
from ledp_sim.transcript.queries import AnyQuery
from ledp_sim.transcript.queries.query import Answers
from ledp_sim.vertex.shard import Shard


@asynccontextmanager
async def array_engine(shard: Shard) -> AsyncIterator[Engine]:
    async def ask(query: AnyQuery, board: Board, who: Ints | None) -> tuple[Answers, None]:
        try:
            answers = shard.answer(query, board)
        except RefusalError as error:
            raise RefusalError(f"Every vertex refused round {board.next_round}. {error}") from None
        assert answers is not None
        return answers, None

    yield ask
