"""A whole transcript in memory, and the views of it that people ask for."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.text import count, place_of_label
from ledp_sim.errors import InputError
from ledp_sim.files.source import PathLike
from ledp_sim.pictures.cards import card
from ledp_sim.runtime.optional import require
from ledp_sim.transcript.cards import charts_of, tuple_card
from ledp_sim.transcript.queries.query import Output
from ledp_sim.transcript.records import Header, Record, Result, Round
from ledp_sim.transcript.rounds import (
    ROUND_COLUMNS,
    SILENT,
    answer_columns,
    outputs_in,
    round_table,
)
from ledp_sim.transcript.writing import encode, open_writer


class RoundTuple(NamedTuple):
    """A round as the paper's 4-tuple. The last field has one entry for each party."""

    parties: tuple[str, ...]
    randomizer: str
    privacy_parameters: dict[str, float | None]
    outputs: tuple[Output, ...]

    def _repr_html_(self) -> str:
        spent = self.privacy_parameters["newly_spent"]
        return tuple_card(self.parties, self.randomizer, spent, self.outputs)


@dataclass(frozen=True, eq=False, repr=False)
class Transcript:
    """All that a run made public. Two transcripts are equal when their records are."""

    header: Header
    board: Board
    result: Result | None
    # The object that it was run or replayed with, since a name may stand for several classes.
    protocol: Any = None

    def __reduce__(self) -> tuple[object, ...]:
        return Transcript, (self.header, self.board, self.result)

    @property
    def rounds(self) -> tuple[Round, ...]:
        return tuple(self.board.rounds)

    @property
    def complete(self) -> bool:
        return self.result is not None

    @property
    def claimed(self) -> bool:
        """Whether some of its cost is a user's claim, for which ledp-sim has no proof."""
        return any(record.query.claimed for record in self.board.rounds)

    def __iter__(self) -> Iterator[Record]:
        yield self.header
        yield from self.board.rounds
        if self.result is not None:
            yield self.result

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Transcript) and list(self) == list(other)

    def __repr__(self) -> str:
        size = f"{count(self.board.n, 'vertex', 'vertices')}, {count(len(self.rounds), 'round')}"
        state = "" if self.complete else ", incomplete"
        return f"<Transcript of {self.header.protocol}: {size}{state}>"

    def _repr_html_(self) -> str:
        board, outcome = self.board, self.result.outcome if self.result else None
        spent = f"epsilon {float(board.spent):.4g} of {self.header.epsilon:g}"
        if self.claimed:
            spent += ", as its author claims"
        facts = {
            "spent": spent if self.header.private else "NOT PRIVATE",
            "first query": board.rounds[0].query.describe() if board.rounds else None,
            "last query": board.rounds[-1].query.describe() if board.rounds[1:] else None,
            "fell silent": board.dropped or None,
            "result": outcome.describe() if outcome else "none yet",
        }
        return card(repr(self)[1:-1], facts, charts_of(board, outcome))

    def to_bytes(self) -> bytes:
        """The transcript as JSON Lines."""
        return b"".join(map(encode, self))

    def write(self, path: PathLike) -> None:
        """Save as JSON Lines, gzipped if the name ends in .gz."""
        with open_writer(path) as writer:
            for record in self:
                writer.write(record)

    def number_of(self, label: object) -> int:
        """The number that the records use for a vertex."""
        return place_of_label(label, self.header.vertices, "transcript")

    def expand(self, number: int) -> RoundTuple:
        """Round `number`, counted from 1, as the paper's 4-tuple.

        The privacy parameters are the epsilon that this round's mechanism costs an edge, and the
        part of it that is newly spent in this round. Both are None when there is no guarantee.
        """
        rounds = self.board.rounds
        if not 1 <= number <= len(rounds):
            raise InputError(f"There is no round {number}: the rounds are 1 to {len(rounds)}.")
        query = rounds[number - 1].query
        parties, outputs = outputs_in(self.board, number)
        cost = float(query.edge_cost) if query.edge_cost < np.inf else None
        newly_spent = None if cost is None else float(self.board.costs[number - 1])
        return RoundTuple(
            tuple(self.header.vertices[vertex] for vertex in parties.tolist()),
            query.describe(),
            {"epsilon": cost, "newly_spent": newly_spent},
            tuple(outputs),
        )

    def history(self, label: object) -> dict[int, Output]:
        """One vertex's output in each round in which it answered."""
        board = self.board
        vertex = np.array([self.number_of(label)])
        outputs = {r.round: r.query.outputs(board, r.round, vertex)[0] for r in board.rounds}
        if silent := int(board.silent_rounds()[vertex[0]]):
            outputs[silent] = SILENT
        return {number: said for number, said in outputs.items() if said is not None and said != ""}

    def rounds_frame(self) -> Any:
        """A pandas data frame with one row for each round."""
        rows = round_table(self.board)
        return require("pandas", "frames").DataFrame(rows, columns=None if rows else ROUND_COLUMNS)

    def answers_frame(self) -> Any:
        """A pandas data frame with one row for each round and vertex that was asked in it.

        Its columns are round, query, vertex and output. An output is as `history` gives it.
        """
        return require("pandas", "frames").DataFrame(
            answer_columns(self.board, self.header.vertices)
        )
