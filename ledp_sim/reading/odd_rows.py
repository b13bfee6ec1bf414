"""First and last rows that may be no edges: a second header, a total or a footer."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from statistics import mode

from ledp_sim.datatypes.text import quoted
from ledp_sim.graph.graph import Graph
from ledp_sim.reading.doubts import Doubt

RIM = 24  # The edges that are looked at, at each end of a table.
_MOST_COMPARED = 20_000
_MOST_NAMED = 6
# A label's kind is the set of these that it has. People's names differ in none of them.
_TRAITS = [
    re.compile(r"\d"),
    re.compile(r"[^\W\d_]"),
    re.compile(r"[?:=(){}\"©*]"),
    re.compile(r" [a-z]+\W*$"),  # As a phrase ends.
    re.compile(r"(?i)^(grand |sub)?(totals?|sum|average)\b|^(source|from|sender|name)$"),
]


def kind_of(label: str) -> tuple[bool, ...]:
    own = re.sub(r"^(left|right):", "", label)
    return tuple(bool(trait.search(own)) for trait in _TRAITS)


def doubts_about_rows(
    rims: Sequence[list[int]], graph: Graph, words: int, notes: Sequence[str]
) -> list[str]:
    """Each rim has the first vertex of some rows, from an end of a table inwards.

    `words` is the number of labels that are no natural numbers. A row that `notes` quote has
    its doubt already.
    """
    degrees = graph.degrees()
    rows_of = Counter(itertools.chain(*rims))

    def labels_of_its_own(vertex: int) -> list[int]:
        """The vertex and its neighbours, if they occur nowhere else."""
        neighbours = graph.neighbours(vertex)
        if len(neighbours) <= RIM and (degrees[neighbours] == 1).all():
            return [vertex, *neighbours.tolist()]
        # Among numbered vertices, a total may well be the number of one.
        is_word = 2 * words < graph.n and not graph.labels[vertex].isdigit()
        return [vertex] if is_word and len(neighbours) <= rows_of[vertex] else []

    apart = [own for rim in rims for own in itertools.takewhile(bool, map(labels_of_its_own, rim))]
    if not apart:
        return []
    set_aside = set(itertools.chain(*apart))
    spread = range(0, graph.n, 1 + graph.n // _MOST_COMPARED)
    kinds = {vertex: kind_of(graph.labels[vertex]) for vertex in spread}
    usual = {kinds[vertex] for vertex in kinds.keys() - set_aside} or {mode(kinds.values())}
    rows = {own[0]: [graph.labels[vertex] for vertex in own] for own in apart}.values()
    odd = [row for row in rows if not usual.issuperset(map(kind_of, filter(None, row)))]
    odd = [row for row in odd if not any(quoted(", ".join(row)) in note for note in notes)]
    if not 0 < len(odd) <= _MOST_NAMED:
        return []
    shown = " and ".join(quoted(", ".join(row), 40) for row in odd[:2])
    text = (
        f"the first or last rows are unlike the others, with labels that occur nowhere else: "
        f"{shown}. To leave them out, say"
    )
    return [Doubt(text, without=[row[0] for row in odd])]
