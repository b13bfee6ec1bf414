"""Mistakes that a new run refuses. A transcript that holds one still verifies."""

import numpy as np

from ledp_sim.board import Board
from ledp_sim.errors import CodeError
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.randomizers.release import Release
from ledp_sim.transcript.outcomes import Cores, Number, Outcome, Values
from ledp_sim.transcript.queries import AnyQuery, ReleaseQuery
from ledp_sim.usercode.blame import place_of

# The keys of `--json` and the columns of a sweep, beside which a number stands under its name.
TAKEN_KEYS = {
    *("protocol", "preset", "epsilon", "private", "vertices", "rounds", "messages", "bits"),
    *("claimed", "origin", "engine", "guarantee", "advice", "interval_caveat", "evaluation"),
    *("dropped", "liars", "simulated_seconds", "bytes_sent", "bytes_received"),
    *("complete", "per_round", "mean_error", "max_error", "relative_error", "within_bound"),
}


def check_query(query: AnyQuery, board: Board) -> None:
    # A mask of zeros and ones, taken for vertex numbers, leaves at most these two.
    if isinstance(query, ReleaseQuery) and query.asked in ((0,), (1,), (0, 1)) and board.n > 2:
        assert isinstance(query.code, Release)
        given = np.asarray(query.code.parties(board))
        if given.shape == (board.n,) and given.dtype != bool:
            raise CodeError(
                f"{place_of(query.code.parties)}: parties gives a 0 or 1 for each vertex. Give "
                "booleans, or the numbers of the vertices."
            )


def check_outcome(protocol: Protocol, outcome: Outcome) -> None:
    if mistake := _mistake(protocol, outcome):
        raise CodeError(f"{place_of(protocol.run)}: in the outcome of run, {mistake}.")


def _mistake(protocol: Protocol, outcome: Outcome) -> str | None:
    states_finds = next(base for base in type(protocol).__mro__ if "finds" in vars(base))
    if states_finds is not Protocol and protocol.finds != outcome.kind:
        return (
            f"{type(outcome).__name__} is returned, and finds says {protocol.finds!r}. "
            f"Set finds = {outcome.kind!r}"
        )
    if (isinstance(outcome, Number) and outcome.name in TAKEN_KEYS) or (
        isinstance(outcome, Values) and outcome.name == "silent_round"
    ):
        return f"the name {outcome.name} is taken by one of ledp-sim's own figures. Choose another"
    if isinstance(outcome, Cores) and outcome.low and outcome.high:
        for vertex in np.flatnonzero(np.greater(outcome.low, outcome.high))[:1]:
            low, high = outcome.low[vertex], outcome.high[vertex]
            return f"low is above high for vertex number {vertex}: {low:g} and {high:g}"
    return None
