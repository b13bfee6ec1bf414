"""One round of one copy of the user's code, to try lists on."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ledp_sim.audits.chances import chances_under
from ledp_sim.audits.shared_costs import sensitivity_rate
from ledp_sim.audits.verdict import Counterexample, EdgeEnd, Finding, Neighbours
from ledp_sim.board import Board
from ledp_sim.curator.settings import build, recorded_protocol
from ledp_sim.curator.verification import query_at
from ledp_sim.datatypes.arrays import Floats, Ints, Numbers, row_sums
from ledp_sim.datatypes.lists import Lists
from ledp_sim.datatypes.parameters import parameters_of
from ledp_sim.errors import InputError
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.randomizers.discrete_laplace import NumberLaw
from ledp_sim.randomizers.law import ReleasePlan
from ledp_sim.randomizers.list_function import (
    ListFunction,
    defines,
    values_in_bulk,
    values_one_by_one,
)
from ledp_sim.randomizers.row_order import needs_rows_in_order, unlike
from ledp_sim.transcript.queries import AnyQuery, ReleaseQuery
from ledp_sim.transcript.transcript import Transcript
from ledp_sim.usercode.loading import fresh_copy

_MOST_ENTRIES = 4_000_000  # Over all the lists that are tried in shortening one.


class FindingError(Exception):
    """Ends the search of a round, and carries out a finding that does not hold."""

    def __init__(self, finding: Finding) -> None:
        self.finding = finding


def raise_unless_holds(finding: Finding) -> None:
    if not finding.holds:
        raise FindingError(finding)


@contextmanager
def second_copy(transcript: Transcript) -> Iterator[Protocol]:
    """The transcript's protocol, loaded anew from its files. If that fails, the same protocol."""
    with fresh_copy(type(transcript.protocol)) as kind:
        if kind is not None and issubclass(kind, Protocol):
            yield recorded_protocol(transcript.header, kind)
        else:
            yield transcript.protocol


@contextmanager
def with_nothing_cached(protocol: Protocol) -> Iterator[Protocol]:
    """A copy from a new run of its files, or else the protocol itself."""
    with fresh_copy(type(protocol)) as kind:
        with suppress(InputError):
            protocol = build(kind, parameters_of(protocol)) if kind else protocol
        yield protocol


@dataclass(frozen=True)
class Probe:
    """One query of a transcript, with the board as it was before that query."""

    transcript: Transcript
    query: AnyQuery
    board: Board

    @contextmanager
    def afresh(self) -> Iterator["Probe"]:
        """The same round, in a copy that has seen no list yet."""
        with second_copy(self.transcript) as protocol:
            query, board = query_at(self.transcript, self.board.next_round, protocol)
            yield Probe(self.transcript, query, board)

    @cached_property
    def code(self) -> ListFunction:
        assert isinstance(self.query.code, ListFunction)
        return self.query.code

    @cached_property
    def plan(self) -> ReleasePlan:
        """A `ThresholdValue` is searched as the release that would use up its sensitivity alike."""
        if isinstance(self.query, ReleaseQuery):
            return self.query.plan(self.board)
        parties = self.query.parties(self.board, self.board.next_round)
        rate = sensitivity_rate(self.query)
        law = NumberLaw(np.full(len(parties), rate or 1.0))
        # Under a law of the user's, no one move breaks the claim.
        return ReleasePlan(parties, law, math.inf if rate is None else self.query.edge_cost)

    @property
    def method(self) -> Callable[..., object]:
        """The user's method that `Probe.values` calls."""
        return self.code.values if defines(self.code, "values") else self.code.value

    def values(self, lists: Lists, *, single: bool = False) -> Numbers:
        """With `single`, each list gets a call of its own."""
        return (values_one_by_one if single else values_in_bulk)(self.code, lists, self.board)

    def values_at(self, end: EdgeEnd, *, single: bool = False) -> Numbers:
        """Without the edge, and with it."""
        return self.values(lists_of(end.vertex, end.lists()), single=single)

    def rounded_at(self, end: EdgeEnd) -> Numbers:
        """`values_at`, in steps of the grid if there is one, as `ratios` takes them."""
        return self.plan.layout.in_steps(self.values_at(end))

    def differing(self, ones: Numbers, others: Numbers) -> Ints:
        """The rows whose values differ, by more than a float's digits and also on the grid."""
        entries = unlike(ones, others)
        if np.count_nonzero(entries):
            entries &= unlike(*map(self.plan.layout.in_steps, (ones, others)))
        return row_sums(entries).nonzero()[0]

    def ratios(self, vertex: int | Ints, without: Numbers, with_edge: Numbers) -> Floats:
        """For each pair of values, the least and the greatest log ratio of its vertex's answer."""
        law = self.plan.law[np.searchsorted(self.plan.parties, np.atleast_1d(vertex))]
        return np.array(chances_under(law).extreme_ratios(without, with_edge))

    def ratios_at(self, end: EdgeEnd) -> Floats:
        """The least and the greatest log ratio of that end's answer."""
        if end.vertex not in self.plan.parties:
            return np.zeros(2)
        return self.ratios(end.vertex, *self.rounded_at(end)[:, None])[:, 0]

    def told_apart(self, one: Numbers, other: Numbers) -> tuple[str, str]:
        """Two values in words. Of arrays, it gives the entry that differs most."""
        place = np.unravel_index(np.abs(one - other).argmax(), np.shape(one))
        where = f" at {list(map(int, place))}" if place else ""
        return f"{one[place]:.15g}{where}", f"{other[place]:.15g}"

    def example(
        self, end: EdgeEnd, calls: Sequence[str] = (), values: Numbers | None = None
    ) -> Counterexample:
        return Counterexample(
            round=self.board.next_round,
            vertex=end.vertex,
            lists=end.lists(),
            values=None if values is None else tuple(self.plan.layout.from_steps(values).tolist()),
            calls=tuple(calls),
            transcript=self.transcript,
        )

    def calls(self, end: EdgeEnd) -> list[str]:
        """The calls that `values_at` makes, in the names of a counterexample's script."""
        if not defines(self.code, "values"):
            return single_calls(end)
        if self.board.derive(needs_rows_in_order, self.code):
            return one_row_calls(end)
        return [array_call(end)]


def single_calls(end: EdgeEnd) -> list[str]:
    return [f"code.value({end.vertex}, {name}, board)" for name in ("without", "with_edge")]


def array_call(end: EdgeEnd, names: Sequence[str] = ("without", "with_edge")) -> str:
    vertices = [end.vertex] * len(names)
    return f"code.values(np.array({vertices}), matrix({', '.join(names)}), board)"


def one_row_calls(end: EdgeEnd) -> list[str]:
    return [array_call(end, [name]) for name in ("without", "with_edge")]


def in_each_order(calls: Sequence[str]) -> list[str]:
    return [f"in_a_new_process({', '.join(order)!r})" for order in (calls, calls[::-1])]


def lists_of(vertex: int, rows: Sequence[Neighbours]) -> Lists:
    return Lists.of_rows(np.full(len(rows), vertex), rows)


def end_in(lists: Lists, row: int, n: int) -> EdgeEnd:
    """An end that has this row as one of its two lists."""
    [(vertex, neighbours)] = lists.take(np.array([row])).each()
    *rest, last = neighbours.tolist() or [(vertex + 1) % n]
    return EdgeEnd(vertex, tuple(rest), last)


def with_fewer_neighbours(end: EdgeEnd, still_fails: Callable[[EdgeEnd], bool]) -> EdgeEnd:
    """Drops halves of the list, then quarters and so on, for as long as the fault stays."""
    size = len(end.neighbours)
    entries = 0
    while size and entries < _MOST_ENTRIES:
        for start in reversed(range(0, len(end.neighbours), size)):
            kept = end.neighbours[:start] + end.neighbours[start + size :]
            shorter = end._replace(neighbours=kept)
            if still_fails(shorter):
                end = shorter
            entries += len(kept)
        size //= 2
    return end
