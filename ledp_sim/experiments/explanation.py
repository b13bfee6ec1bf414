"""Why one vertex answered as it did. It reads the true graph, so it is not private."""

import math
from collections.abc import Hashable, Iterator
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from ledp_sim.audits.chances import chances_under
from ledp_sim.audits.likelihood import stay_and_stop_log_chances
from ledp_sim.audits.possible import require_possible
from ledp_sim.audits.stop_chances import rules_of
from ledp_sim.board import Board
from ledp_sim.curator.settings import ProtocolLike
from ledp_sim.curator.verification import with_code
from ledp_sim.datatypes.lists import Lists
from ledp_sim.datatypes.text import quoted
from ledp_sim.datatypes.words import output_in_words
from ledp_sim.errors import InputError, TooLargeError
from ledp_sim.experiments.reasons import (
    Comparison,
    coin_in_words,
    coin_test,
    noise_for,
    offset_in_test,
    sum_in_words,
)
from ledp_sim.experiments.seeds import check_seed
from ledp_sim.randomizers.discrete_laplace import NumberLaw
from ledp_sim.randomizers.randomizer import OffsetRule, Rule
from ledp_sim.reading import aligned
from ledp_sim.transcript.descriptions.queries import description_of_query
from ledp_sim.transcript.queries import PairsQuery, ThresholdQuery
from ledp_sim.transcript.queries.numbers import NumbersQuery
from ledp_sim.transcript.reading import TranscriptLike, as_transcript
from ledp_sim.transcript.rounds import SILENT, outputs_of
from ledp_sim.transcript.walking import boards_in, placed_rounds, with_boards
from ledp_sim.usercode.arguments import checks_arguments
from ledp_sim.vertex.noise import Keys, checked_seed, vertex_keys
from ledp_sim.vertex.shards.coordinates import draw_offsets
from ledp_sim.vertex.shards.draws import coins_for_each, stage_keys, uniforms_for_entries

Step: TypeAlias = dict[str, Any]

_KEYS = (
    *("round", "query", "lane", "value", "threshold", "chance", "output"),
    *("offset", "noise", "coin", "test", "reason"),
)


@checks_arguments
def explain(
    transcript: TranscriptLike,
    vertex: Hashable,
    graph: Any,
    seed: int | None = None,
    protocol: ProtocolLike | None = None,
) -> list[Step]:
    """Show why a vertex answered as it did in each round.

    This reads the true graph, so the result is not private.

    Args:
        transcript: a `Run`, a `Transcript`, or the path of a transcript's file.
        vertex: the vertex, or its label.
        graph: the graph that the run was on, as anything that `load_graph` takes.
        seed: the run's seed. With it, each step also has the noise that the vertex drew, and the
            reason for its answer in numbers. By default those are None.
        protocol: the code of a protocol that is not built in, as for `verify`.

    Returns:
        A list with a dictionary for each round and lane in which the vertex was asked, ready for
        `pandas.DataFrame`. The keys are in docs/reference/json.md.

    Raises:
        InputError: there is no such vertex, the graph or the seed does not fit the transcript, the
            seed shows that this vertex lied, or the protocol's code is missing.
        TranscriptError: the transcript has a wrong record.

    Example:
        The vertex had 6 active neighbours and an offset of 0, when the threshold reached 6.

        >>> from ledp_sim import explain, simulate
        >>> run = simulate("karate", "levels-stepped", seed=1)
        >>> steps = explain(run, 0, "karate", seed=1)
        >>> [stop] = [step for step in steps if step["output"] == "stop"]
        >>> stop["test"], stop["reason"]
        ('count + offset <= threshold', '6 + 0 <= 6, so it stops')
    """
    transcript = with_code(as_transcript(transcript), protocol)
    run, seed = transcript.board, checked_seed(seed)
    loaded = aligned(graph, transcript.header.vertices)
    number = transcript.number_of(vertex)
    own = loaded.lists().take(np.array([number]))
    places = {(each.board, each.record.round): each.place(run) for each in placed_rounds(run)}
    steps = []
    for board in boards_in(run):
        key = None
        if seed is not None:
            if number in check_seed(board, loaded, seed):
                raise InputError(
                    f"The seed fits, and shows that vertex {quoted(vertex)} lied in this run. Its "
                    "answers come from neither its edges nor its noise."
                )
            key = stage_keys(vertex_keys(seed, number + 1, number), *board.path)
        steps += [step | places[board, step["round"]] for step in _steps_on(board, own, key)]
    return [dict.fromkeys(_KEYS) | step for step in sorted(steps, key=lambda step: step["round"])]


def _steps_on(board: Board, own: Lists, key: Keys | None) -> list[Step]:
    number = int(own.vertices[0])
    steps: list[Step] = []
    users_values: list[list[float]] = []  # By round and lane.
    for record, before in with_boards(board):
        query = record.query
        if not isinstance(query, ThresholdQuery):
            if number in board.parties(record.round):
                steps.append(_release(query, board, before, own, key))
        elif query.own_value and number in board.parties(record.round):
            users_values.append(query.own_value.values(own, before)[0].tolist())
    for lane in range(board.lanes if board.peeling else 0):
        steps += _stays_and_stop(board, lane, own, [each[lane] for each in users_values], key)
    if silent := int(board.silent_rounds()[number]):
        kind = board.rounds[silent - 1].query.kind
        steps.append({"round": silent, "query": kind, "output": SILENT})
    return steps


def _stays_and_stop(
    board: Board, lane: int, own: Lists, users_values: list[float], key: Keys | None
) -> Iterator[Step]:
    vertex = int(own.vertices[0])
    stop_round = board.stop_rounds_of(vertex)[lane]
    end = stop_round + 1 if stop_round else board.silent_rounds()[vertex] or board.next_round
    asked = [each for each in board.peeling if each.round < end]
    if not asked:
        return
    thresholds = [each.query.thresholds[lane] for each in asked]
    rules = rules_of(asked[0].query, board, thresholds)
    values = users_values[: len(asked)]
    if not board.ledger.users_values:
        leaving = np.sort(board.last_rounds(lane)[own.entries])
        values = (len(leaving) - np.searchsorted(leaving, [each.round for each in asked])).tolist()
    described = (description_of_query(each.query) for each in asked)
    tests = [
        Comparison(query.value_name, value, query.thresholds[lane], query.above)
        for query, value in zip(described, values, strict=True)
    ]
    chances = _chances_to_stop(rules, [test.margin for test in tests], stopped=bool(stop_round))
    offset_rule = next((rule for rule in rules if isinstance(rule, OffsetRule)), None)
    offset = 0 if key is None or not offset_rule else draw_offsets(offset_rule, key, lane).item()
    for (round_, query), rule, test, chance in zip(asked, rules, tests, chances, strict=True):
        output = "stop" if round_ == stop_round else "stay"
        step = {"round": round_, "query": query.kind, "lane": lane, "output": output}
        step |= {"value": test.value, "threshold": test.threshold, "chance": chance}
        if key is not None:
            coin = coins_for_each(key, lane, round_).item()
            step |= _noise_and_reason(test, rule, offset, coin, output)
        yield step


def _chances_to_stop(rules: tuple[Rule, ...], margins: list[float], *, stopped: bool) -> list[Any]:
    """In each round, for someone who knows the graph and the earlier answers, but no noise."""
    try:
        stays, stops = stay_and_stop_log_chances(rules, np.array([margins], float))[:, 0]
    except TooLargeError:
        return [None] * len(rules)
    require_possible((stops if stopped else stays)[-1:])
    chances: list[float] = np.exp(np.minimum(stops - np.append(0, stays[:-1]), 0)).tolist()
    return chances


def _noise_and_reason(
    test: Comparison, rule: Rule, offset: float, coin: float, output: str
) -> Step:
    moved = test.margin + offset if rule.has_offset else test.margin
    noise = noise_for(rule, np.array(coin))
    # A mirrored value changes the sign of what is added to it.
    sign = -1 if test.above else 1
    offset = sign * offset_in_test(rule, offset)
    step = {"offset": offset if rule.has_offset else None}
    if noise is not None and (moved + noise <= 0) == (output == "stop"):
        reason = test.in_words(offset, sign * noise.item(), rule)
        found = {"noise": sign * noise.item(), "test": test.test(rule)}
    else:
        reason = coin_in_words(coin, math.exp(rule.log_stop(np.array([moved]))[0]), step["offset"])
        found = {"coin": coin, "test": coin_test(rule)}
    return step | found | {"reason": f"{reason}, so it {output}s"}


def _release(
    query: PairsQuery | NumbersQuery, board: Board, before: Board, own: Lists, key: Keys | None
) -> Step:
    round_, vertex = before.next_round, int(own.vertices[0])
    [output] = outputs_of(board, round_, own.vertices)
    step: Step = {"round": round_, "query": query.kind, "output": output}
    if isinstance(query, PairsQuery):
        truth = query.true_row(vertex, own.entries, board.n)
        said = board.pair_bits(round_, vertex, np.arange(vertex + 1, board.n))
        flipped = np.count_nonzero(truth != said)
        words = f"{flipped:,} of its {len(truth):,} bits are flipped"
        step["value"] = "".join(map(str, truth.astype(int).tolist()))
        step["reason"] = words if len(truth) else "it has no pair to answer for"
        return step | {"chance": query.flip_chance}
    plan, layout = query.plan(before), query.layout
    law = plan.law[np.flatnonzero(plan.parties == vertex)]
    values = query.values(own, before)
    step["value"] = layout.from_steps(values)[0].tolist()
    drawn = None if key is None else partial(uniforms_for_entries, key, round_, layout.shape)
    if not isinstance(law, NumberLaw):  # Its value is the chance of each answer.
        if drawn:
            coin = step["coin"] = drawn(1)[0, 0].tolist()
            step["reason"] = f"coin {output_in_words(coin, 20)}, against the chances' running sum"
        return step
    chances_under(law).check_possible(np.array([layout.in_steps(np.array(output))]), values)
    if drawn:
        noisy = NumberLaw(law.epsilons).draw(values, drawn)
        step["noise"] = layout.from_steps(noisy - values)[0].tolist()
        total = layout.from_steps(noisy)[0].tolist()
        step["reason"] = sum_in_words(step["value"], step["noise"], total, output)
    return step
