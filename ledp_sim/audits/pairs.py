"""The losses of all the pairs that an audit examined: ties, a histogram, and a table."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ledp_sim.audits.costliest import costliest_rounds
from ledp_sim.datatypes.arrays import Bools, Floats, Ints
from ledp_sim.graph.graph import Graph
from ledp_sim.runtime.progress import counted
from ledp_sim.transcript.refusals import stage_name
from ledp_sim.transcript.transcript import Transcript
from ledp_sim.transcript.walking import placed_rounds

PairRow: TypeAlias = dict[str, Any]

_TIE = 1e-6  # Losses that differ by less than this share are equal.
_RANGES = 5
_ROWS_IN_A_PART = 100_000


class Pairs(NamedTuple):
    ones: Ints
    others: Ints
    joined: Bools
    ratios: Floats

    def ties(self) -> tuple[int, int]:
        """How many pairs have the largest loss, and how many of them are edges."""
        losses = np.abs(self.ratios)
        tied = losses >= losses.max() * (1 - _TIE)
        return int(tied.sum()), int(self.joined[tied].sum())

    def histogram(self) -> tuple[PairRow, ...]:
        """Equal ranges up to the largest finite loss, each with its upper end. Then infinity."""
        losses = np.abs(self.ratios)
        largest = float(losses[np.isfinite(losses)].max(initial=0))
        ends = np.linspace(0, largest, _RANGES + 1).tolist() if largest else [0.0, 0.0]
        # Many losses are a round share of the largest, and rounding must not split them.
        places = np.searchsorted(np.array(ends[1:]) * (1 + _TIE), losses)
        ranges = list(itertools.pairwise(ends))
        if np.isinf(losses).any():
            ranges.append((math.inf, math.inf))
        edges, non_edges = (
            np.bincount(places[chosen], minlength=len(ranges)).tolist()
            for chosen in (self.joined, ~self.joined)
        )
        return tuple(
            {"low": low, "high": high, "edges": edges[place], "non_edges": non_edges[place]}
            for place, (low, high) in enumerate(ranges)
        )

    def ranked(self, most: int | None) -> "Pairs":
        return self.take(np.argsort(-np.abs(self.ratios), kind="stable")[:most])

    def take(self, rows: Ints | slice) -> "Pairs":
        return Pairs(self.ones[rows], self.others[rows], self.joined[rows], self.ratios[rows])


class PairTable:
    """Some pairs under their labels, each with the round that cost it most."""

    def __init__(self, pairs: Pairs, transcript: Transcript, graph: Graph) -> None:
        self._pairs = pairs
        self._labels = np.array(transcript.header.vertices, dtype=object)
        placed = placed_rounds(transcript.board) if transcript.stages else []
        self._stages = [None, *(stage_name(each.board) for each in placed)]  # By round.
        self._rounds, self._costs = costliest_rounds(
            transcript.board, graph, pairs.ones, pairs.others, pairs.ratios
        )

    def _columns(self, rows: slice) -> dict[str, list[Any]]:
        ones, others, joined, ratios = self._pairs.take(rows)
        rounds = self._rounds[rows].tolist()
        stages = {"stage": [self._stages[round_] for round_ in rounds]} if self._stages[1:] else {}
        return {
            "u": self._labels[ones].tolist(),
            "v": self._labels[others].tolist(),
            "is_edge": joined.tolist(),
            "loss": np.abs(ratios).tolist(),
            "log_ratio": (ratios + 0.0).tolist(),  # Turns -0.0 into 0.0.
            "round": [round_ or None for round_ in rounds],
            "round_loss": self._costs[rows].tolist(),
            **stages,
        }

    def parts(self) -> Iterator[dict[str, list[Any]]]:
        for start in counted(range(0, len(self._rounds), _ROWS_IN_A_PART), "writing part"):
            yield self._columns(slice(start, start + _ROWS_IN_A_PART))

    def first(self, rows: int) -> tuple[PairRow, ...]:
        columns = self._columns(slice(rows))
        values = zip(*columns.values(), strict=True)
        return tuple(dict(zip(columns, row, strict=True)) for row in values)
