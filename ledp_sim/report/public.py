"""The replay's data that comes from the transcript alone."""

import math
import re
from collections.abc import Sequence
from itertools import accumulate, groupby
from typing import Any

import numpy as np

from ledp_sim.board import Board
from ledp_sim.curator.ladder import Ladder, ladder_of, protocol_of
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.transcript.outcomes import Cores, Values
from ledp_sim.transcript.queries import Stops, ThresholdQuery
from ledp_sim.transcript.summary import round_table, summarize
from ledp_sim.transcript.transcript import Transcript

# Up to here each vertex is drawn. Beyond it, one dot stands for several.
MOST_DOTS = 2500
_NAMED = 6
_MOST_BARS = 120


def public_data(transcript: Transcript) -> dict[str, Any]:
    board, ladder, protocol = transcript.board, ladder_of(transcript), protocol_of(transcript)
    final, shown = _last_steps(board, ladder), np.arange(board.n)
    if board.n > MOST_DOTS:
        shown = np.argsort(np.where(final == 0, board.next_round, np.abs(final)), kind="stable")
        shown = shown[np.linspace(0, board.n - 1, 1000).round().astype(int)]
    lanes = (board.stop_rounds(lane)[shown] for lane in range(board.lanes))
    return {
        "summary": summarize(transcript) | {"budget": transcript.header.epsilon},
        "family": _family(transcript, protocol),
        "origin": protocol and protocol.origin(),
        "advice": protocol.advice(board) if protocol and transcript.complete else None,
        "lanes": board.lanes,
        "labels": transcript.header.vertices if board.n <= MOST_DOTS else None,
        "dots": final[shown].tolist(),
        "laneStops": [np.where(s > 0, s, np.minimum(final[shown], 0)).tolist() for s in lanes]
        if board.lanes > 1
        else None,
        "ladder": _ladder(ladder),
        **_rounds(transcript),
        "result": _result(transcript),
        "truth": None,
    }


def _family(transcript: Transcript, protocol: Protocol | None) -> str:
    """What runs that differ in epsilon alone have in common."""
    header, fields = transcript.header, type(protocol).model_fields if protocol else {}
    changed = [
        f"{key} {value:g}" if type(value) is float else f"{key} {value}"
        for key, value in header.parameters.items()
        if key != "preset" and (key not in fields or value != fields[key].default)
    ]
    kind = ", ".join([str(header.parameters.get("preset", "")), *changed])
    published = (
        re.search(r"^The paper's (Algorithm \d)", protocol.origin() or "") if protocol else None
    )
    name = f"{published[1]}: {header.protocol}" if published else header.protocol
    return f"{name} ({kind})"


def _last_steps(board: Board, ladder: Ladder) -> Ints:
    """For each vertex, the round in which it stopped climbing: negative if it fell silent."""
    final = board.final_rounds()
    for round_ in () if board.peeling else ladder.rungs:
        final[board.parties(round_)] = round_
    silent = board.silent_rounds()
    return np.where((silent > 0) & ((final == 0) | (not board.peeling)), -silent, final)


def _ladder(ladder: Ladder) -> dict[str, Any]:
    bands = (list(rungs) for _, rungs in groupby(ladder.rungs.values(), lambda rung: rung.group))
    return {
        "word": "group" if ladder.of_levels else "phase",
        "rungs": {round_: rung[:2] for round_, rung in ladder.rungs.items()},
        "bands": [
            {
                "group": b[0].group,
                "threshold": b[-1].threshold,
                "first": b[0].level,
                "last": b[-1].level,
            }
            for b in bands
        ],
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
