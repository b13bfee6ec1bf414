"""The replay's data that comes from the transcript alone."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from ledp_sim.transcript.outcomes import Cores, Values
from ledp_sim.transcript.queries import Stops, ThresholdQuery
from ledp_sim.transcript.summary import round_table, summarize
from ledp_sim.transcript.transcript import Transcript

# Up to here each vertex is drawn. Beyond it, one dot stands for several.
MOST_DOTS = 2500
_NAMED = 6
_MOST_BARS = 120


def public_data(transcript: Transcript) -> dict[str, Any]:
    board, labels = transcript.board, transcript.header.vertices
    # A silent vertex's round is given as negative.
    final = np.where(board.final_rounds() > 0, board.final_rounds(), -board.silent_rounds())
    small = board.n <= MOST_DOTS
    if not small:
        ordered = final[
            np.argsort(np.where(final == 0, board.next_round, np.abs(final)), kind="stable")
        ]
        final = ordered[np.linspace(0, board.n - 1, 1000).round().astype(int)]
    return {
        "summary": summarize(transcript) | {"budget": transcript.header.epsilon},
        "lanes": board.lanes,
        "labels": labels if small else None,
        "dots": final.tolist(),
        **_rounds(transcript),
        "result": _result(transcript),
        "truth": None,
    }


def _rounds(transcript: Transcript) -> dict[str, Any]:
    board, labels, rounds = transcript.board, transcript.header.vertices, []
    randomizers: dict[str, int] = {}
    left = np.where(board.final_rounds() > 0, board.final_rounds(), board.silent_rounds())
    finished = np.bincount(left, minlength=len(board.rounds) + 1)[1:].cumsum()
    for record, row, gone, spent in zip(
        board.rounds,
        round_table(transcript),
        finished.tolist(),
        accumulate(board.costs),
        strict=True,
    ):
        query, answers = record.query, record.answers
        if isinstance(query, ThresholdQuery) and isinstance(answers, Stops):
            stopped = (v for lane in answers.stopped for v in lane[:_NAMED])
            named = [labels[v] for v in dict.fromkeys(stopped)][:_NAMED]
            text = query.randomizer.describe()
        else:
            first = board.parties(record.round)[:_NAMED]
            said = zip(first, query.outputs(board, record.round, first), strict=True)
            named, text = [f"{labels[v]}: {output}"[:60] for v, output in said], query.describe()
        rounds.append(
            {
                "kind": getattr(query, "neighbours", query.kind),
                "published": getattr(query, "published", None),
                "noisy": query.edge_cost < np.inf or "no noise" not in text,
                "thresholds": getattr(query, "thresholds", ()),
                "asked": row["asked"],
                "stopped": row["stopped"],
                "silent": len(record.silent),
                "active": board.n - gone,
                "named": named,
                "randomizer": randomizers.setdefault(text, len(randomizers)),
                "spent": float(spent) if spent < np.inf else None,
            }
        )
    return {"rounds": rounds, "randomizers": list(randomizers)}


def _result(transcript: Transcript) -> dict[str, Any] | None:
    if transcript.result is None:
        return None
    outcome = transcript.result.outcome
    result: dict[str, Any] = {"kind": outcome.kind, "text": outcome.describe()}
    if isinstance(outcome, Cores):
        result |= {"name": "estimated core number", "histogram": _histogram(outcome.estimates)}
    elif isinstance(outcome, Values):
        result |= {"name": outcome.name, "histogram": _histogram(outcome.values)}
    return result


def _histogram(values: Sequence[float]) -> dict[str, Any]:
    """Bars of one width, which is whole if the values are."""
    numbers = np.array(values)
    width = float(np.ptp(numbers)) / _MOST_BARS or 1.0
    if numbers.dtype.kind == "i":
        width = math.ceil(width)
    bars, sizes = np.unique(np.round(numbers / width), return_counts=True)
    return {"width": width, "bars": np.column_stack([bars * width, sizes]).tolist()}
