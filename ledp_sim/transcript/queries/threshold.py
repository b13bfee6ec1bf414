"""Stay or stop. The query never says who is active: each vertex reads that off the answers."""

import itertools
import operator
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Annotated, Literal, Self, TypeAlias

import numpy as np
from pydantic import BeforeValidator, Field, field_validator, model_validator

from ledp_sim import limits
from ledp_sim.board import Board, Ledger
from ledp_sim.datatypes.arrays import Floats, Ints
from ledp_sim.datatypes.lists import Lists
from ledp_sim.datatypes.model import Cost, as_python
from ledp_sim.datatypes.readonly import read_only
from ledp_sim.errors import InputError, TranscriptError
from ledp_sim.randomizers.broken import BrokenNoise
from ledp_sim.randomizers.custom import CustomNoise, as_recorded, rebuilt
from ledp_sim.randomizers.fresh import FreshNoise
from ledp_sim.randomizers.geometric import GeometricNoise
from ledp_sim.randomizers.hazard import HazardNoise
from ledp_sim.randomizers.laplace import LaplaceNoise
from ledp_sim.randomizers.likelihood import log_chance, rules_for
from ledp_sim.randomizers.none import NoNoise
from ledp_sim.randomizers.randomizer import Randomizer, Rule
from ledp_sim.randomizers.stepped import SteppedNoise
from ledp_sim.transcript.queries.query import (
    Answers,
    Chances,
    Lies,
    Output,
    Query,
    Real,
    VertexId,
    Whole,
)

AnyRandomizer: TypeAlias = (
    NoNoise
    | LaplaceNoise
    | GeometricNoise
    | HazardNoise
    | FreshNoise
    | SteppedNoise
    | BrokenNoise
    | CustomNoise
)
_MOST_LANES_TO_LIST = 8  # Each lane doubles the number of possible answers.
_MOST_THRESHOLDS_SHOWN = 6


class Stops(Answers):
    """For each lane, the vertices that stopped, ascending. The other active vertices stayed."""

    kind: Literal["threshold"] = "threshold"
    stopped: tuple[tuple[VertexId, ...], ...]

    @classmethod
    def of(cls, lanes: list[Ints]) -> "Stops":
        # Arrays need no validation, which would copy them, and no conversion back.
        stops = cls.model_construct(stopped=tuple(tuple(lane.tolist()) for lane in lanes))
        vars(stops)["arrays"] = tuple(map(read_only, lanes))
        return stops

    @cached_property
    def arrays(self) -> tuple[Ints, ...]:
        return tuple(read_only(np.array(lane, dtype=np.int64)) for lane in self.stopped)

    @cached_property
    def sets(self) -> tuple[frozenset[int], ...]:
        return tuple(map(frozenset, self.stopped))


class ThresholdQuery(Query):
    """To every active vertex: do you have at most this many active neighbours? If so, stop.

    Each threshold belongs to one *lane*, an independent peeling with its own active set. Most
    protocols have a single lane. A run keeps the randomizer and the lanes of its first such query.
    """

    kind: Literal["threshold"] = "threshold"
    thresholds: Annotated[
        tuple[Whole | Real, ...],
        Field(min_length=1, max_length=limits.LANES),
        BeforeValidator(as_python),
    ]
    randomizer: AnyRandomizer = Field(discriminator="kind")

    @field_validator("randomizer", mode="before")
    @classmethod
    def _as_it_will_run(cls, randomizer: object) -> object:
        return as_recorded(randomizer) if isinstance(randomizer, Randomizer) else randomizer

    @classmethod
    def at(cls, threshold: float, randomizer: Randomizer) -> Self:
        """The query for a single lane."""
        return cls(thresholds=(threshold,), randomizer=randomizer)

    @classmethod
    def rebuilt(cls, query: Self, board: Board) -> Self:
        noise = board.ledger.randomizer
        if not board.peeling or query.randomizer != noise:
            noise = rebuilt(as_recorded(query.randomizer))
        return cls(thresholds=query.thresholds, randomizer=noise)

    @model_validator(mode="after")
    def _whole_where_needed(self) -> Self:
        if self.randomizer.whole_thresholds and any(type(k) is float for k in self.thresholds):
            raise ValueError(f"the {self.randomizer.kind} randomizer takes integer thresholds")
        return self

    def _chosen(self, board: Board, round_: int) -> Ints:
        final = board.final_rounds()
        return np.flatnonzero((final == 0) | (final >= round_))

    def join(self, parts: Sequence[Stops | None]) -> Stops:
        stopped = [part.stopped for part in parts if part is not None]
        lanes = zip(*stopped, strict=True) if stopped else [()] * len(self.thresholds)
        return Stops(stopped=tuple(tuple(itertools.chain.from_iterable(each)) for each in lanes))

    def with_faults(
        self, board: Board, answers: Stops, asked: Ints, answering: Ints, lies: Lies
    ) -> Stops:
        honest = np.zeros(board.n, dtype=bool)
        honest[answering] = True
        honest[lies.liars] = False
        lanes = []
        for lane, stopped in enumerate(answers.arrays):
            false_stops = lies.liars[lies.between(0, 1, len(lies.liars)) == 0]
            if board.peeling and len(false_stops):
                false_stops = false_stops[board.stop_rounds(lane)[false_stops] == 0]
            lanes.append(np.sort(np.append(stopped[honest[stopped]], false_stops)))
        return Stops.of(lanes)

    @property
    def edge_cost(self) -> Cost:
        return len(self.thresholds) * self.randomizer.edge_cost

    def charged_to(self, ledger: Ledger) -> Ledger:
        noise = self.randomizer
        if not ledger.lanes:
            return ledger._replace(
                spent=ledger.spent + self.edge_cost,
                randomizer=noise,
                lanes=len(self.thresholds),
                last_thresholds=self.thresholds if noise.least_rise else (),
            )
        same_noise = noise is ledger.randomizer or noise == ledger.randomizer
        if not same_noise or len(self.thresholds) != ledger.lanes:
            raise TranscriptError("the randomizer or the number of lanes changes during the run")
        if ledger.last_thresholds:
            rise = min(map(operator.sub, self.thresholds, ledger.last_thresholds))
            least = ledger.randomizer.least_rise
            if rise < least:
                raise TranscriptError(f"the threshold rises by {rise}, and the stride is {least}")
            ledger = ledger._replace(last_thresholds=self.thresholds)
        return super().charged_to(ledger) if noise.pays_each_round else ledger

    def claimed_costs(self, board: Board, ones: Ints, others: Ints) -> Floats:
        times = len(board.peeling) + 1 if self.randomizer.pays_each_round else 1
        return times * super().claimed_costs(board, ones, others)

    @property
    def claimed(self) -> bool:
        return isinstance(self.randomizer, CustomNoise)

    @property
    def least_noise_parameter(self) -> float:
        noise: Randomizer | None = self.randomizer
        if isinstance(noise, HazardNoise):
            noise = noise.settle
        if isinstance(noise, GeometricNoise):
            return float(noise.threshold)
        return float(noise.offset) if isinstance(noise, SteppedNoise) else np.inf

    @property
    def code(self) -> object:
        return self.randomizer.code if isinstance(self.randomizer, CustomNoise) else None

    @property
    def lacks_code(self) -> bool:
        return self.claimed and self.code is None

    def chances(self, board: Board, lists: Lists) -> Chances:
        vertex = int(lists.vertices[0])
        lanes = range(len(self.thresholds))
        if len(lanes) > _MOST_LANES_TO_LIST:
            raise InputError(f"Enumeration takes at most {_MOST_LANES_TO_LIST} lanes.")
        options = [self._lane_chances(board, lists, lane) for lane in lanes]
        answers, log_chances = [], []
        for choice in itertools.product(*(option.items() for option in options)):
            answers.append(Stops(stopped=tuple((vertex,) if stop else () for stop, _ in choice)))
            log_chances.append(sum(logs for _, logs in choice))
        return Chances(answers, np.array(log_chances))

    def _lane_chances(self, board: Board, lists: Lists, lane: int) -> dict[bool, Floats]:
        """The log chance of a vertex's answers in a lane, under each list, if it stays or stops.

        If it has stopped in this lane already, only its past answers count.
        """
        stopped_in = board.stop_rounds(lane)[lists.vertices[0]] if board.peeling else 0
        last = board.last_rounds(lane if board.peeling else 0)
        asked = {each.round: each.query for each in board.peeling} | {board.next_round: self}
        rounds = [r for r in asked if not stopped_in or r <= stopped_in]
        thresholds = [asked[r].thresholds[lane] for r in rounds]
        randomizer = board.ledger.randomizer if board.peeling else self.randomizer
        rules = tuple(rules_for(randomizer, thresholds))
        # For each list (by row) and round (by column), the active neighbours.
        running = np.cumsum(np.vstack([[0] * len(rounds), last[lists.entries, None] >= rounds]), 0)
        counts = np.diff(running[lists.starts], axis=0)
        margins = list(map(tuple, (counts - thresholds).tolist()))

        def logs(stopped: bool) -> Floats:
            return np.array([_log_chance(rules, each, stopped) for each in margins])

        if stopped_in:
            return {False: logs(stopped=True)}
        return {False: logs(stopped=False), True: logs(stopped=True)}

    def describe(self) -> str:
        shown = ", ".join(f"{k:g}" for k in self.thresholds[:_MOST_THRESHOLDS_SHOWN])
        more = ", ..." if len(self.thresholds) > _MOST_THRESHOLDS_SHOWN else ""
        return f"threshold {shown}{more}: {self.randomizer.describe()}"

    def outputs(self, board: Board, round_: int, vertices: Ints) -> list[Output | None]:
        def word(stop_round: int) -> str:
            if stop_round == round_:
                return "stop"
            return "-" if 0 < stop_round < round_ else "stay"

        def output(stops: list[int]) -> str | None:
            words = list(map(word, stops))
            return None if set(words) == {"-"} else " ".join(words)

        heard = np.isin(vertices, board.heard_from(vertices, round_)).tolist()
        said = zip(map(board.stop_rounds_of, vertices.tolist()), heard, strict=True)
        return [output(stops) if answered else None for stops, answered in said]


@lru_cache(maxsize=1 << 16)
def _log_chance(rules: tuple[Rule, ...], margins: tuple[float, ...], stopped: bool) -> float:
    stops = np.zeros(len(rules), dtype=bool)
    stops[-1] = stopped
    return log_chance(rules, np.array(margins), stops)
