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
from ledp_sim.datatypes.model import Cost, plain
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
_MOST_LANES_TO_LIST = 8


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
        BeforeValidator(plain),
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
        self, board: Board, answers: Stops, theirs: Ints, answering: Ints, lies: Lies
    ) -> Stops:
        honest, lanes = np.zeros(board.n, dtype=bool), []
        honest[answering], honest[lies.liars] = True, False
        for lane, stopped in enumerate(answers.arrays):
            false = lies.liars[lies.between(0, 1, len(lies.liars)) == 0]
            if board.peeling and len(false):
                false = false[board.stop_rounds(lane)[false] == 0]
            lanes.append(np.sort(np.append(stopped[honest[stopped]], false)))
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
                highest=self.thresholds if noise.least_rise else (),
            )
        same_noise = noise is ledger.randomizer or noise == ledger.randomizer
        if not same_noise or len(self.thresholds) != ledger.lanes:
            raise TranscriptError("the randomizer or the number of lanes changes during the run")
        if ledger.highest:
            rise, least = (
                min(map(operator.sub, self.thresholds, ledger.highest)),
                ledger.randomizer.least_rise,
            )
            if rise < least:
                raise TranscriptError(f"the threshold rises by {rise}, and the stride is {least}")
            ledger = ledger._replace(highest=self.thresholds)
        return super().charged_to(ledger) if noise.pays_each_round else ledger

    def claim(self, board: Board, ones: Ints, others: Ints) -> Floats:
        times = len(board.peeling) + 1 if self.randomizer.pays_each_round else 1
        return times * super().claim(board, ones, others)

    @property
    def claimed(self) -> bool:
        return isinstance(self.randomizer, CustomNoise)

    @property
    def least_noise_parameter(self) -> float:
        noise = (
            self.randomizer.settle if isinstance(self.randomizer, HazardNoise) else self.randomizer
        )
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
        vertex, lanes = int(lists.vertices[0]), range(len(self.thresholds))
        if len(lanes) > _MOST_LANES_TO_LIST:
            raise InputError(f"Enumeration takes at most {_MOST_LANES_TO_LIST} lanes.")
        options = [self._lane_chances(board, lists, lane) for lane in lanes]
        combined = list(itertools.product(*(option.items() for option in options)))
        return Chances(
            [Stops(stopped=tuple((vertex,) * stop for stop, _ in each)) for each in combined],
            np.array([sum(logs for _, logs in each) for each in combined]),
        )

    def _lane_chances(self, board: Board, lists: Lists, lane: int) -> dict[bool, Floats]:
        """By whether it stops now. In a lane where it has stopped, only its past counts."""
        stopped_in = board.stop_rounds(lane)[lists.vertices[0]] if board.peeling else 0
        last = board.last_rounds(lane if board.peeling else 0)
        asked = {each.round: each.query for each in board.peeling} | {board.next_round: self}
        rounds = [r for r in asked if not stopped_in or r <= stopped_in]
        thresholds = [asked[r].thresholds[lane] for r in rounds]
        rules = tuple(rules_for((board.ledger if board.peeling else self).randomizer, thresholds))
        active = np.cumsum(np.vstack([[0] * len(rounds), last[lists.entries, None] >= rounds]), 0)
        margins = list(map(tuple, (np.diff(active[lists.starts], axis=0) - thresholds).tolist()))
        return {
            now: np.array([_log_chance(rules, each, now or bool(stopped_in)) for each in margins])
            for now in ((False,) if stopped_in else (False, True))
        }

    def describe(self) -> str:
        shown = ", ".join(f"{k:g}" for k in self.thresholds[:6])
        more = ", ..." if len(self.thresholds) > 6 else ""
        return f"threshold {shown}{more}: {self.randomizer.describe()}"

    def outputs(self, board: Board, round_: int, vertices: Ints) -> list[Output | None]:
        def output(stops: list[int]) -> str | None:
            words = ["stop" if at == round_ else "-" if 0 < at < round_ else "stay" for at in stops]
            return None if set(words) == {"-"} else " ".join(words)

        heard = np.isin(vertices, board.heard_from(vertices, round_)).tolist()
        said = zip(map(board.stop_rounds_of, vertices.tolist()), heard, strict=True)
        return [output(stops) if was else None for stops, was in said]


@lru_cache(maxsize=1 << 16)
def _log_chance(rules: tuple[Rule, ...], margins: tuple[float, ...], stopped: bool) -> float:
    return log_chance(rules, np.array(margins), np.arange(len(rules)) == len(rules) - stopped)
