"""The replay's data that comes from the transcript alone."""

import re
from typing import Any

import numpy as np

from ledp_sim.curator.ladder import protocol_of
from ledp_sim.curator.rounds import RunDescription
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.protocols.by_hand import is_built_in
from ledp_sim.protocols.catalogue import preset_that_counts
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.report.outcomes import result_data
from ledp_sim.report.releases import evenly, release_data
from ledp_sim.transcript.refusals import stage_name
from ledp_sim.transcript.summary import stages_in_words, summarize
from ledp_sim.transcript.transcript import Transcript
from ledp_sim.transcript.walking import round_numbers

# Up to this many, each vertex is drawn. A larger graph is drawn as a sample of its vertices.
MOST_DOTS = 2500
_SAMPLED_DOTS = 1000


def public_data(run: RunDescription, whole: Transcript) -> dict[str, Any]:
    """`run` is the `whole` one, or one of its stages."""
    transcript, board, protocol = run.transcript, run.board, run.protocol
    shown = np.arange(board.n)
    if board.n > MOST_DOTS:
        shown = np.argsort(run.ends, kind="stable")[evenly(board.n, _SAMPLED_DOTS)]
    summary = summarize(transcript)
    summary.pop("data", None)  # It may be large, and the page only describes it.
    return {
        "summary": summary | {"budget": transcript.header.epsilon},
        "family": _family(transcript, protocol),
        **(_among_stages(run, whole) if whole.board.stages else {}),
        "origin": protocol and protocol.origin(),
        "builtIn": protocol is not None and is_built_in(protocol),
        "advice": protocol.advice(board) if protocol and transcript.complete else None,
        "lanes": board.lanes,
        "labels": transcript.header.vertices if board.n <= MOST_DOTS else None,
        "dots": fates(run, shown),
        "bandWord": "group" if run.ladder.of_levels else "phase",
        "countsNeighbours": bool(board.peeling) and not board.ledger.users_values,
        **_rounds(run),
        "releases": release_data(run),
        "result": result_data(run),
        "truth": None,
    }


def _among_stages(run: RunDescription, whole: Transcript) -> dict[str, Any]:
    """It has a title that says so, and for each of its own rounds the number in the whole run."""
    is_whole = run.board is whole.board
    part = "its own rounds" if is_whole else f"stage {stage_name(run.board)}"
    return {
        "family": f"{_family(whole, protocol_of(whole))}: {part}",
        "stage": None if is_whole else stage_name(run.board),
        "stages": [f"{title}: {words}" for title, words in stages_in_words(whole.board)],
        "numbers": round_numbers(whole.board)[run.board].tolist(),
    }


def fates(run: RunDescription, who: Ints) -> dict[str, Any]:
    """What becomes of these vertices."""
    board, results = run.board, run.result and run.result.by_vertex(run.board)
    lanes = range(board.lanes) if board.lanes > 1 else ()
    return {
        "stops": run.stops[who].tolist(),
        "silences": run.silences[who].tolist() if board.dropped else [],
        "rests": run.rests[who].tolist() if run.rests.any() else [],
        "laneStops": [board.stop_rounds(lane)[who].tolist() for lane in lanes],
        "results": results and {"name": results.noun, "numbers": results.numbers[who].tolist()},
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


def _rounds(run: RunDescription) -> dict[str, Any]:
    """A round has the place of its query among `queries`, since many repeat one."""
    places = {query: i for i, query in enumerate(dict.fromkeys(each.query for each in run.rounds))}
    rounds = [
        {
            "query": places[each.query],
            "rung": each.rung and each.rung._asdict(),
            "decides": each.decides,
            "asked": each.asked,
            "stops": each.stops,
            "silent": len(each.record.silent),
            "active": each.active,
            "outputs": run.outputs_in_words(each),
            "spent": float(each.spent) if each.spent < np.inf else None,
            "cost": float(cost) if each.spent < np.inf else None,
        }
        for each, cost in zip(run.rounds, run.board.costs, strict=True)
    ]
    return {"rounds": rounds, "queries": [query._asdict() for query in places]}
