"""A transcript's figures in total."""

import copy
from collections.abc import Iterator
from operator import attrgetter
from typing import Any

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.words import count
from ledp_sim.transcript.descriptions.outcomes import description_of_outcome
from ledp_sim.transcript.refusals import stage_name
from ledp_sim.transcript.walking import boards_in, first_silences, round_count


def summarize(transcript: Any) -> dict[str, Any]:
    """Of a `Transcript`, whose file imports this one for its card."""
    header, board = transcript.header, transcript.board
    boards = boards_in(board)
    figures: dict[str, Any] = {
        "protocol": header.protocol,
        "preset": header.parameters.get("preset"),
        "epsilon": header.epsilon if header.private else None,
        "private": header.private,
        "vertices": board.n,
        "rounds": round_count(board),
        "messages": sum(sum(each.asked) for each in boards),
        "bits": sum(each.bits for each in boards),
        "claimed": transcript.claimed,
    }
    if dropped := int(np.count_nonzero(first_silences(board))):
        figures["dropped"] = dropped
    if transcript.result:
        for name, value in description_of_outcome(transcript.result.outcome).figures.items():
            figures.setdefault(name, copy.deepcopy(value))
    # These come last, since a `Number` may have one of their names.
    figures.setdefault("proved", transcript.proved)
    if board.stages:
        figures.setdefault("stages", _stages_of(board))
    return figures


def _stages_of(run: Board) -> list[dict[str, Any]]:
    return [
        {
            "stage": stage_name(stage),
            "protocol": stage.opening.protocol,
            "epsilon": stage.opening.epsilon if stage.opening.private else None,
            "spent": float(stage.spent) if stage.opening.private else None,
            "rounds": round_count(stage),
        }
        for stage in sorted(boards_in(run)[:-1], key=attrgetter("path"))
    ]


def stages_in_words(run: Board) -> Iterator[tuple[str, str]]:
    """What each stage cost, and then the run's own rounds."""
    for each in _stages_of(run):
        spent, budget = each["spent"], each["epsilon"]
        cost = f", epsilon {spent:.4g} of its {budget:.4g}" if budget else ""
        number = each["stage"].split()[0]
        yield f"stage {number}", f"{each['protocol']}, {count(each['rounds'], 'round')}{cost}"
    if run.stages and run.rounds:
        cost = f", epsilon {float(run.ledger.spent):.4g}" if run.spent < np.inf else ""
        yield "in no stage", count(len(run.rounds), "round") + cost
