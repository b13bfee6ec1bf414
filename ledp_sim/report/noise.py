"""The vertices' secret offsets and coins, drawn again from the run's seed. Far from private."""

import base64
from typing import Any

import numpy as np

from ledp_sim.audits.lanes import Lane
from ledp_sim.board import Board
from ledp_sim.errors import InputError
from ledp_sim.experiments.reasons import Comparison, coin_test, noise_for, offset_in_test
from ledp_sim.randomizers.randomizer import OffsetRule
from ledp_sim.vertex.noise import vertex_keys
from ledp_sim.vertex.shards.coordinates import draw_offsets
from ledp_sim.vertex.shards.draws import coins_for_each, stage_keys

_MOST_COINS = 1_000_000
_OF_A_COUNT = Comparison("count", 0, 0, above=False)


def noise_data(board: Board, seed: int) -> dict[str, Any] | None:
    """The first lane's tests, by round, and the numbers to fill in.

    A draw is the noise of an answer, or its coin where a test has that. Draws are ordered by
    vertex, and then by round.
    """
    if not board.peeling:
        return None
    keys = stage_keys(vertex_keys(seed, board.n), *board.path)
    lane = Lane.of(board, 0)
    tossed = lane.last + 1
    if tossed.sum() > _MOST_COINS:
        raise InputError(f"A report holds at most {_MOST_COINS:,} coins. Leave out the seed.")
    starts = np.cumsum(tossed) - tossed
    draws, tests = np.empty(tossed.sum(), dtype="<f8"), {}
    for place, ((round_, _), rule) in enumerate(zip(board.peeling, lane.rules, strict=True)):
        who = np.flatnonzero(tossed > place)
        coins = coins_for_each(keys[who], 0, round_)
        noise = noise_for(rule, coins)
        draws[starts[who] + place] = coins if noise is None else noise
        tests[round_] = coin_test(rule) if noise is None else _OF_A_COUNT.test(rule)
    moved = next((rule for rule in lane.rules if isinstance(rule, OffsetRule)), None)
    return {
        "tests": tests,
        "offsets": moved and offset_in_test(moved, draw_offsets(moved, keys, 0)).tolist(),
        "starts": starts.tolist(),
        "draws": base64.b64encode(draws.tobytes()).decode(),
    }
