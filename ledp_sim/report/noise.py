"""The vertices' secret offsets and coins, drawn again from the run's seed. Far from private."""

import base64
import math
from typing import Any

import numpy as np

from ledp_sim.board import Board
from ledp_sim.errors import InputError
from ledp_sim.graph.graph import Graph
from ledp_sim.randomizers.likelihood import rules_for
from ledp_sim.randomizers.randomizer import OffsetRule
from ledp_sim.transcript.bookkeeper import Bookkeeper
from ledp_sim.transcript.queries.query import Lies, Query
from ledp_sim.vertex.above_threshold import draw_offsets
from ledp_sim.vertex.noise import coins_for_each, vertex_keys
from ledp_sim.vertex.shard import Shard

_MOST_COINS = 1_000_000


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
                "had other answers. No seed fits a run with liars, or with the geometric sampler."
            )
        keeper.post(record)


def noise_data(board: Board, seed: int) -> dict[str, Any] | None:
    """The offsets and coins of the first lane. Coins are ordered by vertex, and then by round."""
    if not board.peeling:
        return None
    keys = vertex_keys(seed, board.n)
    rounds = [each.round for each in board.peeling]
    tossed = np.searchsorted(rounds, board.last_rounds(), side="right")
    if tossed.sum() > _MOST_COINS:
        raise InputError(f"A report holds at most {_MOST_COINS:,} coins. Leave out the seed.")
    starts = np.cumsum(tossed) - tossed
    coins = np.empty(tossed.sum(), dtype="<f4")
    for place, round_ in enumerate(rounds):
        who = np.flatnonzero(tossed > place)
        coins[starts[who] + place] = coins_for_each(keys[who], 0, round_)
    thresholds = (each.query.thresholds[0] for each in board.peeling)
    rules = rules_for(board.peeling[0].query.randomizer, thresholds)
    rule = next((rule for rule in rules if isinstance(rule, OffsetRule)), None)
    return {
        "offsets": rule and draw_offsets(rule, keys, 0).tolist(),
        "starts": starts.tolist(),
        "coins": base64.b64encode(coins.tobytes()).decode(),
    }
