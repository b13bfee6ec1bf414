"""One description for each kind of query."""

import inspect
import math
import re
from collections.abc import Callable, Iterator
from fractions import Fraction
from string import Template
from typing import Any, NamedTuple

import numpy as np

from ledp_sim.datatypes.arrays import Ints
from ledp_sim.datatypes.model import Parameters
from ledp_sim.datatypes.text import quoted, shortened
from ledp_sim.datatypes.words import count, describe_call, span
from ledp_sim.randomizers.built_in.triangles import GRID
from ledp_sim.randomizers.laplace import LaplaceNoise
from ledp_sim.randomizers.law import Layout
from ledp_sim.randomizers.none import NoNoise
from ledp_sim.transcript.descriptions.noise import CLAIMED, noise_in_words, scale_in_words
from ledp_sim.transcript.queries import (
    CountQuery,
    FollowUpQuery,
    PairsQuery,
    ReleaseQuery,
    ThresholdQuery,
)
from ledp_sim.transcript.queries.derived import DerivedQuery, NoisyDerivedQuery
from ledp_sim.transcript.queries.query import Query
from ledp_sim.transcript.queries.summed_value import SummedValue
from ledp_sim.transcript.queries.sums import SumRecord
from ledp_sim.transcript.queries.tables import TableLookup

_MOST_THRESHOLDS_SHOWN = 6
_LONGEST_MEANING = 140  # Characters.
_LONG_FRACTION = re.compile(r"[0-9]{1,60}/[1-9][0-9]{6,59}")
_FINGERPRINT = re.compile(r"(array\[[0-9x]*\]#[0-9a-f]{4})[0-9a-f]{12}")
# The value of each built-in release, before its noise.
_VALUES = {
    "MoveUp": (
        "its neighbours on its level, plus k-CoreD's bias, minus the threshold. "
        "It moves up if it releases 1"
    ),
    "SecondLook": (
        "the h-index of its neighbours' released degrees from $high_from up; or, if its "
        "own is below that, its degree with those neighbours counted twice"
    ),
    "LaterNeighbours": "how many of its neighbours come after it in the order of released degrees",
    "ClosedPairs": (
        "the noisy edges among its later neighbours, up to its cap, less those that flips "
        f"explain, times {GRID}"
    ),
}


class QueryDescription(NamedTuple):
    words: str  # The query and its noise.
    subject: str  # What a party publishes, or compares with the thresholds.
    noisy: bool
    value_name: str = "true value"  # What `subject` is called, before any noise.
    thresholds: tuple[float, ...] = ()  # One for each lane, if a party says stay or stop.
    above: bool = False  # Whether it stops at or above a threshold, and not at or below.
    zero_stops: bool = False  # Whether to publish 0 is to stop, and 1 is to move up.


def description_of_query(query: Query) -> QueryDescription:
    return _DESCRIPTIONS[query.kind](query)


def _thresholds(query: ThresholdQuery) -> QueryDescription:
    noise, own = query.randomizer, query.own_value
    shown = ", ".join(f"{k:g}" for k in query.thresholds[:_MOST_THRESHOLDS_SHOWN])
    more = ", ..." if len(query.thresholds) > _MOST_THRESHOLDS_SHOWN else ""
    words = f"threshold {shown}{more}: {noise_in_words(noise)}"
    subject, name, above = "its count of active neighbours", "count", False
    if own:
        if isinstance(own, SummedValue):
            what, subject = _sum_of(own.weights.array, own.grid), "its sum of weights"
        else:
            what, subject = _call(own.name, own.parameters), f"its value of {own.name}"
        if isinstance(noise, LaplaceNoise):
            how = "claimed" if query.claimed else "proved"
            words += f", for a {how} sensitivity of {float(noise.sensitivity):g}"
        name, above = "value", own.above
        words = f"{what} at or {'above' if above else 'below'} {words}"
    noisy = not isinstance(noise, NoNoise)
    return QueryDescription(words, subject, noisy, name, query.thresholds, above)


def _count(query: CountQuery) -> QueryDescription:
    subject = "its number of neighbours"
    if query.neighbours == "later":
        subject = "how many of its neighbours come after it in the order of stops"
    return _counting(f"count of {query.neighbours} neighbours", subject, query.epsilon)


def _follow_up(query: FollowUpQuery) -> QueryDescription:
    subject = "how many of its neighbours stopped at least two rounds after it"
    return _counting("follow-up count of much later neighbours", subject, query.epsilon)


def _counting(words: str, subject: str, epsilon: Fraction | None) -> QueryDescription:
    noise = f"discrete Laplace noise of {scale_in_words(epsilon)}" if epsilon else "no noise"
    return QueryDescription(f"{words}: {noise}", subject, bool(epsilon))


def _pairs(query: PairsQuery) -> QueryDescription:
    words = f"one bit for each pair: {'randomized response' if query.epsilon else 'no noise'}"
    subject = "one bit for each later vertex: neighbour or not"
    return QueryDescription(words, subject, bool(query.epsilon))


def _sum(query: SumRecord) -> QueryDescription:
    words, subject = _sum_of(query.weights.array, query.grid), "the sum of its neighbours' weights"
    if query.later_in:
        words, subject = f"{words} over later neighbours", f"{subject}, over those of a higher rank"
    return _derived(query, words, subject)


def _sum_of(weights: Ints, grid: float | None) -> str:
    ends = (f"{end * (grid or 1):.4g}" for end in (weights.min(), weights.max()))
    weighted = count(weights.any(axis=1).sum(), "vertex", "vertices")
    return f"sum of weights ({span(*ends)}, on {weighted})"


def _table(query: TableLookup) -> QueryDescription:
    among = "" if query.among.all() else f" among {count(query.among.sum(), 'vertex', 'vertices')}"
    words = f"table of {count(query.table.rows, 'row')}, by the count of neighbours{among}"
    return _derived(query, words, f"what a table gives for its count of neighbours{among}")


def _derived(query: DerivedQuery, words: str, subject: str) -> QueryDescription:
    private = query.edge_cost < math.inf
    law, name = "no noise", "true value"
    if not isinstance(query, NoisyDerivedQuery):
        law, name = f"its chances of {query.layout.answers:,} answers", "chances"
    elif private:
        law = f"discrete Laplace noise of scale {(query.grid or 1) / query.rate:.4g}"
    proved = f", at a proved cost of at most {float(query.edge_cost):.4g}" if private else ""
    words = f"{', '.join([words, *_layout_in_words(query.layout)])}: {law}{proved}"
    return QueryDescription(words, subject, private or bool(query.layout.answers), name)


def _layout_in_words(layout: Layout) -> Iterator[str]:
    if layout.width:
        yield f"a row of {layout.width:,}"
    if layout.grid:
        yield f"on a grid of {layout.grid:g}"


def _release(query: ReleaseQuery) -> QueryDescription:
    parts = [_call(query.name, query.parameters), *_layout_in_words(query.layout)]
    law = "discrete Laplace noise" if query.private else "no noise"
    subject, name = f"its {'row' if query.width else 'value'} of {query.name}", "true value"
    if query.finite:
        law = f"its own chances of {query.layout.answers:,} answers"
        subject, name = f"its {'answers' if query.width else 'answer'} to {query.name}", "chances"
    elif query.bounds:
        parts.append("clipped to {} to {}".format(*query.layout.from_steps(np.array(query.bounds))))
    claim = CLAIMED if query.users_claim and query.private else ""
    shared = f" for the pool {quoted(query.pool)}" if query.pool else ""
    words = f"{', '.join(parts)}: {law}{claim}{shared}"
    noisy = query.private or bool(query.finite)
    moves_up = query.name == "MoveUp" and not query.users_claim and not query.width
    name = "count + bias - threshold" if moves_up else name
    return QueryDescription(words, subject + _meaning(query), noisy, name, zero_stops=moves_up)


def _meaning(query: ReleaseQuery) -> str:
    """On a user's class, a name of ours could mean anything. Its docstring says what."""
    if not query.users_claim and query.name in _VALUES:
        return f": {Template(_VALUES[query.name]).safe_substitute(query.parameters)}"
    text = "" if query.lacks_code else inspect.cleandoc(type(query.code).__doc__ or "")
    summary = " ".join(text.partition("\n\n")[0].split()).rstrip(".")
    return summary and f' ("{shortened(summary, _LONGEST_MEANING)}")'


def _call(name: str, parameters: Parameters) -> str:
    """A recorded call for people to read, with its long fractions and hashes cut short.

    >>> _call("F", {"a": "1/4", "b": "3333333/10000000", "c": "array[2]#33679eedd86f9637"})
    'F(a=1/4, b=0.3333, c=array[2]#3367)'
    """

    def brief(value: Any) -> Any:
        if isinstance(value, str) and _LONG_FRACTION.fullmatch(value):
            return f"{float(Fraction(value)):.4g}"
        array = isinstance(value, str) and _FINGERPRINT.fullmatch(value)
        return array[1] if array else value

    return describe_call(name, {key: brief(value) for key, value in parameters.items()})


_DESCRIPTIONS: dict[str, Callable[[Any], QueryDescription]] = {
    "threshold": _thresholds,
    "count": _count,
    "follow-up": _follow_up,
    "pairs": _pairs,
    "release": _release,
    "sum": _sum,
    "table": _table,
    "chances": _table,
}
