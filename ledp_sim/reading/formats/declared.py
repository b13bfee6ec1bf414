"""What the formats share that declare their vertices, and then refer to them by number or id."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ledp_sim.datatypes.arrays import Ints
from ledp_sim.datatypes.text import quoted
from ledp_sim.errors import InputError
from ledp_sim.reading.building import Batch
from ledp_sim.reading.labels import LabelColumn


def natural(word: str, line: int, what: str) -> int:
    if not (word.isascii() and word.isdigit() and len(word) < 100):
        raise InputError(f"line {line} has {quoted(word)} where {what} should be.")
    return int(word)


def vertex_in_range(word: str, line: int, n: int) -> int:
    """For formats that number their vertices from 1 to n."""
    vertex = natural(word, line, "a vertex number")
    if not 1 <= vertex <= n:
        raise InputError(f"line {line} names vertex {vertex}, outside the declared 1 to {n:,}.")
    return vertex


def edge_in(words: Sequence[str], line: int, rows: int, columns: int) -> tuple[int, int]:
    """The first two words, as a place in a matrix of this shape."""
    if len(words) < 2:
        raise InputError(f"line {line} has one endpoint, and an edge needs two.")
    return vertex_in_range(words[0], line, rows), vertex_in_range(words[1], line, columns)


def is_zero(word: str, line: int) -> bool:
    try:
        return float(word.replace(",", ".").lower().replace("d", "e")) == 0
    except ValueError:
        raise InputError(f"line {line} has {quoted(word)} where a number should be.") from None


def declared_graph(vertices: LabelColumn, ends: Sequence[str] | Ints) -> list[Batch]:
    """`ends` has the two ends of each edge in turn."""
    return [Batch(vertices), Batch(ends[0::2], ends[1::2])]


def labelled_graph(names: Mapping[Any, str], ends: Iterable[Any], notes: list[str]) -> list[Batch]:
    """Labels each id by its name, if it has one. By itself alone if names would merge vertices."""
    labels = {id_: name or str(id_) for id_, name in names.items()}
    if len(set(labels.values())) < len(labels):
        notes.append("names repeat, so vertices are labelled by id")
        labels = {id_: str(id_) for id_ in names}
    return declared_graph(list(labels.values()), [labels[end] for end in ends])
