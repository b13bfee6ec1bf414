"""Refusing lanes that this machine cannot hold, before it runs out of memory."""

import os
from contextlib import suppress
from functools import cache
from pathlib import Path

from ledp_sim.errors import InputError

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


@cache
def _memory() -> float:
    """In bytes. It is infinite where the system does not say."""
    known = [float("inf")]
    with suppress(AttributeError, ValueError, OSError):
        known.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in _CONTAINER_LIMITS:
        with suppress(ValueError, OSError):
            known.append(int(Path(path).read_text()))
    return min(known)


def check_room(lanes: int, vertices: int, bytes_each: int) -> None:
    if (needed := lanes * vertices * bytes_each) > _memory():
        raise InputError(
            f"{lanes:,} lanes for each of {vertices:,} vertices need about {needed / 1e9:,.0f} GB "
            f"of memory, and this machine has {_memory() / 1e9:,.0f} GB. Use fewer lanes: for "
            "levels-parallel, a larger --eta."
        )
