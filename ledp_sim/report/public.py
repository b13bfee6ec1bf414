"""The replay's data that comes from the transcript alone."""

import re
from itertools import accumulate, groupby
from typing import Any

import numpy as np

from ledp_sim.board import Board
from ledp_sim.curator.ladder import Ladder, ladder_of, protocol_of
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.datatypes.text import output_in_words, shortened
from ledp_sim.protocols.by_hand import is_built_in
from ledp_sim.protocols.catalogue import preset_that_counts
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.report.outcomes import result_data
from ledp_sim.report.releases import published_in_words, release_data, spaced
from ledp_sim.transcript.descriptions.answers import outputs_of
from ledp_sim.transcript.queries import CountQuery, Stops, ThresholdQuery
from ledp_sim.transcript.queries.query import OneShotQuery
from ledp_sim.transcript.rounds import round_table
from ledp_sim.transcript.summary import summarize
from ledp_sim.transcript.transcript import Transcript

# Up to this many, each vertex is drawn. A larger graph is drawn as a sample of its vertices.
MOST_DOTS = 2500
_SAMPLED_DOTS = 1000
_NAMED_IN_A_ROUND = 6
_LONGEST_OUTPUT = 60  # Characters.


def public_data(transcript: Transcript) -> dict[str, Any]:
    board = transcript.board
    ladder = ladder_of(transcript)
    protocol = protocol_of(transcript)
    final = _last_steps(board, ladder)
    shown = np.arange(board.n)
    if board.n > MOST_DOTS:
        shown = np.argsort(np.where(final == 0, board.next_round, np.abs(final)), kind="stable")
        shown = shown[np.linspace(0, board.n - 1, _SAMPLED_DOTS).round().astype(int)]
    lane_stops = None
    if board.lanes > 1:
        lanes = (board.stop_rounds(lane)[shown] for lane in range(board.lanes))
        lane_stops = [np.where(s > 0, s, np.minimum(final[shown], 0)).tolist() for s in lanes]
    summary = summarize(transcript)
    summary.pop("data", None)  # It may be large, and the page only describes it.
    return {
        "summary": summary | {"budget": transcript.header.epsilon},
        "family": _family(transcript, protocol),
        "origin": protocol and protocol.origin(),
        "builtIn": protocol is not None and is_built_in(protocol),
        "advice": protocol.advice(board) if protocol and transcript.complete else None,
        "lanes": board.lanes,
        "labels": transcript.header.vertices if board.n <= MOST_DOTS else None,
        "dots": final[shown].tolist(),
        "laneStops": lane_stops,
        "ladder": _ladder(ladder),
        **_rounds(transcript),
        "releases": release_data(transcript),
        "result": result_data(transcript, shown),
        "truth": None,
    }


def _family(transcript: Transcript, protocol: Protocol | None) -> str:
    """The run's title. Runs that differ only in epsilon have the same one."""
    header = transcript.header
    fields = (type(protocol) if protocol else Protocol).model_fields
    changed = [
        f"{key} {value:g}" if type(value) is float else f"{key} {value}"
        for key, value in header.parameters.items()
        if key != "preset" and (key not in fields or value != fields[key].default)
    ]
    preset = preset_that_counts(header.protocol, header.parameters.get("preset"))
    kind = ", ".join(filter(None, [preset, *changed]))
    origin = protocol.origin() if protocol else None
    published = re.search(r"^The paper's (Algorithm \d)", origin or "")
    name = f"{published[1]}: {header.protocol}" if published else header.protocol
    return f"{name} ({kind})" if kind else name


def _last_steps(board: Board, ladder: Ladder) -> Ints:
    """For each vertex, the round in which it stopped climbing: negative if it fell silent."""
    final = board.final_rounds()
    silent = board.silent_rounds()
    if board.peeling:
        return np.where((silent > 0) & (final == 0), -silent, final)
    for round_ in ladder.rungs:
        final[board.parties(round_)] = round_
    return np.where(silent > 0, -silent, final)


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
    board = transcript.board
    labels = transcript.header.vertices
    rounds = []
    randomizers: dict[str, int] = {}
    left = np.where(board.final_rounds() > 0, board.final_rounds(), board.silent_rounds())
    finished = np.bincount(left, minlength=len(board.rounds) + 1)[1:].cumsum()
    for record, row, gone, spent in zip(
        board.rounds,
        round_table(transcript.board),
        finished.tolist(),
        accumulate(board.costs),
        strict=True,
    ):
        query, answers = record.query, record.answers
        own = query.own_value if isinstance(query, ThresholdQuery) else None
        if isinstance(query, ThresholdQuery) and isinstance(answers, Stops):
            stopped = (v for lane in answers.stopped for v in lane[:_NAMED_IN_A_ROUND])
            named = [labels[v] for v in dict.fromkeys(stopped)][:_NAMED_IN_A_ROUND]
            text = query.describe() if own else query.randomizer.describe()
        else:
            first = board.parties(record.round)[:_NAMED_IN_A_ROUND]
            said = zip(first, outputs_of(board, record.round, first), strict=True)
            named = [
                shortened(
                    f"{labels[v]}: {output_in_words(output, _LONGEST_OUTPUT)}", _LONGEST_OUTPUT
                )
                for v, output in said
            ]
            text = query.describe()
        rounds.append(
            {
                "kind": query.neighbours if isinstance(query, CountQuery) else query.kind,
                "published": published_in_words(query) if isinstance(query, OneShotQuery) else None,
                "compared": own
                and {"name": spaced(own.name), "side": "least" if own.above else "most"},
                "noisy": query.edge_cost < np.inf or "no noise" not in text,
                "thresholds": query.thresholds if isinstance(query, ThresholdQuery) else (),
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
