"""The untrusted curator: it runs a protocol, and turns what happens into records."""

from collections.abc import Sequence

from ledp_sim.protocols.protocol import Protocol
from ledp_sim.transcript.board import Board
from ledp_sim.transcript.queries import Answers, Query
from ledp_sim.transcript.records import FORMAT_VERSION, Header, Result, Round


class Curator:
    """Free of I/O. Every engine drives this same object, and verification replays it."""

    def __init__(self, protocol: Protocol, labels: Sequence[str]) -> None:
        protocol.check_size(len(labels))
        self.header = Header(
            version=FORMAT_VERSION,
            protocol=protocol.name,
            epsilon=protocol.epsilon,
            private=protocol.private,
            parameters=protocol.model_dump(mode="json", exclude={"epsilon"}),
            vertices=tuple(labels),
        )
        self.board = Board(len(labels))
        self._rounds = protocol.run(self.board)

    def next(self) -> Query | Result:
        """The next query, or the result. Call `record` before asking again."""
        try:
            return next(self._rounds)
        except StopIteration as end:
            result = Result(rounds=len(self.board.rounds), outcome=end.value)
        self.board.check_result(result)
        return result

    def record(self, query: Query, answers: Answers) -> Round:
        record = Round(round=len(self.board.rounds) + 1, query=query, answers=answers)
        self.board.post(record)
        return record
