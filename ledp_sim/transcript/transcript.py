"""A whole transcript in memory, and the views of it that people ask for."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ledp_sim.board import Board
from ledp_sim.datatypes.words import count, place_of_label
from ledp_sim.errors import InputError, TranscriptError
from ledp_sim.files.source import PathLike
from ledp_sim.runtime.optional import require
from ledp_sim.transcript.bookkeeper import Bookkeeper
from ledp_sim.transcript.cards import run_card, tuple_card
from ledp_sim.transcript.descriptions.answers import Output
from ledp_sim.transcript.proved import is_proved
from ledp_sim.transcript.records import (
    Header,
    Record,
    Result,
    Round,
    budget_of,
    encode,
    record_adapter,
)
from ledp_sim.transcript.rounds import (
    ROUND_COLUMNS,
    frame_of_answers,
    output_of,
    outputs_in,
    round_table,
)
from ledp_sim.transcript.walking import (
    boards_in,
    placed_round,
    placed_rounds,
    records_of,
    round_count,
)
from ledp_sim.transcript.writing import open_writer
from ledp_sim.usercode.arguments import checks_arguments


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
    """All that a run made public: its settings, its rounds and its result.

    Get one from `Run.transcript` or `read_transcript`. It knows each vertex by its label, which
    is text. Two transcripts are equal when their records are. In a notebook, a transcript shows as
    a card with figures and small charts, and so does each of its rounds.

    The records have the fields of the file's lines, which docs/reference/transcripts.md explains.
    Its methods number the rounds through the whole run, with those of its `stages`.

    Attributes:
        header: the first record. It has the name of the `protocol`, its `epsilon` and other
            `parameters`, whether the run is `private`, and the labels of the `vertices`. The other
            records give a vertex by its number, which is its position among those labels.
        result: the last record, with the number of ``rounds`` and the ``outcome``. It is None if
            the run did not finish.

    Example:
        >>> from ledp_sim import simulate
        >>> transcript = simulate("kite", epsilon=4, seed=1).transcript
        >>> transcript.header.protocol, len(transcript.rounds), transcript.complete
        ('peel', 7, True)
        >>> transcript.history("0")
        {1: 'stay', 2: 'stay', 3: 'stay', 4: 'stay', 5: 'stay', 6: 'stop'}
        >>> last = transcript.expand(7)
        >>> last.parties, last.outputs
        (('3', '5'), ('stop', 'stop'))
        >>> last.privacy_parameters
        {'epsilon': 4.0, 'newly_spent': 0.0}
        >>> transcript.rounds_frame().tail(2)
           round      query  threshold  asked  stopped
        5      6  threshold          3      7        5
        6      7  threshold          4      2        2
    """

    header: Header
    board: Board
    result: Result | None
    # The object that it was run or replayed with, since a name may stand for several classes.
    protocol: Any = None

    def __reduce__(self) -> tuple[object, ...]:
        """Only the file's lines go into a pickle. What is cached beside them shows the engine."""
        return _from_lines, (self.to_bytes(),)

    @property
    def rounds(self) -> tuple[Round, ...]:
        """A tuple with the record of each round, so that round 1 is at index 0.

        A record has its number in `round`, the `query`, the `answers`, and the vertices that fell
        `silent`. Its answers are in the file's compact form, and `expand` spells them out.
        The rounds of stages are here too, each with the number that it has in its stage.
        """
        return tuple(each.record for each in placed_rounds(self.board))

    @property
    def stages(self) -> tuple["Transcript", ...]:
        """A tuple with a transcript for each stage, which serves wherever that of a run does."""
        stages = []
        for board in self.board.stages:
            header = self.header.model_copy(update=board.opening.model_dump(exclude={"type"}))
            stages.append(Transcript(header, board, board.result, board.opening.code))
        return tuple(stages)

    @property
    def complete(self) -> bool:
        """Whether the transcript has its result. That of an interrupted run does not."""
        return self.result is not None

    @property
    def claimed(self) -> bool:
        """Whether the cost of some round is only its author's claim, and not proved by ledp-sim."""
        return any(record.query.claimed for record in self.rounds)

    @property
    def proved(self) -> bool:
        """Whether the run was held to its budget, and ledp-sim has a proof for each round's cost.

        Of a file, this is only what its records say. `verify` confirms them.
        """
        boards = boards_in(self.board)
        within_budget = all(budget_of(each.opening or self.header) >= each.spent for each in boards)
        proofs = (is_proved(record.query) for record in self.rounds)
        return self.header.private and within_budget and all(proofs)

    def __iter__(self) -> Iterator[Record]:
        yield self.header
        yield from records_of(self.board)
        if self.result is not None:
            yield self.result

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Transcript) and list(self) == list(other)

    def __repr__(self) -> str:
        rounds = count(round_count(self.board), "round")
        size = f"{count(self.board.n, 'vertex', 'vertices')}, {rounds}"
        state = "" if self.complete else ", incomplete"
        return f"<Transcript of {self.header.protocol}: {size}{state}>"

    def _repr_html_(self) -> str:
        return run_card(repr(self), self)

    def to_bytes(self) -> bytes:
        """The transcript as uncompressed JSON Lines, in a `bytes` object."""
        return b"".join(map(encode, self))

    @checks_arguments
    def write(self, path: PathLike) -> None:
        """Save the transcript as JSON Lines.

        Args:
            path: the path of the file, which is replaced if it exists. It is compressed with gzip
                if its name ends in .gz.

        Raises:
            InputError: the path cannot be used.
            AbortedError: writing failed, for example on a full disk.
        """
        with open_writer(path) as write:
            for record in self:
                write(record)

    def number_of(self, label: object) -> int:
        """The number that the records use for a vertex."""
        return place_of_label(label, self.header.vertices, "transcript")

    def expand(self, number: int) -> RoundTuple:
        """Spell out one round, as the 4-tuple by which the paper defines a transcript.

        Args:
            number: the round, counted from 1.

        Returns:
            A named tuple with four fields.

            - `parties` has the labels of the vertices that were asked.
            - `randomizer` says in words what they were asked, and under which noise.
            - `privacy_parameters` is a dictionary. Its "epsilon" is what the round's mechanism
              costs an edge, and "newly_spent" is the part of that which is charged in this round.
              Both are None if there is no guarantee.
            - `outputs` has each party's answer, in the form that `history` gives.

        Raises:
            InputError: there is no such round.
        """
        last = round_count(self.board)
        if not 1 <= number <= last:
            raise InputError(f"There is no round {number}: the rounds are 1 to {last}.")
        _, board, record = placed_round(self.board, number)
        query = record.query
        parties, outputs = outputs_in(board, record.round)
        cost = float(query.edge_cost) if query.edge_cost < np.inf else None
        newly_spent = None if cost is None else float(board.costs[record.round - 1])
        labels = tuple(self.header.vertices[vertex] for vertex in parties.tolist())
        privacy = {"epsilon": cost, "newly_spent": newly_spent}
        return RoundTuple(labels, query.describe(), privacy, tuple(outputs))

    def history(self, label: object) -> dict[int, Output]:
        """List what one vertex answered.

        Args:
            label: the vertex, or its label.

        Returns:
            A dictionary from each round in which the vertex was asked to its answer. That is
            "stay" or "stop" in a threshold round, "silent" if it dropped out then, and otherwise
            what it released. With several lanes, the text has a word for each lane, and "-" for a
            lane in which it had already stopped.

        Raises:
            InputError: the transcript has no such vertex.
        """
        vertex = self.number_of(label)
        said = {each.number: output_of(each, vertex) for each in placed_rounds(self.board)}
        return {number: each for number, each in said.items() if each is not None}

    def rounds_frame(self) -> Any:
        """A pandas data frame with a row for each round.

        Its columns are in docs/reference/columns.md.

        Raises:
            InputError: pandas is missing. It comes with the extra "frames".
        """
        rows = round_table(self.board)
        return require("pandas", "frames").DataFrame(rows, columns=None if rows else ROUND_COLUMNS)

    def answers_frame(self) -> Any:
        """A pandas data frame with a row for each round and each vertex that was asked in it.

        Its columns are in docs/reference/columns.md.

        Raises:
            InputError: pandas is missing.
        """
        return frame_of_answers(self.board, self.header.vertices)


def parts_of_run(run: Transcript) -> list[Transcript]:
    """Its stages at every depth and then itself, as in `boards_in`. Each has rounds of its own."""
    return [*(part for stage in run.stages for part in parts_of_run(stage)), run]


def as_it_stands(run: Transcript) -> Transcript:
    """A copy that later rounds do not change."""
    return replace(assembled(enumerate(run, start=1)), protocol=run.protocol)


@contextmanager
def at_line(line: int) -> Iterator[None]:
    try:
        yield
    except TranscriptError as error:
        raise TranscriptError(f"The transcript is wrong at line {line}: {error}.") from None


def assembled(records: Iterator[tuple[int, Record]]) -> Transcript:
    """From records with their line numbers, of which the first is the header."""
    _, header = next(records)
    assert isinstance(header, Header)
    keeper = Bookkeeper(len(header.vertices), header.version, header.coin_seed)
    for line, record in records:
        assert not isinstance(record, Header)
        with at_line(line):
            keeper.post(record)
    return Transcript(header, keeper.board, keeper.board.result)


def _from_lines(text: bytes) -> Transcript:
    return assembled(enumerate(map(record_adapter().validate_json, text.splitlines()), start=1))
