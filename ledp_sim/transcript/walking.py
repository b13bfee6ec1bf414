"""Going through a run's rounds again."""

from collections.abc import Iterator

from ledp_sim.board import Board
from ledp_sim.transcript.bookkeeper import Bookkeeper
from ledp_sim.transcript.records import Round


def with_boards(board: Board) -> Iterator[tuple[Round, Board]]:
    """Each round, with the board as it was before it. That is one object, which moves on."""
    keeper = Bookkeeper.at_start_of(board)
    for record in board.rounds:
        yield record, keeper.board
        keeper.post(record)
