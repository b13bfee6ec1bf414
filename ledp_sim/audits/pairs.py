"""The losses of all the pairs that an audit examined: ties, a histogram, and a table."""

import itertools
import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ledp_sim.audits.costliest import costliest_rounds
from ledp_sim.datatypes.arrays import Bools, Floats, Ints
from ledp_sim.files.source import PathLike
from ledp_sim.files.table import write_in_parts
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
        edges = np.bincount(places[self.joined], minlength=len(ranges)).tolist()
        non_edges = np.bincount(places[~self.joined], minlength=len(ranges)).tolist()
        return tuple(
            {"low": low, "high": high, "edges": edges[place], "non_edges": non_edges[place]}
            for place, (low, high) in enumerate(ranges)
        )

    def take(self, rows: Ints | slice) -> "Pairs":
        return Pairs(self.ones[rows], self.others[rows], self.joined[rows], self.ratios[rows])


def list_pairs(
    pairs: Pairs, transcript: Transcript, graph: Graph, top: int, out: PathLike | None
) -> tuple[PairRow, ...]:
    """Gives the `top` pairs, and writes all to `out`, each with the round that cost it most."""
    ranking = np.argsort(-np.abs(pairs.ratios), kind="stable")
    pairs = pairs.take(ranking[:top] if out is None else ranking)
    board, labels = transcript.board, np.array(transcript.header.vertices, dtype=object)
    placed = placed_rounds(board) if board.stages else []
    stages = [None, *(stage_name(each.board) for each in placed)]  # By round.
    costliest, costs = costliest_rounds(board, graph, pairs.ones, pairs.others, pairs.ratios)

    def columns(rows: slice) -> dict[str, list[Any]]:
        ones, others, joined, ratios = pairs.take(rows)
        rounds = costliest[rows].tolist()
        return {
            "u": labels[ones].tolist(),
            "v": labels[others].tolist(),
            "is_edge": joined.tolist(),
            "loss": np.abs(ratios).tolist(),
            "log_ratio": (ratios + 0.0).tolist(),  # Turns -0.0 into 0.0.
            "round": [round_ or None for round_ in rounds],
            "round_loss": costs[rows].tolist(),
            **({"stage": [stages[round_] for round_ in rounds]} if stages[1:] else {}),
        }

    if out is not None:
        starts = counted(range(0, len(costs), _ROWS_IN_A_PART), "writing part")
        write_in_parts(out, (columns(slice(start, start + _ROWS_IN_A_PART)) for start in starts))
    first = columns(slice(top))
    return tuple(dict(zip(first, row, strict=True)) for row in zip(*first.values(), strict=True))
