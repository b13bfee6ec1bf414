"""A transcript's figures, in total and round by round."""

import copy
from typing import Any

from ledp_sim.transcript.outcomes import Data, Number
from ledp_sim.transcript.queries import ThresholdQuery
from ledp_sim.transcript.transcript import Transcript


def summarize(transcript: Transcript) -> dict[str, Any]:
    header, board = transcript.header, transcript.board
    figures = {
        "protocol": header.protocol,
        "preset": header.parameters.get("preset"),
        "epsilon": header.epsilon if header.private else None,
        "private": header.private,
        "vertices": board.n,
        "rounds": len(board.rounds),
        "messages": sum(board.asked),
        "bits": board.bits,
        "claimed": transcript.claimed,
    }
    if board.dropped:
        figures["dropped"] = board.dropped
    outcome = transcript.result and transcript.result.outcome
    if isinstance(outcome, Number):
        figures.setdefault(outcome.name, outcome.value)
    elif isinstance(outcome, Data):
        figures["data"] = copy.deepcopy(outcome.data)
    return figures


def round_table(transcript: Transcript) -> list[dict[str, Any]]:
    """One row for each round. `threshold` is None unless the round has exactly one."""
    board = transcript.board
    rows = []
    for record, asked, stopped in zip(board.rounds, board.asked, board.stops, strict=True):
        query = record.query
        thresholds = query.thresholds if isinstance(query, ThresholdQuery) else ()
        row = {
            "round": record.round,
            "query": query.kind,
            "threshold": thresholds[0] if len(thresholds) == 1 else None,
            "asked": asked,
            "stopped": stopped,
        }
        if board.dropped:
            row["silent"] = len(record.silent)
        rows.append(row)
    return rows
