"""Telling whether a seed is the one that a run was made with."""

import math

from ledp_sim.board import Board
from ledp_sim.errors import InputError
from ledp_sim.graph.graph import Graph
from ledp_sim.transcript.bookkeeper import Bookkeeper
from ledp_sim.transcript.queries.query import Lies, Query
from ledp_sim.vertex.noise import vertex_keys
from ledp_sim.vertex.shard import Shard


def check_seed(board: Board, graph: Graph, seed: int) -> None:
    """Raises InputError unless vertices with these keys give every answer on the board."""
    shard = Shard(0, vertex_keys(seed, graph.n), graph.starts, graph.entries, math.inf)
    keeper = Bookkeeper.at_start_of(board)
    before = keeper.board
    for record in board.rounds:
        query: Query = record.query
        asked = query.parties(before, record.round)
        answers = shard.answer(query, before)
        if board.dropped:
            answers = query.with_faults(
                before, answers, asked, board.parties(record.round), Lies(asked[:0])
            )
        if answers != record.answers:
            raise InputError(
                f"That is not the run's seed, or not its graph: round {record.round} would have "
                "had other answers. A run with --toggle needs it here too. No seed fits a run "
                "with liars, or with the geometric sampler."
            )
        keeper.post(record)
