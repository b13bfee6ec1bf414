"""All randomness. It enters through `master_key`, and every draw follows from a key and a round.

Each draw has its own position in the vertex's ChaCha20 stream, so the order in which vertices
answer cannot matter, and the one-vertex and many-vertex forms below give the same values.
"""

import hashlib
import math
import operator
import secrets
import struct
from collections.abc import Callable
from enum import IntEnum

import numpy as np

from ledp_sim.datatypes.arrays import Bools, Floats, Ints, Numbers
from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError
from ledp_sim.vertex.chacha import FEW_KEYS, KEY_BYTES, Keys, Stream, blocks, keystream

# A coin compares a uniform number with its chance. The number's first 16 bits, its *head*, nearly
# always decide, so one block serves 32 rounds. On a tie, 64 more bits, its *tail*, come from
# elsewhere in the stream.
_HEAD = 1 << 16
_HEADS_PER_BLOCK = 32
_HEADS_PER_READ = 2 * _HEADS_PER_BLOCK
_MOST_BY_BLOCKS = 256  # For more uniforms than this, one library call for each key is faster.


class Use(IntEnum):
    """The first word of the nonce, which keeps draws for different purposes independent."""

    KEYS = 0
    COIN_HEAD = 1
    COIN_TAIL = 2
    OFFSET = 3
    COUNT = 4
    PAIRS = 5
    WAITS = 6
    NETWORK = 7


def checked_seed(seed: int | None) -> int | None:
    try:
        return None if seed is None else operator.index(seed)
    except TypeError:
        raise InputError(f"The seed must be an integer, not {quoted(seed)}.") from None


def master_key(seed: int | None, purpose: str) -> bytes:
    """A hash of the seed or, without a seed, a key from the operating system."""
    if seed is None:
        return secrets.token_bytes(KEY_BYTES)
    return hashlib.sha256(f"ledp-sim {purpose} {checked_seed(seed):x}".encode()).digest()


def coin_seed(seed: int | None) -> str:
    """For the public coins. It is a master key of its own, so it tells nothing of the others."""
    return master_key(seed, "coins").hex()


def vertex_keys(seed: int | None, stop: int, start: int = 0) -> Keys:
    """Keys for vertices `start` to `stop`."""
    master = master_key(seed, "seed")
    skip = start % 2  # A block holds two keys.
    data = keystream(master, (start // 2, Use.KEYS, 0, 0), KEY_BYTES * (stop - start + skip))
    return np.frombuffer(data, dtype="<u4").reshape(-1, 8)[skip:]


def _to_uniform(words: Numbers) -> Floats:
    return (words.astype(np.float64) + 0.5) * 2.0**-64


def _words(stream: Stream, use: Use, lane: int, round_: int, size: int) -> bytes:
    """The 64-bit words that `size` uniform numbers are made from."""
    return stream.read((0, use, lane, round_), 8 * size)


def uniforms(key: bytes, use: Use, lane: int, round_: int, size: int) -> Floats:
    """`size` uniform numbers on (0, 1] for one vertex."""
    data = _words(Stream(key), use, lane, round_, size)
    return _to_uniform(np.frombuffer(data, dtype="<u8"))


def uniforms_for_each(keys: Keys, use: Use, lane: int, round_: int, size: int) -> Floats:
    """Column i is `uniforms(keys[i], ...)`."""
    if size > _MOST_BY_BLOCKS or len(keys) <= FEW_KEYS:
        data = b"".join(_words(Stream(key.tobytes()), use, lane, round_, size) for key in keys)
        return _to_uniform(np.frombuffer(data, dtype="<u8").reshape(len(keys), size).T)
    read = [
        blocks(keys, (block, use, lane, round_), words=min(16, 2 * size - 16 * block))
        for block in range(math.ceil(size / 8))
    ]
    words = np.concatenate(read, dtype=np.uint64)
    return _to_uniform(words[0::2] | words[1::2] << np.uint64(32))


def uniforms_for_entries(keys: Keys, round_: int, shape: tuple[int, ...], rows: int) -> Floats:
    """For a release, by row, vertex and entry of its answer. Each entry has draws of its own."""
    drawn = uniforms_for_each(keys, Use.COUNT, 0, round_, rows * math.prod(shape))
    return np.moveaxis(drawn.reshape(rows, *shape, len(keys)), -1, 1) if shape else drawn


def uniforms_by_place(
    stream: Stream, use: Use, lane: int, round_: int, size: int
) -> Callable[[Ints], Floats]:
    """Gives `uniforms(...)[places]`, and converts only those that are wanted."""
    words = np.frombuffer(_words(stream, use, lane, round_, size), dtype="<u8")
    return lambda places: _to_uniform(words[places])


class ReleaseDraws:
    """`uniforms_for_entries` for one vertex, which may answer many releases."""

    __slots__ = ("_stream",)

    def __init__(self, key: bytes) -> None:
        self._stream = Stream(key)

    def _read(self, round_: int, size: int) -> bytes:
        return _words(self._stream, Use.COUNT, 0, round_, size)

    def as_array(self, round_: int, shape: tuple[int, ...], rows: int) -> Floats:
        words = np.frombuffer(self._read(round_, rows * math.prod(shape)), dtype="<u8")
        return _to_uniform(words).reshape(rows, 1, *shape)

    def as_floats(self, round_: int, rows: int) -> list[float]:
        """For an answer with one entry."""
        words = struct.unpack(f"<{rows}Q", self._read(round_, rows))
        return [(word + 0.5) * 2.0**-64 for word in words]


def _break_tie(key: bytes, lane: int, round_: int, chance: float) -> bool:
    return bool(uniforms(key, Use.COIN_TAIL, lane, round_, 1)[0] < chance)


def coins_for_each(keys: Keys, lane: int, round_: int) -> Floats:
    """The numbers on [0, 1] that `Coins` compares with its chance, in full."""
    block, place = divmod(round_, _HEADS_PER_BLOCK)
    heads = blocks(keys, (block, Use.COIN_HEAD, lane, 0))[place // 2].view("<u2")[place % 2 :: 2]
    coins: Floats = (heads + uniforms_for_each(keys, Use.COIN_TAIL, lane, round_, 1)[0]) / _HEAD
    return coins


class Coins:
    """One coin for each round, for one lane of one vertex."""

    __slots__ = ("_heads", "_key", "_lane", "_read")

    def __init__(self, key: bytes, lane: int) -> None:
        self._key = key
        self._lane = lane
        self._read = -1
        self._heads = b""

    def flip(self, round_: int, chance: float) -> bool:
        """True with the given chance."""
        read, place = divmod(round_, _HEADS_PER_READ)
        if read != self._read:
            position = (2 * read, Use.COIN_HEAD, self._lane, 0)
            self._read = read
            self._heads = keystream(self._key, position, 2 * _HEADS_PER_READ)
        room = chance * _HEAD - (self._heads[2 * place] | self._heads[2 * place + 1] << 8)
        # The head decides, unless the chance lies between it and the next head.
        return room > 0 and (room >= 1 or _break_tie(self._key, self._lane, round_, room))


class CoinsForEach:
    """`Coins` for many vertices, of which fewer and fewer are still flipping."""

    def __init__(self, keys: Keys, lane: int) -> None:
        self._keys = keys
        self._lane = lane
        self._block = -1
        self._words: Numbers = np.empty((16, 0), dtype="<u4")
        self._columns: Ints = np.empty(0, dtype=np.intp)

    def flip(self, who: Ints, round_: int, chances: Floats) -> Bools:
        block, place = divmod(round_, _HEADS_PER_BLOCK)
        if block != self._block:
            keys = self._keys if len(who) == len(self._keys) else self._keys[who]
            self._words = blocks(keys, (block, Use.COIN_HEAD, self._lane, 0))
            self._block = block
            self._columns = np.arange(len(who))
        heads = self._words[place // 2].view("<u2")[place % 2 :: 2]
        room = chances * _HEAD
        room -= heads if len(who) == len(heads) else heads[self._columns]
        result: Bools = room > 0
        likely = np.flatnonzero(result)
        for tie in likely[room[likely] < 1]:
            result[tie] = _break_tie(self._keys[who[tie]].tobytes(), self._lane, round_, room[tie])
        return result

    def keep(self, staying: Bools) -> None:
        """Forget the vertices that were last asked, where `staying` is False."""
        if self._block < 0:  # No coin has been needed yet.
            return
        self._columns = self._columns[staying]
        if 4 * len(self._columns) < self._words.shape[1]:
            self._words = np.ascontiguousarray(self._words[:, self._columns])
            self._columns = np.arange(len(self._columns))
