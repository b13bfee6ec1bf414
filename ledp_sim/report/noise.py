"""The vertices' secret offsets and coins, drawn again from the run's seed. Far from private."""

import base64
from typing import Any

import numpy as np

from ledp_sim.audits.likelihood import rules_for
from ledp_sim.board import Board
from ledp_sim.errors import InputError
from ledp_sim.randomizers.randomizer import OffsetRule
from ledp_sim.vertex.noise import vertex_keys
from ledp_sim.vertex.shards.coordinates import draw_offsets
from ledp_sim.vertex.shards.draws import coins_for_each

_MOST_COINS = 1_000_000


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
