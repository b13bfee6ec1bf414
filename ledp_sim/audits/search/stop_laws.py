"""Searching a user's stay-or-stop law, under the thresholds that a run asked."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from ledp_sim.audits.likelihood import log_sum, rules_for
from ledp_sim.audits.offset_grids import FEWER_OFFSETS_ADVICE, grid_size, offset_grid
from ledp_sim.audits.rounding import exceeds, keeps_growing, users_law_ratios
from ledp_sim.audits.search.chains import sizes_up_to
from ledp_sim.audits.search.coins import check_draws, generator_states
from ledp_sim.audits.search.examiner import DisagreementError
from ledp_sim.audits.search.probe import FindingError, Probe, in_each_order
from ledp_sim.audits.unlikely import believed
from ledp_sim.audits.verdict import (
    Counterexample,
    EdgeEnd,
    Finding,
    Neighbours,
    Overrun,
    broken_by_overrun,
    pair_example,
)
from ledp_sim.datatypes.arrays import Floats, Ints, Numbers
from ledp_sim.errors import TooLargeError
from ledp_sim.randomizers.custom import CustomNoise
from ledp_sim.randomizers.randomizer import OffsetRule, Rule
from ledp_sim.randomizers.stay_or_stop import StayOrStop
from ledp_sim.transcript.queries import ThresholdQuery
from ledp_sim.usercode.blame import place_of

_MARGINS_TRIED_ALONE = 300
_MOST_TERMS = 10_000_000  # Over all rounds, counts and offsets.
_LEAST_COUNTS = 8
# The largest count that is tried if the law has an offset. Every sum grows with it.
_LARGEST_UNDER_AN_OFFSET = 20_000
_NEARLY_GREATEST = 0.999

# A lane's thresholds and, for each vertex that stopped before the last, how many it answered.
Schedule: TypeAlias = tuple[Sequence[float], Mapping[int, int]]


def check_law(probe: Probe, twin: Probe | None, threshold: float, rise: float) -> None:
    """Raises FindingError unless the chance to stop is a function of one margin."""
    counts = _counts(probe.board.n - 1, _MARGINS_TRIED_ALONE)
    margins = counts - threshold
    rule, code = _noise(probe).rule(rise), _noise(probe).code
    place = place_of(getattr(code, "log_stop" if isinstance(code, StayOrStop) else "rule"))

    def example(row: int, calls: Sequence[str]) -> Counterexample:
        return probe.example(_end(0, min(int(counts[row]), probe.board.n - 2)), calls)

    def calls_at(*tried: Numbers) -> list[str]:
        return [_call(probe, each, rise) for each in tried]

    states = generator_states(code)
    together = rule.log_stop(margins)
    alone = np.concatenate([rule.log_stop(margin) for margin in margins[:, None]])
    if generator_states(code) != states:
        finding = check_draws(code, partial(rule.log_stop, margins), place)
        if not finding.holds:
            call = f"draws_coins(lambda: {_call(probe, margins[:2], rise)})"
            raise FindingError(finding._replace(counterexample=example(0, [call])))
    if (row := _first_difference(alone, together)) is not None:
        # Show it with two margins if they are enough, and otherwise with all.
        pair = margins[row] + np.arange(2)
        company, beside = pair, rule.log_stop(pair)[0]
        if _first_difference(beside, alone[row]) is None:
            company, beside = margins, together[row]
        cause = (
            f"{place}: at the margin {margins[row]:g}, the log chance to stop is {alone[row]:.6g} "
            f"alone, and {beside:.6g} among other margins. Each entry must depend on its own "
            "margin and on rise alone, or one edge moves every vertex."
        )
        raise FindingError(Finding("broken", cause, example(row, calls_at(pair[:1], company))))
    if twin:
        other = _noise(twin).rule(rise)
        backwards = [other.log_stop(margin) for margin in margins[::-1, None]]
        if (row := _first_difference(alone, np.concatenate(backwards)[::-1])) is not None:
            cause = (
                f"{place}: at the margin {margins[row]:g}, two copies of the code give different "
                "chances. It must keep nothing from one call to the next, and draw nothing."
            )
            calls = in_each_order(calls_at(margins[-1:], margins[row : row + 1]))
            raise DisagreementError(Finding("broken", cause, example(row, calls)))


def _noise(probe: Probe) -> CustomNoise:
    assert isinstance(probe.query, ThresholdQuery)
    assert isinstance(probe.query.randomizer, CustomNoise)
    return probe.query.randomizer


def _first_difference(one: Floats, other: Floats) -> int | None:
    """Ignores tiny ones, since NumPy may round a long array differently from a short one."""
    rows = np.flatnonzero(~np.isclose(one, other, rtol=1e-9, atol=1e-14))
    return int(rows[0]) if len(rows) else None


def _call(probe: Probe, margins: Numbers, rise: float) -> str:
    listed = f"np.array({margins.tolist()})"
    risen = "np.inf" if rise == math.inf else rise
    law = "code" if probe.query.code is _noise(probe).code else "code.randomizer()"
    if isinstance(_noise(probe).code, StayOrStop):
        return f"{law}.log_stop({listed}, {risen})"
    return f"{law}.rule({risen}).log_stop({listed})"


def _end(vertex: int, count: int) -> EdgeEnd:
    """One end of the pair 0 and 1, with `count` other neighbours."""
    return EdgeEnd(vertex, tuple(range(2, count + 2)), 1 - vertex)


def _counts(largest: int, most: int, thresholds: Sequence[float] = ()) -> Ints:
    """All from 0 to `largest`, or about `most`: small ones, large ones, and the thresholds."""
    if largest < most:
        return np.arange(largest + 1)
    asked = np.unique(np.clip(thresholds, 0, largest)).astype(np.int64)
    return np.union1d(sizes_up_to(largest, 2 * (most // 3)), asked[:: 1 + len(asked) * 3 // most])


class _Case(NamedTuple):
    """What two ends with these counts lose, if they give these answers."""

    time: int  # The last threshold round, counted from 0.
    loss: float
    counts: tuple[int, int]
    answers: str
    stops: dict[int, int]  # As in a `Schedule`.


def check_cost(probe: Probe, lane: int) -> int:
    """Raises FindingError if two vertices with steady counts can lose more than is claimed.

    `probe` is at one of the threshold rounds. Gives how many counts were tried.
    """
    asked = probe.transcript.board.peeling
    noise = _noise(probe)
    thresholds = [each.query.thresholds[lane] for each in asked]
    rules = rules_for(noise, thresholds)
    offset_rule = next((rule for rule in rules if isinstance(rule, OffsetRule)), None)
    largest = min(probe.board.n - 2, _LARGEST_UNDER_AN_OFFSET if offset_rule else probe.board.n)
    reach = np.array([-max(thresholds), largest + 1 - min(thresholds)])
    size = grid_size(offset_rule) + 2 * np.abs(reach).max() if offset_rule else 1
    rules = rules[: int(_MOST_TERMS / _LEAST_COUNTS / size)]
    if not rules:
        name = type(probe.query.code).__name__
        raise TooLargeError(f"{name} has too many offsets to add up. {FEWER_OFFSETS_ADVICE}")
    counts = _counts(largest, int(_MOST_TERMS / len(rules) / size), thresholds)
    cases = list(_worst_cases(rules, thresholds, counts, offset_rule))
    rounds = np.array([case.time + 1 for case in cases])
    claims = float(noise.edge_cost) * np.where(noise.pays_each_round, rounds, 1)
    losses = np.array([case.loss for case in cases])
    over = np.flatnonzero(exceeds(losses, claims))
    if not len(over):
        return len(counts)

    def overrun(place: int) -> Overrun:
        round_, query = asked[cases[place].time]
        pair = probe.transcript.header.vertices[0], probe.transcript.header.vertices[1]
        return Overrun(pair, round_, query.describe(), cases[place].loss, float(claims[place]))

    first, worst = cases[over[0]], over[(losses - claims)[over].argmax()]
    ends = _end(0, first.counts[0]), _end(1, first.counts[1])
    story = f"That is when their other neighbours stay, and {first.answers}."
    so_far = thresholds[: first.time + 1]
    finding = law_overrun(probe, overrun(over[0]), ends, [(so_far, first.stops)], story)
    grows_with = "the number of rounds" if keeps_growing(rounds, losses / claims) else ""
    raise FindingError(finding._replace(worst=overrun(worst), grows_with=grows_with))


def law_overrun(
    probe: Probe,
    overrun: Overrun,
    ends: Sequence[EdgeEnd],
    lanes: Sequence[Schedule],
    story: str = "",
) -> Finding:
    def call(vertex: int, neighbours: Neighbours, lane: Schedule) -> str:
        thresholds, stops = lane
        met = thresholds[: stops.get(vertex)]
        times = np.array([stops.get(each, len(met)) for each in neighbours])
        counts = [int((times > time).sum()) for time in range(len(met))]
        if isinstance(probe.query.code, StayOrStop):
            return f"log_chances(counts={counts}, thresholds={list(met)})"
        rise = met[-1] - max(met[:-1], default=-math.inf)
        return _call(probe, np.array([counts[-1] - met[-1]]), rise)

    def calls(end: EdgeEnd) -> tuple[str, ...]:
        return tuple(call(end.vertex, each, lane) for lane in lanes for each in end.lists())

    example = pair_example(probe.transcript, overrun.round, ends, calls)
    return broken_by_overrun(probe.query, overrun, example, story)


def _worst_cases(
    rules: Sequence[Rule], thresholds: Sequence[float], counts: Ints, offset_rule: Rule | None
) -> Iterator[_Case]:
    """For each round, the counts that lose most under each pattern of answers."""
    met = np.unique(counts[:, None] - np.unique(thresholds[: len(rules)]))
    offsets, weights = offset_grid(offset_rule, met) if offset_rule else np.zeros((2, 1), int)
    # The log chance of having stayed so far, without the edge and with it, by count and offset.
    apart = joined = np.tile(weights, (len(counts), 1))
    stopped_before: Floats | None = None
    for time, (rule, threshold) in enumerate(zip(rules, thresholds, strict=False)):
        margins = counts[:, None] - threshold + (offsets if rule.has_offset else 0)
        stop, stop_joined = (believed(rule.log_stop(margins + edge)) for edge in (0, 1))
        stay, stay_joined = (believed(rule.log_stay(margins + edge)) for edge in (0, 1))
        stops = _ratios(joined + stop_joined, apart + stop)
        stays = _ratios(joined + stay_joined, apart + stay)
        cases: list[tuple[Floats, Floats, str, dict[int, int]]]
        cases = [(stops, stops, "both stop then", {}), (stays, stays, "both stay until then", {})]
        if stopped_before is not None:
            # Once one end has stopped, the other no longer counts it.
            later = _ratios(joined + stop, apart + stop)
            cases.append((stopped_before, later, "one stops a round before the other", {0: time}))
        for ones, others, answers, earlier in cases:
            for sign in (1, -1):
                one, other = _first_greatest(sign * ones), _first_greatest(sign * others)
                loss = sign * (float(ones[one]) + float(others[other]))
                yield _Case(time, loss, (int(counts[one]), int(counts[other])), answers, earlier)
        apart = apart + stay
        joined = joined + stay_joined
        stopped_before = stops


def _first_greatest(ratios: Floats) -> int:
    """The shortest list that is as good as any, to within a thousandth."""
    best = ratios.max()
    return int(((ratios == best) | (ratios >= best * _NEARLY_GREATEST)).argmax())


def _ratios(with_edge: Floats, without: Floats) -> Floats:
    return users_law_ratios(log_sum(with_edge), log_sum(without))
