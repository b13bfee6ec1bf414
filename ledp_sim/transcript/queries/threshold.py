"""Stay or stop. The query never says who is active: each vertex reads that off the answers."""

import itertools
import operator
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self, TypeAlias

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, Tag, field_validator, model_validator

from ledp_sim import limits
from ledp_sim.board import Board, Ledger
from ledp_sim.datatypes.arrays import Ints, Numbers
from ledp_sim.datatypes.lists import Lists
from ledp_sim.datatypes.model import Cost, ExtendedModel, as_python, read_only
from ledp_sim.errors import TranscriptError
from ledp_sim.randomizers.custom import AnyRandomizer, CustomNoise
from ledp_sim.randomizers.laplace import LaplaceNoise
from ledp_sim.randomizers.none import NoNoise
from ledp_sim.randomizers.randomizer import Randomizer
from ledp_sim.transcript.queries.derived import check_rows
from ledp_sim.transcript.queries.query import (
    Answers,
    Query,
    Real,
    VertexIds,
    Whole,
)
from ledp_sim.transcript.queries.summed_value import SummedValue
from ledp_sim.transcript.queries.users_value import UsersValue

if TYPE_CHECKING:  # A member loads it only for a round that needs it.
    from ledp_sim.randomizers.threshold_value import ThresholdValue


def _form_of(value: object) -> str:
    fields = value if isinstance(value, dict) else getattr(value, "__dict__", ())
    return "sum" if "weights" in fields else "code"


_Value: TypeAlias = Annotated[
    Annotated[UsersValue, Tag("code")] | Annotated[SummedValue, Tag("sum")], Discriminator(_form_of)
]


class Stops(Answers):
    """For each lane, the vertices that stopped, ascending. The other active vertices stayed."""

    kind: Literal["threshold"] = "threshold"
    stopped: tuple[VertexIds, ...] = Field(fail_fast=True)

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


class ThresholdQuery(Query, ExtendedModel):
    """Asks each active vertex to stop if its count of active neighbours is at most a threshold.

    The vertex makes that comparison under the noise of `randomizer`, and answers stay or stop. A
    stop is final. To compare something other than the count of active neighbours, yield a
    `ThresholdSum` or a `ThresholdValue` instead.

    Each threshold belongs to one lane, which is a peeling of its own with its own active vertices.
    Most protocols have one lane, and build the query with `at`. The first threshold round fixes
    the randomizer and the number of lanes for the whole run.

    The cost is the randomizer's ``edge_cost`` for each lane. The first threshold round pays it,
    and the later ones are free. The exceptions are `FreshNoise` and a `StayOrStop` that sets
    ``pays_each_round``, which pay in every round.

    Afterwards, read `Board.stop_rounds` for the round in which each vertex stopped in a lane.
    ``board.stops[-1]`` is the number of stops in this round, `Board.active` is how many vertices
    are left, and `Board.order` sorts the vertices by their stops.

    Args:
        thresholds: A threshold for each lane, as a tuple, list or array of 1 to 10,000 numbers
            within 10¹⁵ of zero. Only `LaplaceNoise` and `NoNoise` take floats. The other
            randomizers need integers, and refuse even 2.0.
        randomizer: A `LaplaceNoise`, `GeometricNoise`, `HazardNoise`, `SteppedNoise`, `FreshNoise`
            or `NoNoise`, or your own `StayOrStop`.
        own_value: Leave this out. ledp-sim sets it for a `ThresholdSum` or a `ThresholdValue`.

    Raises:
        ValueError: An argument is not as above.
        RefusalError: When it is asked, if it would overspend, or if the randomizer or the number
            of lanes has changed.

    Example:
        Two lanes, with the thresholds 1 and 3, are asked twice. Only the first round is paid for.

        >>> from ledp_sim import GeometricNoise, ThresholdQuery, interact
        >>> curator = interact("kite", epsilon=40, seed=1)
        >>> query = ThresholdQuery(thresholds=(1, 3), randomizer=GeometricNoise.costing(20))
        >>> for _ in range(2):
        ...     answers = curator.ask(query)
        >>> curator.board.stop_rounds(lane=0).tolist()
        [0, 0, 0, 0, 0, 0, 0, 0, 2, 1]
        >>> curator.board.stop_rounds(lane=1).tolist()
        [2, 2, 1, 0, 1, 2, 2, 1, 1, 1]
        >>> [float(cost) for cost in curator.board.costs]
        [40.0, 0.0]
    """

    later_fields: ClassVar = ("own_value",)

    kind: Literal["threshold"] = "threshold"
    thresholds: Annotated[
        tuple[Whole | Real, ...],
        Field(min_length=1, max_length=limits.LANES, fail_fast=True),
        BeforeValidator(as_python),
    ]
    randomizer: AnyRandomizer = Field(discriminator="kind")
    own_value: _Value | None = None

    @field_validator("randomizer", mode="before")
    @classmethod
    def _as_it_will_run(cls, randomizer: object) -> object:
        if not isinstance(randomizer, Randomizer):
            return randomizer
        from ledp_sim.randomizers.recording import as_recorded  # A member is sent only text.

        return as_recorded(randomizer)

    @classmethod
    def at(cls, threshold: float, randomizer: Randomizer) -> Self:
        """Build the query for a single lane.

        Args:
            threshold: The one threshold.
            randomizer: The noise, as for the class.

        Returns:
            The same as ``ThresholdQuery(thresholds=(threshold,), randomizer=randomizer)``.

        Raises:
            ValueError: The threshold is a float and the randomizer needs an integer, or an
                argument is otherwise not as the class requires.
        """
        return cls(thresholds=(threshold,), randomizer=randomizer)

    @classmethod
    def of(cls, code: "ThresholdValue") -> Self:
        noise = code._checked_randomizer()
        return cls(thresholds=(code.threshold,), randomizer=noise, own_value=UsersValue.of(code))

    @classmethod
    def rebuilt(cls, query: Self, board: Board) -> Self:
        noise = board.ledger.randomizer
        if not board.peeling or query.randomizer != noise:
            from ledp_sim.randomizers.recording import as_recorded

            noise = as_recorded(query.randomizer, anew=True)
        own = query.own_value
        if isinstance(own, SummedValue):
            own = SummedValue(**own.model_dump())
        elif own and own.code is not None:
            own = UsersValue.of(own.code)
        return cls(thresholds=query.thresholds, randomizer=noise, own_value=own)

    @model_validator(mode="after")
    def _suits_its_noise(self) -> Self:
        if self.randomizer.whole_thresholds and any(type(k) is float for k in self.thresholds):
            raise ValueError(f"the {self.randomizer.kind} randomizer takes integer thresholds")
        if self.own_value and not isinstance(self.randomizer, LaplaceNoise | CustomNoise | NoNoise):
            raise ValueError(
                f"{self.randomizer.kind} noise is proved for counts of active neighbours alone. "
                "A value of your own takes LaplaceNoise, or a StayOrStop"
            )
        if isinstance(self.own_value, SummedValue):
            if self.claimed or self.own_value.weights.width != len(self.thresholds):
                raise ValueError("sums take LaplaceNoise, and a weight for each lane")
        elif self.own_value and len(self.thresholds) > 1:
            raise ValueError("a value of your own has one lane")
        return self

    def in_place_of_counts(self, lists: Lists, board: Board) -> Numbers:
        """The user's value by list and lane, mirrored in the threshold if it stops above it."""
        assert self.own_value is not None
        values = self.own_value.values(lists, board)
        return 2 * np.array(self.thresholds) - values if self.own_value.above else values

    def _chosen(self, board: Board, round_: int) -> Ints:
        final = board.final_rounds()
        return np.flatnonzero((final == 0) | (final >= round_))

    def join(self, parts: Sequence[Any]) -> Stops:
        if len(parts) == 1 and isinstance(parts[0], Stops):
            return parts[0]
        stopped = [part.stopped for part in parts if part is not None]
        lanes = zip(*stopped, strict=True) if stopped else [()] * len(self.thresholds)
        return Stops(stopped=tuple(tuple(itertools.chain.from_iterable(each)) for each in lanes))

    @property
    def edge_cost(self) -> Cost:
        if self.own_value and isinstance(self.randomizer, LaplaceNoise):
            return self.randomizer.epsilon  # Its sensitivity is for these values, in all lanes.
        return len(self.thresholds) * self.randomizer.edge_cost

    def ledger_after(self, board: Board) -> Ledger:
        if isinstance(self.own_value, SummedValue):
            check_rows(self.own_value.weights, board)
        return self.charged_to(board.ledger)

    def charged_to(self, ledger: Ledger) -> Ledger:
        ledger = self._with_its_noise(ledger)
        if isinstance(self.own_value, SummedValue) and isinstance(self.randomizer, LaplaceNoise):
            return self.own_value.charged_to(ledger, self.randomizer.sensitivity)
        return ledger

    def _with_its_noise(self, ledger: Ledger) -> Ledger:
        noise, values = self.randomizer, type(self.own_value) if self.own_value else None
        if not ledger.lanes:
            return ledger._replace(
                spent=ledger.spent + self.edge_cost,
                randomizer=noise,
                lanes=len(self.thresholds),
                users_values=values,
                last_thresholds=self.thresholds if noise.least_rise else (),
            )
        same_noise = noise is ledger.randomizer or noise == ledger.randomizer
        if not same_noise or len(self.thresholds) != ledger.lanes:
            other_lanes = not self.own_value or len(self.thresholds) != ledger.lanes
            what = "the number of lanes" if other_lanes else "its cost, epsilon or sensitivity"
            raise TranscriptError(
                f"the randomizer or {what} changes during the run, which must keep what its first "
                "threshold round had. For another, use a stage"
            )
        if ledger.users_values is not values:
            raise TranscriptError(
                "earlier thresholds were for another kind of value, and a run has one and not "
                "both. For another, use a stage"
            )
        if ledger.last_thresholds:
            rise = min(map(operator.sub, self.thresholds, ledger.last_thresholds))
            least = ledger.randomizer.least_rise
            if rise < least:
                raise TranscriptError(f"the threshold rises by {rise}, and the stride is {least}")
            ledger = ledger._replace(last_thresholds=self.thresholds)
        return super().charged_to(ledger) if noise.pays_each_round else ledger

    @property
    def claimed(self) -> bool:
        return isinstance(self.own_value, UsersValue) or isinstance(self.randomizer, CustomNoise)

    @property
    def code(self) -> object:
        return self.own_value.code if self.own_value else self.law_code

    @property
    def law_code(self) -> Randomizer | None:
        return self.randomizer.code if isinstance(self.randomizer, CustomNoise) else None
