"""A transcript's figures in total."""

import copy
from typing import Any

from ledp_sim.transcript.descriptions.outcomes import description_of_outcome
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
    if transcript.result:
        for name, value in description_of_outcome(transcript.result.outcome).figures.items():
            figures.setdefault(name, copy.deepcopy(value))
    figures.setdefault("proved", transcript.proved)  # Last, since a `Number` may have that name.
    return figures
