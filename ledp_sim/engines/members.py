"""A `Member` for each vertex. They share nothing with the curator, or each other, but text."""

import numpy as np

from ledp_sim.board import Board
from ledp_sim.curator.replies import checked_reply
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.engines.network import Arrivals
from ledp_sim.errors import InputError
from ledp_sim.graph.graph import Graph
from ledp_sim.protocols.by_hand import is_built_in
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.transcript.messages import Ask
from ledp_sim.transcript.queries import AnyQuery
from ledp_sim.transcript.queries.query import Answers
from ledp_sim.transcript.records import Record, encode
from ledp_sim.vertex.member import Member

_MOST_MEMBERS = 2000  # Each has a whole board, so time and memory grow with the square.


class Members:
    def __init__(self, graph: Graph, protocol: Protocol, seed: int | None) -> None:
        if graph.n > _MOST_MEMBERS:
            raise InputError(
                f"The members engine takes at most {_MOST_MEMBERS:,} vertices, and this graph has "
                f"{graph.n:,}. The other engines give the same transcript."
            )
        named = None if is_built_in(protocol) else protocol
        self._members = {}
        for vertex, label in enumerate(graph.labels):
            neighbours = [graph.labels[other] for other in graph.neighbours(vertex).tolist()]
            self._members[vertex] = Member(
                label, neighbours, protocol.epsilon, seed, protocol=named
            )

    def tell(self, record: Record) -> None:
        line = encode(record)
        for member in self._members.values():
            member.receive(line)

    async def ask(
        self, query: AnyQuery, board: Board, arrivals: Arrivals | None
    ) -> tuple[Answers, Ints]:
        asked = query.parties(board, board.next_round)
        answering = np.sort(arrivals()) if arrivals else asked
        # The network answers for a liar, and a member would refuse to be misquoted.
        for vertex in np.setdiff1d(asked, answering).tolist():
            self._members.pop(vertex, None)
        line = encode(Ask(round=board.next_round, query=query))
        replies = {vertex: member.receive(line) for vertex, member in self._members.items()}
        parts = [checked_reply(replies[v] or "", v, query, board) for v in answering.tolist()]
        return query.join(parts), answering
