"""A whole transcript in memory, and the views of it that people ask for."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ledp_sim.errors import InputError
from ledp_sim.files.source import PathLike
from ledp_sim.text import count, quoted
from ledp_sim.transcript import bits
from ledp_sim.transcript.board import Board
from ledp_sim.transcript.queries import CountQuery, Counts, Query, Stops, ThresholdQuery
from ledp_sim.transcript.records import Header, Record, Result, Round
from ledp_sim.transcript.writing import encode, open_writer


class RoundTuple(NamedTuple):
    """A round as the paper's 4-tuple. The last field has one entry for each party."""

    parties: tuple[str, ...]
    randomizer: str
    privacy_parameters: dict[str, float | None]
    outputs: tuple[str | int, ...]


def describe_query(query: Query) -> str:
    """The randomizer that a query assigns, in words."""
    if isinstance(query, ThresholdQuery):
        shown = ", ".join(f"{k:g}" for k in query.thresholds[:6])
        more = ", ..." if len(query.thresholds) > 6 else ""
        return f"threshold {shown}{more}: {query.randomizer.describe()}"
    if isinstance(query, CountQuery):
        noise = f"discrete Laplace({float(1 / query.epsilon):.4g})" if query.epsilon else "no noise"
        return f"count of {query.neighbours} neighbours: {noise}"
    return "one bit for each pair: " + ("randomized response" if query.epsilon else "no noise")


@dataclass(frozen=True, eq=False, repr=False)
class Transcript:
    """All that a run made public. Two transcripts are equal when their records are."""

    header: Header
    board: Board
    result: Result | None

    @property
    def rounds(self) -> tuple[Round, ...]:
        return tuple(self.board.rounds)

    @property
    def complete(self) -> bool:
        return self.result is not None

    def __iter__(self) -> Iterator[Record]:
        yield self.header
        yield from self.board.rounds
        if self.result is not None:
            yield self.result

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Transcript) and list(self) == list(other)

    def __repr__(self) -> str:
        size = f"{count(self.board.n, 'vertex', 'vertices')}, {count(len(self.rounds), 'round')}"
        return (
            f"<Transcript of {self.header.protocol}: {size}{', incomplete' * (not self.complete)}>"
        )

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
        try:
            return self.header.vertices.index(str(label))
        except ValueError:
            example = quoted(self.header.vertices[0])
            raise InputError(
                f"The transcript has no vertex {quoted(label)}. Its labels look like {example}."
            ) from None

    def expand(self, number: int) -> RoundTuple:
        """Round `number`, counted from 1, as the paper's 4-tuple.

        The privacy parameters are the epsilon that this round's mechanism costs an edge, and the
        part of it that is newly spent in this round. Both are None when there is no guarantee.
        """
        rounds = self.board.rounds
        if not 1 <= number <= len(rounds):
            raise InputError(f"There is no round {number}: the rounds are 1 to {len(rounds)}.")
        query = rounds[number - 1].query
        parties = np.arange(self.board.n)
        if isinstance(query, ThresholdQuery):
            final = self.board.final_rounds()
            parties = parties[(final == 0) | (final >= number)]
        cost = float(query.edge_cost) if query.edge_cost < np.inf else None
        newly_spent = None if cost is None else float(self.board.costs[number - 1])
        return RoundTuple(
            tuple(self.header.vertices[vertex] for vertex in parties.tolist()),
            describe_query(query),
            {"epsilon": cost, "newly_spent": newly_spent},
            tuple(self._output(number, vertex) for vertex in parties.tolist()),
        )

    def history(self, label: object) -> dict[int, str | int]:
        """One vertex's output in each round in which it answered."""
        vertex = self.number_of(label)
        outputs = {r.round: self._output(r.round, vertex) for r in self.board.rounds}
        return {number: output for number, output in outputs.items() if output != ""}

    def _output(self, number: int, vertex: int) -> str | int:
        answers = self.board.rounds[number - 1].answers
        if isinstance(answers, Stops):
            stops = self.board.stop_rounds_of(vertex)
            words = ["stop" if at == number else "-" if 0 < at < number else "stay" for at in stops]
            return "" if set(words) == {"-"} else " ".join(words)
        if isinstance(answers, Counts):
            return answers.counts[vertex]
        row = bits.unpack(answers.rows[vertex], self.board.n - 1 - vertex)
        return (row.view(np.uint8) + ord("0")).tobytes().decode()
