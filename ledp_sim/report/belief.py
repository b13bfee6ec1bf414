"""What the page needs to compute the curator's belief in an edge, round by round.

The page's script knows the built-in laws. A user's stay-or-stop law goes in as a table. For any
other value than a count, the ratios are computed here for some pairs.
"""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from ledp_sim.audits.lanes import Lane
from ledp_sim.audits.likelihood import NumberedRules
from ledp_sim.audits.offset_grids import grid_size, offset_grid
from ledp_sim.audits.ratios import are_edges, exposures
from ledp_sim.board import Board
from ledp_sim.datatypes.arrays import Floats, Ints
from ledp_sim.datatypes.model import is_ours
from ledp_sim.errors import TooLargeError
from ledp_sim.graph.graph import Graph
from ledp_sim.randomizers.geometric import GeometricRule
from ledp_sim.randomizers.randomizer import NEGLIGIBLE_LOG, OffsetRule, Rule
from ledp_sim.randomizers.stay_or_stop import UsersRule
from ledp_sim.transcript.descriptions.answers import BITS
from ledp_sim.transcript.queries import PairsQuery, ThresholdQuery
from ledp_sim.transcript.queries.count import CountingQuery
from ledp_sim.transcript.queries.query import Query
from ledp_sim.transcript.transcript import Transcript
from ledp_sim.transcript.walking import outermost, placed_rounds, with_boards

_CANDIDATE_PAIRS = 200
_NON_EDGE_PENALTY = 1e9  # Ranks a non-edge below the edges, unless its ratio is infinite.
_NEARLY_INFINITE = 1e300  # JSON has no infinity.
_MOST_RATIOS = 20_000
_LARGEST_TABLE = 300_000
_MOST_OFFSETS = 200_000  # The script adds up a geometric offset's values one by one.


def belief_data(transcript: Transcript, graph: Graph) -> dict[str, Any]:
    """If the belief cannot be shown, `unbelieved` says why, and the rest of the page stays."""
    board = transcript.board
    if any(record.query.lacks_code for record in board.rounds):
        return _no_belief(graph, "It needs the protocol's code: make the report with --protocol.")
    releases = [r.round for r in board.rounds if not _is_known_to_the_page(r.query)]
    # The page adds up the ratios of all the stages, so they take the same pairs.
    in_all = sum(not _is_known_to_the_page(r.record.query) for r in placed_rounds(outermost(board)))
    ones, others = _pairs(graph, _MOST_RATIOS // in_all if in_all else 0)
    try:
        rules = _rules(board, graph)
        found = {each.round: each.ratios for each in exposures(board, graph, ones, others)}
    except TooLargeError as error:
        return _no_belief(graph, str(error))
    # Open the page with an edge that the run says much about.
    ratios = sum(found.values(), np.zeros(len(ones)))
    ratios = np.where(are_edges(graph, ones, others), ratios, ratios - _NON_EDGE_PENALTY)
    best = ratios.argmax() if len(ones) else None
    return rules | {
        "pair": [0, 0] if best is None else [int(ones[best]), int(others[best])],
        **_counts_and_bits(board),
        "computed": np.column_stack([ones, others]).tolist() if releases else None,
        "ratios": {round_: _json_numbers(found[round_].round(7)) for round_ in releases},
    }


def _is_known_to_the_page(query: Query) -> bool:
    if isinstance(query, ThresholdQuery):
        return not query.own_value
    return isinstance(query, CountingQuery | PairsQuery)


def _counts_and_bits(board: Board) -> dict[str, Any]:
    """By round: the noise's parameter, or 0, and which neighbours count or what the bits are."""
    counts, bits = {}, {}
    for record, before in with_boards(board):
        query = record.query
        if isinstance(query, CountingQuery):
            places, gap = query.places_and_gap(before) or (np.zeros(board.n, int), 0)
            counts[record.round] = float(query.epsilon or 0), places.tolist(), gap
        elif isinstance(query, PairsQuery):
            bits[record.round] = float(query.epsilon or 0), BITS.said(record).tolist()
    return {"counts": counts, "bits": bits}


def _no_belief(graph: Graph, reason: str) -> dict[str, Any]:
    return {"pair": [0, graph.n - 1], "rules": [], "used": [], "unbelieved": reason}


def _pairs(graph: Graph, most: int) -> tuple[Ints, Ints]:
    """All pairs if there are few. Otherwise some edges, or one pair if there are no edges."""
    if not graph.m and graph.n**2 > most:
        return np.triu_indices(min(graph.n, 2), 1)
    if math.comb(graph.n, 2) <= most:
        return np.triu_indices(graph.n, 1)
    some = np.unique(np.linspace(0, graph.m - 1, max(most // 10, _CANDIDATE_PAIRS)).astype(int))
    tails, heads = graph.edges()
    return tails[some], heads[some]


def _json_numbers(values: Floats) -> list[float | str]:
    """JSON has no infinity, but JavaScript's `Number` reads it from text."""
    return [v if math.isfinite(v) else str(v).replace("inf", "Infinity") for v in values.tolist()]


def _rules(board: Board, graph: Graph) -> dict[str, Any]:
    """The distinct rules, and for each lane the one that each threshold round used."""
    if board.ledger.users_values or not board.peeling:
        return {"rules": [], "used": []}
    thresholds = np.array([each.query.thresholds for each in board.peeling]).T
    numbered = NumberedRules(rule for n in range(board.lanes) for rule in Lane.of(board, n).rules)
    rules = [_rule(rule, thresholds, graph, len(numbered.distinct)) for rule in numbered.distinct]
    return {"rules": rules, "used": numbered.used.reshape(thresholds.shape).tolist()}


def _rule(rule: Rule, thresholds: Ints, graph: Graph, among: int) -> dict[str, Any]:
    if is_ours(type(rule)) and not isinstance(rule, UsersRule):
        if isinstance(rule, GeometricRule) and NEGLIGIBLE_LOG / rule.query > _MOST_OFFSETS:
            raise TooLargeError(
                "At this epsilon the page's sums are too large. Use one nearer to 1."
            )
        fields = {key: min(value, _NEARLY_INFINITE) for key, value in asdict(rule).items()}
        return {"kind": type(rule).__name__} | fields
    ends = np.array([-thresholds.max(), graph.degrees().max() + 1 - thresholds.min()])
    size = np.abs(ends).sum() * 3 + grid_size(rule)
    if ends.dtype.kind != "i" or size * among > _LARGEST_TABLE:
        raise TooLargeError("The law of this randomizer does not fit in the page.")
    offsets, weights = offset_grid(rule, ends) if isinstance(rule, OffsetRule) else (ends[:0], None)
    margins = np.arange(ends[0] + offsets.min(initial=0), ends[1] + offsets.max(initial=0) + 1)
    return {
        "kind": "Table",
        "first": int(margins[0]),
        "stop": _json_numbers(rule.log_stop(margins)),
        "grid": None if weights is None else np.column_stack([offsets, weights]).tolist(),
    }
