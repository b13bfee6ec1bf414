"""All vertices in one shard of NumPy arrays."""

from ledp_sim.board import Board
from ledp_sim.engines.network import Arrivals, Engine
from ledp_sim.errors import RefusalError
from ledp_sim.transcript.queries import AnyQuery
from ledp_sim.transcript.queries.query import Answers
from ledp_sim.transcript.refusals import round_name
from ledp_sim.vertex.shards.shard import Shard


def array_engine(shard: Shard) -> Engine:
    async def ask(query: AnyQuery, board: Board, _: Arrivals | None) -> tuple[Answers, None]:
        try:
            reply = shard.answer(query, board)
        except RefusalError as error:
            raise RefusalError(f"Every vertex refused {round_name(board)}. {error}") from None
        return query.join([reply]), None

    return ask
