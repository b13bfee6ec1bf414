"""What happened in each round of a run: who was asked, who moved or stopped, and what was said."""

import itertools
from collections.abc import Sequence
from functools import cached_property, partial
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from ledp_sim.curator.ladder import Rung, ladder_of, protocol_of
from ledp_sim.datatypes.arrays import Ints
from ledp_sim.datatypes.model import Cost
from ledp_sim.datatypes.text import MOST_LISTED, first_few, label_in_a_cell
from ledp_sim.datatypes.words import output_in_words, span
from ledp_sim.transcript.descriptions.answers import form_of
from ledp_sim.transcript.descriptions.outcomes import description_of_outcome
from ledp_sim.transcript.descriptions.queries import QueryDescription, description_of_query
from ledp_sim.transcript.records import Round
from ledp_sim.transcript.refusals import stage_name
from ledp_sim.transcript.transcript import Transcript, parts_of_run
from ledp_sim.transcript.walking import placed_rounds

_LONGEST_OUTPUT = 36  # Characters.


class RoundDescription(NamedTuple):
    run: "RunDescription"  # Of the run or the stage whose own round it is.
    number: int  # Among that one's own, or in `all_rounds` among those.
    record: Round
    query: QueryDescription
    rung: Rung | None
    asked: int  # How many answered.
    stops: int  # In all lanes together.
    finished: int  # How many stopped for good.
    active: int  # After the round.
    spent: Cost  # So far.

    @property
    def decides(self) -> bool:
        """Whether each answer is to go on or to stop."""
        return bool(self.query.thresholds or self.query.zero_stops)


class RunDescription:
    """It tells of the run's own rounds. The arrays have one for each vertex, or 0 for never."""

    stops: Ints  # When it stopped for good, which takes a stop in each lane.
    silences: Ints
    rests: Ints  # From when it was asked about no more levels, though it had not stopped.
    ends: Ints  # The first of those three, when it ceased to be active, or else the round to come.

    def __init__(self, transcript: Transcript) -> None:
        self.transcript = transcript
        board = self.board = transcript.board
        self.protocol = protocol_of(transcript)
        self.ladder = ladder_of(board, self.protocol)
        result = transcript.result
        self.result = description_of_outcome(result.outcome) if result else None
        queries = [description_of_query(record.query) for record in board.rounds]
        self.stops, self.silences = board.final_rounds(), board.silent_rounds()
        self.rests = np.zeros_like(self.stops)
        for record, query in zip(board.rounds, queries, strict=True):
            if query.zero_stops:
                stopping = board.parties(record.round)[form_of(record).said(record) == 0]
                self.stops[stopping] = record.round
            if record.round in self.ladder.rungs and not board.peeling:
                self.rests[self.rests == 0] = record.round
                self.rests[board.parties(record.round)] = 0
        ends = np.array([self.stops, self.silences, self.rests])
        self.ends = np.where(ends > 0, ends, board.next_round).min(axis=0)
        self.rests[self.rests != self.ends] = 0
        finished = np.bincount(self.stops, minlength=board.next_round)[1:].tolist()
        active = board.n - np.bincount(self.ends, minlength=board.next_round)[1:].cumsum()
        rungs = map(self.ladder.rungs.get, range(1, board.next_round))
        # The board counts only the word "stop", and not a published 0.
        counts = board.asked, map(max, board.stops, finished), finished, active.tolist()
        costs = list(board.costs)
        for stage in board.stages:
            if stage.after < len(costs):
                costs[stage.after] += stage.spent
        columns = itertools.count(1), board.rounds, queries, rungs, *counts, accumulate(costs)
        self.rounds = list(map(partial(RoundDescription, self), *columns))

    @cached_property
    def all_rounds(self) -> list[RoundDescription]:
        """With those of its stages."""
        stages = map(RunDescription, parts_of_run(self.transcript)[:-1])
        rounds = {part.board: part.rounds for part in (*stages, self)}
        placed = placed_rounds(self.board)
        return [rounds[board][own.round - 1]._replace(number=n) for n, board, own in placed]

    @property
    def heading(self) -> str:
        """Over its rounds, among those of other stages."""
        stage = stage_name(self.board)
        return f"Stage {stage}" if stage else f"{self.transcript.header.protocol} itself"

    def outputs_in_words(self, round_: RoundDescription) -> list[str]:
        """Lines that say who stopped, the first few things published, and who fell silent."""
        lines = [self._tally(round_)] if round_.decides else []
        if not round_.query.thresholds:
            lines += self._published(round_)
        if silent := round_.record.silent:
            lines.append(f"{len(silent):,} silent: {self.named(silent)}")
        return lines

    def named(self, vertices: Any) -> str:
        labels = self.transcript.header.vertices
        return first_few(vertices, lambda vertex: label_in_a_cell(labels[vertex]))

    def _tally(self, round_: RoundDescription) -> str:
        record, finished, lanes = round_.record, round_.finished, self.board.lanes
        speakers = form_of(record).speakers(self.board, record)
        tally = f"{round_.asked - finished:,} {'move up' if round_.query.zero_stops else 'stay'}"
        if lanes > 1:
            tally += f" in some lane, though {len(speakers) - finished:,} of them stop in another"
        tally += f"; {finished:,} stop" + (" in their last lane" if lanes > 1 else "")
        named = self.named(speakers[self.stops[speakers] == record.round])
        return f"{tally}: {named}" if finished else tally

    def _published(self, round_: RoundDescription) -> list[str]:
        first = self.board.parties(round_.record.round)[:MOST_LISTED]
        outputs = form_of(round_.record).outputs(self.board, round_.record, first)
        words = (output_in_words(output, _LONGEST_OUTPUT) for output in outputs)
        said = [f"{self.named([v])}: {each}" for v, each in zip(first, words, strict=True)]
        more = [f"and {round_.asked - len(said):,} more"] if round_.asked > len(said) else []
        if any(isinstance(output, list | str) for output in outputs):
            return said + more
        return [" ".join([", ".join(said) or "none", *more])]


def queries_in_words(rounds: Sequence[RoundDescription]) -> str:
    """Their kinds, with the span of the thresholds that were asked."""
    asked = [each.query.thresholds[0] for each in rounds if len(each.query.thresholds) == 1]
    ends = (f"{end(asked):.5g}" for end in (min, max))
    thresholds = f"threshold {span(*ends)}" if asked else "thresholds"
    words = (thresholds if each.query.thresholds else each.record.query.kind for each in rounds)
    return ", ".join(dict.fromkeys(words))
