"""A vertex's own limit on what it releases. It relies on nothing that the curator says."""

from ledp_sim.board import Board
from ledp_sim.datatypes.model import Cost
from ledp_sim.errors import RefusalError, TranscriptError
from ledp_sim.transcript.queries.query import Query


class Budget:
    """Prices each query against the whole public record, rounds that asked others included.

    The other end of an edge may have answered those, and the edge pays for both ends.
    """

    __slots__ = ("_last_round", "_limit", "_within_limit")

    def __init__(self, limit: Cost) -> None:
        self._limit = limit
        self._last_round = 0
        self._within_limit: Cost | None = None  # The latest total that it compared with the limit.

    def charge(self, query: Query, board: Board) -> None:
        """Pay for `query` or raise RefusalError. Call this before drawing any noise."""
        # This ensures that each answer is on the board, and paid for, before the next is given.
        if board.next_round <= self._last_round:
            raise RefusalError(f"It has answered round {self._last_round}, and repeats none.")
        try:
            ledger = board.derive(query.ledger_after)
        except TranscriptError as error:
            raise RefusalError(f"It has not paid for that: {error}.") from None
        # Most rounds keep the total, and `is` finds that out faster than comparing fractions.
        if ledger.spent is not self._within_limit and ledger.spent > self._limit:
            total, limit = float(ledger.spent), float(self._limit)
            # Show enough digits to tell the two apart.
            digits = 17 if f"{total:g}" == f"{limit:g}" else 6
            raise RefusalError(
                f"The query would bring its spending to {total:.{digits}g}, "
                f"and its budget is {limit:.{digits}g}."
            )
        self._within_limit = ledger.spent
        self._last_round = board.next_round
