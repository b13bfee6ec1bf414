"""ChaCha20 (RFC 8439) for many keys at once."""

import numpy as np
from numpy.typing import NDArray

from ledp_sim.runtime.threads import map_ahead
from ledp_sim.vertex.noise import Keys, Position, keystream

_CONSTANTS = np.frombuffer(b"expand 32-byte k", dtype="<u4")
_BATCH = 1 << 17  # Long enough that two threads seldom wait for the interpreter.
FEW_KEYS = 40  # Up to here, one library call for each key beats NumPy's fixed costs.
_COLUMNS = ((0, 4, 8, 12), (1, 5, 9, 13), (2, 6, 10, 14), (3, 7, 11, 15))
_DIAGONALS = ((0, 5, 10, 15), (1, 6, 11, 12), (2, 7, 8, 13), (3, 4, 9, 14))


def blocks(keys: Keys, position: Position, words: int = 16) -> NDArray[np.uint32]:
    """The first `words` of one block for each key, as rows: column i belongs to key i.

    Libraries set up one key at a time, which takes seconds for a million vertices.
    """
    if len(keys) <= FEW_KEYS:
        data = b"".join(keystream(key.tobytes(), position, 4 * words) for key in keys)
        return np.frombuffer(data, dtype="<u4").reshape(-1, words).T.copy()
    output = np.empty((words, len(keys)), dtype="<u4")

    def fill(first: int) -> None:
        some = keys[first : first + _BATCH]
        state = np.empty((16, len(some)), dtype="<u4")
        state[:4] = _CONSTANTS[:, None]
        state[4:12] = some.T
        state[12:] = np.array(position, dtype="<u4")[:, None]
        start = output[:, first : first + _BATCH]
        start[:] = state[:words]
        _twenty_rounds(list(state))
        start += state[:words]

    list(map_ahead(fill, range(0, len(keys), _BATCH)))
    return output


def _twenty_rounds(words: list[NDArray[np.uint32]]) -> None:
    spare = np.empty_like(words[0])
    rotations = {bits: (np.uint32(bits), np.uint32(32 - bits)) for bits in (16, 12, 8, 7)}
    for a, b, c, d in (_COLUMNS + _DIAGONALS) * 10:
        for x, y, z, bits in ((a, b, d, 16), (c, d, b, 12), (a, b, d, 8), (c, d, b, 7)):
            total, mixed = words[x], words[z]
            left, right = rotations[bits]
            total += words[y]
            mixed ^= total
            np.left_shift(mixed, left, out=spare)
            mixed >>= right
            mixed |= spare
