"""What an audit concludes: that privacy holds, that it is broken, or that it cannot tell."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from ledp_sim.datatypes.arrays import Floats
from ledp_sim.errors import LedpError
from ledp_sim.transcript.transcript import Transcript
from ledp_sim.usercode.blame import place_and_cause

Verdict: TypeAlias = Literal["holds", "broken", "undecided"]
Neighbours: TypeAlias = tuple[int, ...]

_RELATIVE_ROUNDING = 1e-9
_ABSOLUTE_ROUNDING = 1e-11
# Of its size. One that is itself an exponential, like a hazard, has lost several bits.
_ROUNDING_OF_A_LOG = 2.0**-44
_LOG_OF_NEGLIGIBLE = -40 * np.log(2)


def exceeds(loss: Any, allowed: Any) -> Any:
    """Beyond what rounding can explain. Takes numbers or arrays."""
    return loss > allowed * (1 + _RELATIVE_ROUNDING) + _ABSOLUTE_ROUNDING


def sure_ratios(with_edge: Floats, without: Floats, *, users_law: bool) -> Floats:
    """The difference of two log chances, less what rounding can explain. NaN if both are 0.

    Our laws keep their digits however small a chance is. A user's may have worked with the chance
    itself, whose last digit is 2^-53, so a small chance is known only roughly.
    """
    smaller, larger = np.minimum(with_edge, without), np.maximum(with_edge, without)
    with np.errstate(invalid="ignore", over="ignore"):
        ratios = with_edge - without
        doubt = np.where(np.isfinite(smaller), np.abs(smaller), 0) * _ROUNDING_OF_A_LOG
        if users_law:
            doubt += np.minimum(np.exp(-smaller) * 2.0**-48, 1)
            ratios = np.where(np.isfinite(larger) & (larger < _LOG_OF_NEGLIGIBLE), 0, ratios)
    sure: Floats = np.sign(ratios) * np.maximum(np.abs(ratios) - doubt, 0)
    return sure


class Overrun(NamedTuple):
    """Proof that a claim of cost is wrong: in this round, this pair can lose more than claimed."""

    pair: tuple[str, str]
    round: int
    randomizer: str
    loss: float
    claim: float


class End(NamedTuple):
    """One end of a pair, with its neighbours apart from the other end."""

    vertex: int
    neighbours: Neighbours
    other: int

    def lists(self) -> tuple[Neighbours, Neighbours]:
        return self.neighbours, tuple(sorted((*self.neighbours, self.other)))


@dataclass(frozen=True)
class Counterexample:
    """Two lists that differ in one neighbour, on which a randomizer goes wrong.

    Vertices are given by number, as a protocol's code sees them. To run it, take the code and the
    board from `rewind(example.transcript, example.round)`.

    Attributes:
        round: the round.
        vertex: whose lists they are.
        lists: its neighbours without the edge, and with it.
        values: a release's value for each of the two, where those show the fault.
        other_end: the same for the edge's other end, if the fault takes both.
        calls: Python expressions that show the fault, in a script from `--counterexample`.
        transcript: a history in which that round is asked.
    """

    round: int
    vertex: int
    lists: tuple[Neighbours, Neighbours]
    values: tuple[int, int] | None = None
    other_end: "Counterexample | None" = None
    calls: tuple[str, ...] = ()
    transcript: Transcript | None = field(default=None, compare=False, repr=False)


class Finding(NamedTuple):
    """Why the verdict is not "holds"."""

    verdict: Verdict
    cause: str
    counterexample: Counterexample | None = None
    overrun: Overrun | None = None


def gravest(*findings: Finding | None) -> Finding | None:
    """The first that says "broken", or else the first."""
    return min(filter(None, findings), key=lambda each: each.verdict != "broken", default=None)


class Judged:
    """What the results of both audits say, given their finding."""

    finding: Finding | None
    epsilon: float

    @property
    def verdict(self) -> Verdict:
        return self.finding.verdict if self.finding else "holds"

    @property
    def passed(self) -> bool:
        """Whether the verdict is "holds"."""
        return self.finding is None

    @property
    def cause(self) -> str | None:
        """Unless it holds: what is wrong or in doubt, and what to change."""
        return self.finding.cause if self.finding else None

    @property
    def counterexample(self) -> Counterexample | None:
        return self.finding.counterexample if self.finding else None


def overrun_found(overrun: Overrun, example: Counterexample, remedy: str) -> Finding:
    loss, claim = told_apart(overrun.loss, overrun.claim)
    cause = f"One edge can lose {loss} by round {overrun.round}, where {claim} is claimed. {remedy}"
    return Finding("broken", cause, example, overrun)


def failure_found(error: Exception, where: str, remedy: str = "") -> Finding:
    why = str(error) if isinstance(error, LedpError) else place_and_cause(error)
    return Finding("undecided", f"{where} {why.rstrip('.')}. {remedy}".strip())


def above_epsilon(loss: float, epsilon: float, example: Counterexample) -> Finding:
    shown, budget = told_apart(loss, epsilon)
    cause = f"One edge can lose {shown} by round {example.round}, and epsilon is {budget}."
    return Finding("broken", f"{cause} The rounds need more noise, or a larger budget.", example)


def told_apart(loss: float, allowed: float) -> tuple[str, str]:
    """Both numbers, with enough digits to differ.

    >>> told_apart(0.00540002, 0.0054), told_apart(float("inf"), 1)
    (('0.00540002', '0.0054'), ('an infinite amount', '1'))
    """
    digits = next((d for d in range(4, 17) if f"{loss:.{d}g}" != f"{allowed:.{d}g}"), 17)
    return "an infinite amount" if loss == np.inf else f"{loss:.{digits}g}", f"{allowed:.{digits}g}"
