"""One description for each kind of query."""

import inspect
import re
from collections.abc import Callable
from fractions import Fraction
from string import Template
from typing import Any, NamedTuple

import numpy as np

from ledp_sim.datatypes.model import Parameters, describe_call
from ledp_sim.datatypes.text import quoted, shortened
from ledp_sim.randomizers.built_in.triangles import GRID
from ledp_sim.randomizers.laplace import LaplaceNoise
from ledp_sim.randomizers.none import NoNoise
from ledp_sim.transcript.descriptions.noise import CLAIMED, noise_in_words, scale_in_words
from ledp_sim.transcript.queries import (
    CountQuery,
    FollowUpQuery,
    PairsQuery,
    ReleaseQuery,
    ThresholdQuery,
)
from ledp_sim.transcript.queries.query import Query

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
        if isinstance(noise, LaplaceNoise):
            words += f", for a claimed sensitivity of {float(noise.sensitivity):g}"
        subject, name, above = f"its value of {own.name}", "value", own.above
        words = f"{_call(own.name, own.parameters)} at or {'above' if above else 'below'} {words}"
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


def _release(query: ReleaseQuery) -> QueryDescription:
    parts = [_call(query.name, query.parameters)]
    if query.width:
        parts.append(f"a row of {query.width:,}")
    if query.grid:
        parts.append(f"on a grid of {query.grid:g}")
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
    described = QueryDescription(words, subject + _meaning(query), noisy, name)
    if query.name == "MoveUp" and not query.users_claim and not query.width:
        return described._replace(value_name="count + bias - threshold", zero_stops=True)
    return described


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
}
