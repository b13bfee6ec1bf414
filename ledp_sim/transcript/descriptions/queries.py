"""Queries, noise and outcomes in words."""

import re
from fractions import Fraction
from typing import Any

import numpy as np

from ledp_sim.datatypes.model import Described, Parameters, describe_call, parameters_of
from ledp_sim.datatypes.text import count, figure, printable, quoted, shortened
from ledp_sim.randomizers.broken import BrokenNoise
from ledp_sim.randomizers.built_in.triangles import GRID
from ledp_sim.randomizers.custom import CustomNoise
from ledp_sim.randomizers.fresh import FreshNoise
from ledp_sim.randomizers.geometric import GeometricNoise
from ledp_sim.randomizers.hazard import HazardNoise
from ledp_sim.randomizers.laplace import LaplaceNoise
from ledp_sim.randomizers.none import NoNoise
from ledp_sim.randomizers.randomizer import Randomizer
from ledp_sim.randomizers.stepped import SteppedNoise
from ledp_sim.transcript.outcomes import Cores, Data, Number, Subgraph, Values
from ledp_sim.transcript.queries import (
    CountQuery,
    FollowUpQuery,
    PairsQuery,
    ReleaseQuery,
    ThresholdQuery,
)
from ledp_sim.transcript.queries.query import OneShotQuery, Query
from ledp_sim.transcript.queries.release import built_in_release

_MOST_THRESHOLDS_SHOWN = 6
# In characters, where a `Data` is described:
_LONGEST_KEY = 30
_LONGEST_OUTLINE = 100
_LONG_FRACTION = re.compile(r"[0-9]{1,60}/[1-9][0-9]{6,59}")
_FINGERPRINT = re.compile(r"(array\[[0-9x]*\]#[0-9a-f]{4})[0-9a-f]{12}")
_CLAIMED = ", at a cost that its author claims"
# The value of each built-in release, before its noise.
_VALUES = {
    "MoveUp": (
        "its neighbours on its level, plus k-CoreD's bias, minus the threshold. "
        "It moves up if it releases 1"
    ),
    "SecondLook": (
        "the h-index of its neighbours' released degrees from {high_from} up; or, if its "
        "own is below that, its degree with those neighbours counted twice"
    ),
    "LaterNeighbours": "how many of its neighbours come after it in the order of released degrees",
    "ClosedPairs": (
        "the noisy edges among its later neighbours, up to its cap, less those that flips "
        f"explain, times {GRID}"
    ),
}


def describe(thing: Described) -> str:
    if isinstance(thing, Randomizer):
        return _noise(thing)
    return _query(thing) if isinstance(thing, Query) else _outcome(thing)


def _noise(noise: Randomizer) -> str:
    match noise:
        case NoNoise():
            return "no noise"
        case LaplaceNoise():
            rate = noise.epsilon / noise.sensitivity
            return _above_threshold("Laplace", rate / 2, rate / 4)
        case GeometricNoise():
            return _above_threshold("geometric", noise.threshold, noise.query)
        case HazardNoise():
            scales = f"{_scale(noise.late)} late and {float(1 / noise.early):.4g} early"
            otherwise = f"; otherwise {_noise(noise.settle)}" if noise.settle else ""
            return f"capped hazard of {scales}, on a new highest threshold{otherwise}"
        case FreshNoise():
            scale = float(1 / noise.epsilon)
            return f"fresh discrete Laplace noise of scale {scale:,.6g} each round"
        case SteppedNoise():
            strides = f"for strides of at least {noise.stride}"
            return f"one discrete Laplace offset of {_scale(noise.offset)}, {strides}"
        case BrokenNoise():
            return f"BROKEN AboveThreshold ({noise.flaw})"
        case CustomNoise():
            return describe_call(noise.name, noise.parameters) + _CLAIMED
    return describe_call(type(noise).__name__, parameters_of(noise))


def _scale(parameter: Fraction) -> str:
    return f"scale {float(1 / parameter):.4g}"


def _above_threshold(law: str, offset: Fraction, fresh: Fraction) -> str:
    scales = f"of {_scale(offset)} once, and of {_scale(fresh)} each round"
    return f"AboveThreshold with {law} noise {scales}"


def _query(query: Query) -> str:
    match query:
        case ThresholdQuery():
            return _thresholds(query)
        case ReleaseQuery():
            return _release(query)
        case PairsQuery():
            noise = "randomized response" if query.epsilon else "no noise"
            return f"one bit for each pair: {noise}"
    assert isinstance(query, CountQuery | FollowUpQuery)
    noise = f"discrete Laplace noise of {_scale(query.epsilon)}" if query.epsilon else "no noise"
    if isinstance(query, CountQuery):
        return f"count of {query.neighbours} neighbours: {noise}"
    return f"follow-up count of much later neighbours: {noise}"


def _thresholds(query: ThresholdQuery) -> str:
    shown = ", ".join(f"{k:g}" for k in query.thresholds[:_MOST_THRESHOLDS_SHOWN])
    more = ", ..." if len(query.thresholds) > _MOST_THRESHOLDS_SHOWN else ""
    asked = f"threshold {shown}{more}: {_noise(query.randomizer)}"
    if not (value := query.own_value):
        return asked
    if isinstance(query.randomizer, LaplaceNoise):
        asked += f", for a claimed sensitivity of {float(query.randomizer.sensitivity):g}"
    side = "above" if value.above else "below"
    return f"{_call(value.name, value.parameters)} at or {side} {asked}"


def _release(query: ReleaseQuery) -> str:
    parts = [_call(query.name, query.parameters)]
    if query.width:
        parts.append(f"a row of {query.width:,}")
    if query.grid:
        parts.append(f"on a grid of {query.grid:g}")
    law = "discrete Laplace noise" if query.private else "no noise"
    if query.layout.answers:
        law = f"its own chances of {query.layout.answers:,} answers"
    elif query.bounds:
        parts.append("clipped to {} to {}".format(*query.layout.from_steps(np.array(query.bounds))))
    claim = _CLAIMED if query.users_claim and query.private else ""
    shared = f" for the pool {quoted(query.pool)}" if query.pool else ""
    return f"{', '.join(parts)}: {law}{claim}{shared}"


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


def what_is_published(query: OneShotQuery) -> str:
    """What a party publishes, as the object of a sentence."""
    match query:
        case CountQuery(neighbours="all"):
            return "its number of neighbours"
        case CountQuery():
            return "how many of its neighbours come after it in the order of stops"
        case FollowUpQuery():
            return "how many of its neighbours stopped at least two rounds after it"
        case ReleaseQuery(finite=True):
            return f"its {'answers' if query.width else 'answer'} to {query.name}"
        case ReleaseQuery():
            # On a user's class, the same name could mean anything.
            is_ours = type(query.code) is built_in_release(query.name)
            value = f": {_VALUES[query.name].format(**query.parameters)}" if is_ours else ""
            return f"its {'row' if query.width else 'value'} of {query.name}{value}"
    return "one bit for each later vertex: neighbour or not"


def _outcome(outcome: Described) -> str:
    match outcome:
        case Cores():
            return f"core estimates from {min(outcome.estimates):g} to {max(outcome.estimates):g}"
        case Subgraph():
            return f"a subgraph of {count(len(outcome.members), 'vertex', 'vertices')}"
        case Number():
            return f"{outcome.name}: {figure(outcome.value)}"
        case Values():
            span = f"from {figure(min(outcome.values))} to {figure(max(outcome.values))}"
            return f"{outcome.name} for each vertex, {span}"
        case Data(data=dict(data)):
            parts = (f"{key[:_LONGEST_KEY]}: {_outline(each)}" for key, each in data.items())
            return printable(f"{outcome.name} ({shortened(', '.join(parts), _LONGEST_OUTLINE)})")
        case Data():
            return printable(f"{outcome.name} ({_outline(outcome.data)})")
    return "an ordering of the vertices"


def _outline(data: object) -> str:
    if isinstance(data, list | dict):
        return count(len(data), "entry", "entries")
    return figure(data) if isinstance(data, float) else shortened(str(data), _LONGEST_KEY)
