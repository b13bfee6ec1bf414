"""The replay's data that comes from the transcript alone."""

from collections import Counter
from itertools import accumulate
from typing import Any

import numpy as np

from ledp_sim.transcript.queries import Counts, Stops, ThresholdQuery
from ledp_sim.transcript.records import Cores, Subgraph
from ledp_sim.transcript.summary import round_table, summarize
from ledp_sim.transcript.transcript import Transcript, describe_query

# Up to here each vertex is drawn. Beyond it, one dot stands for several.
MOST_DOTS = 2500
_NAMED = 6


def public_data(transcript: Transcript) -> dict[str, Any]:
    board, labels = transcript.board, transcript.header.vertices
    final = board.final_rounds()
    small = board.n <= MOST_DOTS
    if not small:
        ordered = np.sort(np.where(final == 0, len(board.rounds) + 1, final))
        final = ordered[np.linspace(0, board.n - 1, 1000).round().astype(int)]
    return {
        "summary": summarize(transcript) | {"claimed": transcript.header.epsilon},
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
    finished = np.bincount(board.final_rounds(), minlength=len(board.rounds) + 1)[1:].cumsum()
    for record, row, gone, spent in zip(
        board.rounds,
        round_table(transcript),
        finished.tolist(),
        accumulate(board.costs),
        strict=True,
    ):
        query, answers = record.query, record.answers
        named: list[str] = []
        if isinstance(answers, Stops):
            stopped = (v for lane in answers.stopped for v in lane[:_NAMED])
            named = [labels[v] for v in dict.fromkeys(stopped)][:_NAMED]
        elif isinstance(answers, Counts):
            named = [f"{v}: {c}" for v, c in zip(labels, answers.counts[:_NAMED], strict=False)]
        text = (
            query.randomizer.describe()
            if isinstance(query, ThresholdQuery)
            else describe_query(query)
        )
        rounds.append(
            {
                "kind": getattr(query, "neighbours", query.kind),
                "thresholds": getattr(query, "thresholds", ()),
                "asked": row["asked"],
                "stopped": row["stopped"],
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
    if isinstance(outcome, Cores):
        return {"kind": "cores", "histogram": sorted(Counter(outcome.estimates).items())}
    if isinstance(outcome, Subgraph):
        return {"kind": "subgraph", "size": len(outcome.members)}
    return {"kind": "ordering"}
