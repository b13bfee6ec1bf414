"""Mistakes that a new run refuses. A transcript that holds one still verifies."""

import numpy as np

from ledp_sim.board import Board
from ledp_sim.errors import CodeError
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.transcript.outcomes import Cores, Number, Outcome, Values
from ledp_sim.transcript.queries import ReleaseQuery
from ledp_sim.usercode.blame import place_of

# The keys of `--json` and the columns of a sweep. A `Number` appears among them under its name.
TAKEN_KEYS = {
    "advice",
    "bits",
    "bytes_received",
    "bytes_sent",
    "claimed",
    "complete",
    "dropped",
    "engine",
    "epsilon",
    "evaluation",
    "guarantee",
    "interval_caveat",
    "liars",
    "max_error",
    "mean_error",
    "messages",
    "origin",
    "per_round",
    "preset",
    "private",
    "protocol",
    "relative_error",
    "rounds",
    "simulated_seconds",
    "vertices",
    "within_bound",
}


def check_parties(query: ReleaseQuery, board: Board) -> None:
    # If a mask of zeros and ones is taken for vertex numbers, it names only the vertices 0 and 1.
    if query.asked in ((0,), (1,), (0, 1)) and board.n > 2:
        given = np.asarray(query.code.parties(board))
        if given.shape == (board.n,) and given.dtype != bool:
            raise CodeError(
                f"{place_of(query.code.parties)}: parties gives a 0 or 1 for each vertex. Give "
                "booleans, or the numbers of the vertices."
            )


def check_outcome(protocol: Protocol, outcome: Outcome) -> None:
    if mistake := mistake_in(protocol, outcome):
        raise CodeError(f"{place_of(protocol.run)}: in the outcome of run, {mistake}.")


def mistake_in(protocol: Protocol, outcome: Outcome) -> str | None:
    class_that_sets_finds = next(base for base in type(protocol).__mro__ if "finds" in vars(base))
    if class_that_sets_finds is not Protocol and protocol.finds != outcome.kind:
        return (
            f"{type(outcome).__name__} is returned, and finds says {protocol.finds!r}. "
            f"Set finds = {outcome.kind!r}"
        )
    if (isinstance(outcome, Number) and outcome.name in TAKEN_KEYS) or (
        isinstance(outcome, Values) and outcome.name == "silent_round"
    ):
        return f"the name {outcome.name} is taken by one of ledp-sim's own figures. Choose another"
    if isinstance(outcome, Cores) and outcome.low and outcome.high:
        for vertex, (low, high) in enumerate(zip(outcome.low, outcome.high, strict=False)):
            if low > high:
                return f"low is above high for vertex number {vertex}: {low:g} and {high:g}"
    return None
