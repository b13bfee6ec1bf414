"""The text form of one vertex's randomized-response bits."""

import base64

import numpy as np

from ledp_sim.datatypes.arrays import Bools


def pack(bits: Bools) -> str:
    """The bits in base64, most significant first, padded with zeros.

    >>> pack(np.array([True, False, True]))
    'oA=='
    """
    return base64.b64encode(np.packbits(bits).tobytes()).decode()


def unpack(row: str, length: int) -> Bools:
    """Invert `pack`. Raises ValueError unless `row` is the text form of `length` bits."""
    data = np.frombuffer(base64.b64decode(row, validate=True), dtype=np.uint8)
    bits = np.unpackbits(data).view(bool)
    if len(data) != (length + 7) // 8 or bits[length:].any():
        raise ValueError(f"does not hold {length} bits")
    return bits[:length]
