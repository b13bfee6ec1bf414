"""Public coins: uniform numbers that follow from a seed and a label."""

import hashlib
import json
import math

import numpy as np

from ledp_sim.datatypes.arrays import Floats
from ledp_sim.datatypes.model import read_only

_OVERHEAD = 64  # An array takes the room of about this many coins besides its own.


class PublicCoins:
    """Keeps what it has drawn, since vertices share most labels, but only about `most` coins.

    A label for each vertex could otherwise take n² numbers.
    """

    def __init__(self, seed: str, most: int) -> None:
        self._seed = seed
        self._most = most
        self._kept: dict[object, Floats] = {}
        self._size = 0

    def draw(self, label: tuple[str | int, ...], shape: tuple[int, ...]) -> Floats:
        if (label, shape) not in self._kept:
            if self._size > self._most:
                self._kept, self._size = {}, 0
            # NumPy's generators may change between its versions, and old transcripts must verify.
            stream = hashlib.shake_256(json.dumps([self._seed, *label]).encode())
            words = np.frombuffer(stream.digest(8 * math.prod(shape)), dtype="<u8")
            self._kept[label, shape] = read_only(((words >> 11) * 2.0**-53).reshape(shape))
            self._size += len(words) + _OVERHEAD
        return self._kept[label, shape]
