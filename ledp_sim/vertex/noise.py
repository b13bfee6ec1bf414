"""All randomness. It enters through `master_key`, and every draw follows from a key and a round.

Each draw has its own position in the vertex's ChaCha20 stream (RFC 8439), so the order in which
vertices answer cannot matter, and shards/draws.py can give the same values for many at once.
"""

import hashlib
import math
import operator
import secrets
import struct
from enum import IntEnum
from typing import TypeAlias

import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms
from numpy.typing import NDArray

from ledp_sim.datatypes.arrays import Floats, Numbers
from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError

KEY_BYTES = 32
# One row of eight little-endian words for each key.
Keys: TypeAlias = NDArray[np.uint32]
# The block counter, then the three words of the nonce.
Position: TypeAlias = tuple[int, int, int, int]

# A coin compares a uniform number with its chance. The number's first 16 bits, its *head*, nearly
# always decide, so one block serves 32 rounds. On a tie, 64 more bits, its *tail*, come from
# elsewhere in the stream.
HEAD = 1 << 16
HEADS_PER_BLOCK = 32
_HEADS_PER_READ = 2 * HEADS_PER_BLOCK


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
    STAGE = 8


class Stream:
    """One key's stream, to read in many places. Setting up the cipher takes longer than a read."""

    __slots__ = ("_cipher",)

    def __init__(self, key: bytes) -> None:
        self._cipher = Cipher(algorithms.ChaCha20(key, bytes(16)), mode=None).encryptor()

    def read(self, position: Position, size: int) -> bytes:
        self._cipher.reset_nonce(struct.pack("<4I", *position))
        return self._cipher.update(bytes(size))


def keystream(key: bytes, position: Position, size: int) -> bytes:
    """`size` bytes of one key's stream."""
    return Stream(key).read(position, size)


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


def stage_key(key: bytes, number: int) -> bytes:
    """A vertex's key in that stage. It is a part of its stream that serves nothing else."""
    return keystream(key, (0, Use.STAGE, 0, number), KEY_BYTES)


def to_uniform(words: Numbers) -> Floats:
    return (words.astype(np.float64) + 0.5) * 2.0**-64


def words_for(stream: Stream, use: Use, lane: int, round_: int, size: int) -> bytes:
    """The 64-bit words that `size` uniform numbers are made from."""
    return stream.read((0, use, lane, round_), 8 * size)


def uniforms(key: bytes, use: Use, lane: int, round_: int, size: int) -> Floats:
    """`size` uniform numbers on (0, 1] for one vertex."""
    data = words_for(Stream(key), use, lane, round_, size)
    return to_uniform(np.frombuffer(data, dtype="<u8"))


class ReleaseDraws:
    """One vertex's uniform numbers for its releases. Each entry of an answer has its own."""

    __slots__ = ("_stream",)

    def __init__(self, key: bytes) -> None:
        self._stream = Stream(key)

    def _read(self, round_: int, size: int) -> bytes:
        return words_for(self._stream, Use.COUNT, 0, round_, size)

    def as_array(self, round_: int, shape: tuple[int, ...], rows: int) -> Floats:
        words = np.frombuffer(self._read(round_, rows * math.prod(shape)), dtype="<u8")
        return to_uniform(words).reshape(rows, 1, *shape)

    def as_floats(self, round_: int, rows: int) -> list[float]:
        """For an answer with one entry."""
        words = struct.unpack(f"<{rows}Q", self._read(round_, rows))
        return [(word + 0.5) * 2.0**-64 for word in words]


def break_tie(key: bytes, lane: int, round_: int, chance: float) -> bool:
    return bool(uniforms(key, Use.COIN_TAIL, lane, round_, 1)[0] < chance)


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
        room = chance * HEAD - (self._heads[2 * place] | self._heads[2 * place + 1] << 8)
        # The head decides, unless the chance lies between it and the next head.
        return room > 0 and (room >= 1 or break_tie(self._key, self._lane, round_, room))
