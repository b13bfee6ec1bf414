"""Telling whether a seed is the one that a run was made with, and who lied in that run."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.engines.faults import Lies, with_faults
from ledp_sim.engines.network import Chance
from ledp_sim.errors import InputError
from ledp_sim.graph.graph import Graph
from ledp_sim.transcript.queries.query import Answers, Query
from ledp_sim.transcript.refusals import round_name
from ledp_sim.transcript.walking import with_boards
from ledp_sim.vertex.noise import vertex_keys
from ledp_sim.vertex.shards.draws import stage_keys
from ledp_sim.vertex.shards.shard import Shard

# A random lie is the true answer at most half the time, so this many liars cannot all be hidden.
_MOST_HIDDEN_LIARS = 40


class _Replayed(NamedTuple):
    """A recorded round, beside what honest vertices would have answered."""

    query: Query
    before: Board
    asked: Ints
    honest: Answers
    heard: Ints
    recorded: Answers

    def fits(self, lies: Lies) -> bool:
        answers = with_faults(self.query, self.before, self.honest, self.asked, self.heard, lies)
        return answers == self.recorded

    def fits_without(self, order: Ints, size: int) -> bool:
        """Whether all gave the honest answer, but for the first `size` vertices of `order`."""
        if not size and not self.before.dropped and self.honest == self.recorded:
            return True
        among = np.setdiff1d(self.heard, order[:size])
        only = partial(with_faults, self.query, self.before, answering=among, lies=Lies(among[:0]))
        return only(self.honest, self.asked) == only(self.recorded, self.heard)


def _replay(board: Board, graph: Graph, seed: int) -> Iterator[_Replayed]:
    keys = stage_keys(vertex_keys(seed, graph.n), *board.path)
    shard = Shard(0, keys, graph.starts, graph.entries, math.inf)
    for record, before in with_boards(board):
        query = record.query
        asked, heard = query.parties(before, record.round), board.parties(record.round)
        honest = query.join([shard.answer(query, before)])
        yield _Replayed(query, before, asked, honest, heard, record.answers)


def check_seed(board: Board, graph: Graph, seed: int, known_liars: Ints | None = None) -> Ints:
    """Raises InputError unless the seed gives every answer on the board. Returns the liars.

    The seed also orders the vertices, and a run's liars are the first few. Their number and their
    way of lying are not recorded, so the fewest that explain the board are taken.
    """
    chance = Chance(seed, board.path)
    order = Chance(seed).order_of_liars(board.n)
    least = first_wrong = 0
    for each in _replay(board, graph, seed):
        if not each.fits_without(order, least):
            fits = partial(each.fits_without, order)
            least = bisect_left(range(board.n), True, lo=least, key=fits)
            first_wrong = first_wrong or each.before.next_round
    if not least:
        return order[:0]
    sizes = range(least, min(least + _MOST_HIDDEN_LIARS, board.n) + 1)
    guesses = [(least, "stay"), (least, "stop"), *((size, "random") for size in sizes)]
    # If everyone answered as a liar does, then any seed could blame its own first few.
    empty = {(board.n, "stay"), (board.n, "stop")}
    guesses += empty
    for each in _replay(board, graph, seed):
        round_ = each.before.next_round
        guesses = [
            (size, kind)
            for size, kind in guesses
            if each.fits(chance.lies(np.intersect1d(order[:size], each.heard), kind, round_))
        ]
        if not guesses:
            break
    liars = np.sort(order[: guesses[0][0]]) if guesses and empty.isdisjoint(guesses) else None
    if liars is None or (known_liars is not None and not np.isin(liars, known_liars).all()):
        raise InputError(
            f"That is not the run's seed, or not its graph: {round_name(board, first_wrong)} would "
            "have had other answers. A run with --toggle needs it here too. No seed fits a run "
            "with the geometric sampler, or one in which all answer as liars do."
        )
    return liars
