"""What a check concludes: that privacy holds, that it is broken, or that it cannot tell.

Every check gives a `Finding`, and `gravest` is the one rule that combines findings.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

from ledp_sim.audits.rounding import exceeds
from ledp_sim.board import Board
from ledp_sim.errors import LedpError
from ledp_sim.transcript.refusals import stage_name
from ledp_sim.transcript.transcript import Transcript
from ledp_sim.usercode.blame import place_and_cause

Neighbours: TypeAlias = tuple[int, ...]

_GRAVEST_FIRST = ("broken", "undecided", "holds")
NOTHING_COVERS = (
    "No cost covers that. An answer that is possible with the edge must be possible without it, "
    "and the other way round."
)


class Overrun(NamedTuple):
    """Proof that a claim of cost is wrong: in this round, this pair can lose more than claimed."""

    pair: tuple[str, str]
    round: int
    randomizer: str
    loss: float
    claim: float

    @property
    def excess(self) -> float:
        return self.loss - self.claim


class EdgeEnd(NamedTuple):
    """One end of a pair, with its neighbours apart from the other end."""

    vertex: int
    neighbours: Neighbours
    other: int

    def lists(self) -> tuple[Neighbours, Neighbours]:
        """Its neighbours without the edge, and with it."""
        return self.neighbours, tuple(sorted((*self.neighbours, self.other)))


_Calls: TypeAlias = Callable[[EdgeEnd], tuple[str, ...]]


@dataclass(frozen=True)
class Counterexample:
    """Two lists of neighbours that differ in one vertex, and on which a randomizer goes wrong.

    An `Audit` or a `ProtocolAudit` may hold one. It gives vertices by number, as a protocol's code
    sees them. One from `audit` may quote lists of the true graph, so it is not private.

    Attributes:
        round: the round in which the randomizer goes wrong, counted from 1.
        vertex: the vertex whose lists they are.
        lists: two tuples, with its neighbours without the edge and with it.
        values: a release's value for each of the two lists, or None if the values do not show the
            fault. A row of values is a list, and so are the chances of a finite law.
        other_end: a `Counterexample` for the edge's other end, or None if one end shows the fault.
        calls: Python expressions that show the fault, as a tuple of strings. The script that
            `ledp-sim audit --counterexample` writes evaluates them.
        transcript: a `Transcript` that leads up to that round. Pass it and `round` to `rewind`, to
            get the code and the board.

    Example:
        This release forgets that an edge changes the degrees of both its ends.

        >>> import numpy as np
        >>> from ledp_sim import Protocol, Release, Values, audit_protocol, rewind
        >>> class Degree(Release):
        ...     def value(self, vertex, neighbours, board):
        ...         return len(neighbours)
        ...
        ...     def joint_cost(self, board):
        ...         return self.epsilon  # It should be twice that.
        >>> class Degrees(Protocol):
        ...     def run(self, board):
        ...         yield Degree(epsilon=self.epsilon_share(1))
        ...         return Values(name="degree", values=board.released())
        >>> example = audit_protocol(Degrees, 2, rounds=1, run_size=0).counterexample
        >>> example.vertex, example.lists, example.values
        (0, ((), (1,)), (0, 1))
        >>> example.other_end.vertex, example.other_end.values
        (1, (0, 1))

        Call the code on those lists yourself:

        >>> release, board = rewind(example.transcript, example.round)
        >>> [release.value(example.vertex, np.array(each), board) for each in example.lists]
        [0, 1]
    """

    round: int
    vertex: int
    lists: tuple[Neighbours, Neighbours]
    values: tuple[Any, Any] | None = None
    other_end: "Counterexample | None" = None
    calls: tuple[str, ...] = ()
    transcript: Transcript | None = field(default=None, compare=False, repr=False)


def pair_example(
    transcript: Transcript, round_: int, ends: Sequence[EdgeEnd], calls: _Calls = lambda _: ()
) -> Counterexample:
    """The two ends' lists as they are, not shortened. `calls` gives an end's calls for a script."""
    one, other = (
        Counterexample(round_, end.vertex, end.lists(), calls=calls(end), transcript=transcript)
        for end in ends
    )
    return replace(one, other_end=other)


def ends_in(example: Counterexample) -> list[EdgeEnd]:
    return [
        EdgeEnd(end.vertex, end.lists[0], (set(end.lists[1]) - set(end.lists[0])).pop())
        for end in filter(None, (example, example.other_end))
    ]


class Finding(NamedTuple):
    """The verdict of a check. Unless it holds, it has a cause, and may have evidence.

    The cause of an overrun is put into words last, in causes.py, once all the runs are searched.
    """

    verdict: Literal["holds", "broken", "undecided"]
    cause: str
    counterexample: Counterexample | None = None
    overrun: Overrun | None = None
    query: Any = None  # The one that overruns.
    worst: Overrun | None = None  # If the same check met one that is worse than `overrun`.
    grows_with: str = ""  # If that loss seems to have no bound: what raises it, in words.
    forged: str = ""  # If the earlier answers are forged: how, in words.
    not_examined: str = ""  # If it is undecided only since something was left out: what that is.
    stage: str | None = None  # The one whose rounds it speaks of.

    def on(self, board: Board) -> "Finding":
        """The same, as found among that board's rounds."""
        return self._replace(stage=stage_name(board))

    @property
    def holds(self) -> bool:
        return self.verdict == "holds"

    @property
    def broken(self) -> bool:
        return self.verdict == "broken"

    def none_if_holds(self) -> "Finding | None":
        """The form in which an `AuditResult` keeps it. `finding_of` is the way back."""
        return None if self.holds else self


HOLDS = Finding("holds", "")


def gravest(*findings: Finding) -> Finding:
    """Broken outweighs undecided, and undecided outweighs holds. Among equals, the first wins.

    >>> gravest(Finding("undecided", "a"), Finding("broken", "b"), Finding("broken", "c")).cause
    'b'
    """
    return min(findings, key=lambda each: _GRAVEST_FIRST.index(each.verdict))


def finding_of(result: "AuditResult") -> Finding:
    return result.finding or HOLDS


@dataclass(frozen=True, kw_only=True)
class _Coverage:
    proved: bool = False
    not_examined: tuple[str, ...] = ()
    forged_runs: int = 0
    forged_runs_unfinished: int = 0
    worst_overrun: Overrun | None = None
    seems_unbounded: bool = False
    stage: str | None = None


class AuditResult(_Coverage):
    """What `Audit` and `ProtocolAudit` share."""

    finding: Finding | None  # None if it holds.
    overrun: Overrun | None
    epsilon: float
    lists_searched: int
    short_of_time: bool

    if TYPE_CHECKING:  # It is a field of one subclass, and a property of the other.

        @property
        def max_loss(self) -> float: ...

    @property
    def verdict(self) -> Literal["holds", "broken", "undecided"]:
        return finding_of(self).verdict

    @property
    def passed(self) -> bool:
        """Whether the verdict is "holds"."""
        return finding_of(self).holds

    @property
    def within_epsilon(self) -> bool:
        return not (math.isnan(self.max_loss) or exceeds(self.max_loss, self.epsilon))

    @property
    def cause(self) -> str | None:
        """Unless it holds: what is wrong or in doubt, and what to change."""
        return self.finding.cause if self.finding else None

    @property
    def counterexample(self) -> Counterexample | None:
        return finding_of(self).counterexample

    def _caveats(self) -> dict[str, object]:
        """What a notebook shows beside the verdict."""
        searched = f"{self.lists_searched:,} lists tried, which is evidence and not a proof"
        too_slow = "your code is too slow for the whole search"
        return {
            "cause": self.cause,
            "costs": "all proved" if self.proved else None,
            "your code": searched if self.lists_searched and self.passed else None,
            "cut short": too_slow if self.short_of_time else None,
        }


def broken_by_overrun(
    query: object, overrun: Overrun, example: Counterexample, circumstances: str = ""
) -> Finding:
    return Finding("broken", circumstances, example, overrun, query)


def worst_of(overruns: Iterable[Overrun]) -> Overrun:
    return max(overruns, key=lambda each: each.excess)


def not_examined(what: str, why: str) -> Finding:
    return Finding("undecided", f"Not examined: {what}. {why}", not_examined=what)


def unlikely_overrun(overrun: Overrun) -> Finding:
    loss, claim = told_apart(overrun.loss, overrun.claim)
    return not_examined(
        f"the answers with a chance below 2^-40, by round {overrun.round}",
        f"Such answers are left out, and with them one edge would lose {loss}, where {claim} is "
        "claimed. Pure privacy covers every answer, so let no chance fall off faster than Laplace "
        "noise does, nor end in 0.",
    )


def undecided_by_failure(error: Exception, where: str, remedy: str = "") -> Finding:
    why = str(error) if isinstance(error, LedpError) else place_and_cause(error)
    return Finding("undecided", f"{where} {why.rstrip('.')}. {remedy}".strip())


def told_apart(loss: float, allowed: float) -> tuple[str, str]:
    """Both numbers, with enough digits to differ.

    >>> told_apart(0.00540002, 0.0054), told_apart(float("inf"), 1)
    (('0.00540002', '0.0054'), ('an infinite amount', '1'))
    """
    digits = next((d for d in range(4, 17) if f"{loss:.{d}g}" != f"{allowed:.{d}g}"), 17)
    shown_loss = "an infinite amount" if loss == math.inf else f"{loss:.{digits}g}"
    return shown_loss, f"{allowed:.{digits}g}"
