"""The flags that say how a graph is read."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class ReadOptions:
    """What the user settles in place of detection. See `load_graph`."""

    format: str | None = None
    header: bool | None = None
    columns: Sequence[str | int] | None = None
    delimiter: str | None = None
    encoding: str | None = None
    comments: str | None = None
    skip_lines: int = 0
    bipartite: bool = False
    where: str | int | None = None
    missing: Sequence[str] = ()
    without: Sequence[str] = ()
    merge_alike: bool = False
    part: Sequence[str] = ()
