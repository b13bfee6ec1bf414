"""The draws of vertex/noise.py, for many vertices at once."""

import math
from collections.abc import Callable

import numpy as np

from ledp_sim.datatypes.arrays import Bools, Floats, Ints, Numbers
from ledp_sim.vertex.noise import (
    HEAD,
    HEADS_PER_BLOCK,
    Keys,
    Stream,
    Use,
    break_tie,
    to_uniform,
    words_for,
)
from ledp_sim.vertex.shards.chacha import FEW_KEYS, blocks

_MOST_BY_BLOCKS = 256  # For more uniforms than this, one library call for each key is faster.


def uniforms_for_each(keys: Keys, use: Use, lane: int, round_: int, size: int) -> Floats:
    """Column i is `uniforms(keys[i], ...)`."""
    if size > _MOST_BY_BLOCKS or len(keys) <= FEW_KEYS:
        data = b"".join(words_for(Stream(key.tobytes()), use, lane, round_, size) for key in keys)
        return to_uniform(np.frombuffer(data, dtype="<u8").reshape(len(keys), size).T)
    read = [
        blocks(keys, (block, use, lane, round_), words=min(16, 2 * size - 16 * block))
        for block in range(math.ceil(size / 8))
    ]
    words = np.concatenate(read, dtype=np.uint64)
    return to_uniform(words[0::2] | words[1::2] << np.uint64(32))


def stage_keys(keys: Keys, *path: int) -> Keys:
    """Row i is `stage_key` of key i, for each number of the path in turn."""
    for number in path:
        keys = blocks(keys, (0, Use.STAGE, 0, number), words=8).T.copy()
    return keys


def uniforms_for_entries(keys: Keys, round_: int, shape: tuple[int, ...], rows: int) -> Floats:
    """For a release, by row, vertex and entry of its answer. Each entry has draws of its own."""
    drawn = uniforms_for_each(keys, Use.COUNT, 0, round_, rows * math.prod(shape))
    return np.moveaxis(drawn.reshape(rows, *shape, len(keys)), -1, 1) if shape else drawn


def uniforms_by_place(
    stream: Stream, use: Use, lane: int, round_: int, size: int
) -> Callable[[Ints], Floats]:
    """Gives `uniforms(...)[places]`, and converts only those that are wanted."""
    words = np.frombuffer(words_for(stream, use, lane, round_, size), dtype="<u8")
    return lambda places: to_uniform(words[places])


def coins_for_each(keys: Keys, lane: int, round_: int) -> Floats:
    """The numbers on [0, 1] that `Coins` compares with its chance, in full."""
    block, place = divmod(round_, HEADS_PER_BLOCK)
    heads = blocks(keys, (block, Use.COIN_HEAD, lane, 0))[place // 2].view("<u2")[place % 2 :: 2]
    coins: Floats = (heads + uniforms_for_each(keys, Use.COIN_TAIL, lane, round_, 1)[0]) / HEAD
    return coins


class CoinsForEach:
    """`Coins` for many vertices, of which fewer and fewer are still flipping."""

    def __init__(self, keys: Keys, lane: int) -> None:
        self._keys = keys
        self._lane = lane
        self._block = -1
        self._words: Numbers = np.empty((16, 0), dtype="<u4")
        self._columns: Ints = np.empty(0, dtype=np.intp)

    def flip(self, who: Ints, round_: int, chances: Floats) -> Bools:
        block, place = divmod(round_, HEADS_PER_BLOCK)
        if block != self._block:
            keys = self._keys if len(who) == len(self._keys) else self._keys[who]
            self._words = blocks(keys, (block, Use.COIN_HEAD, self._lane, 0))
            self._block = block
            self._columns = np.arange(len(who))
        heads = self._words[place // 2].view("<u2")[place % 2 :: 2]
        room = chances * HEAD
        room -= heads if len(who) == len(heads) else heads[self._columns]
        result: Bools = room > 0
        likely = np.flatnonzero(result)
        for tie in likely[room[likely] < 1]:
            result[tie] = break_tie(self._keys[who[tie]].tobytes(), self._lane, round_, room[tie])
        return result

    def keep(self, staying: Bools) -> None:
        """Forget the vertices that were last asked, where `staying` is False."""
        if self._block < 0:  # No coin has been needed yet.
            return
        self._columns = self._columns[staying]
        if 4 * len(self._columns) < self._words.shape[1]:
            self._words = np.ascontiguousarray(self._words[:, self._columns])
            self._columns = np.arange(len(self._columns))
