"""A transcript's figures in total."""

import copy
from typing import Any

from ledp_sim.transcript.outcomes import Data, Number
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
