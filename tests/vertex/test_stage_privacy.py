"""Stages share a ledger and no noise. The proof is in docs/explanation/proofs/stages.md."""

import itertools
import json
import random
from contextlib import suppress
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from staged import Degrees, Sampled, in_turn

from ledp_sim import (
    CountQuery,
    Data,
    FreshNoise,
    Member,
    PairsQuery,
    Protocol,
    RefusalError,
    SteppedNoise,
    SumQuery,
    ThresholdQuery,
    load_graph,
    simulate,
)
from ledp_sim.curator import curator
from ledp_sim.transcript.bookkeeper import Bookkeeper
from ledp_sim.transcript.queries import Counts
from ledp_sim.transcript.records import Result, Stage
from ledp_sim.transcript.walking import boards_in
from ledp_sim.vertex import vertex
from ledp_sim.vertex.shards import shard
from ledp_sim.vertex.vertex import Vertex

NO_EDGES = load_graph(nx.empty_graph(300))  # So the answers are noise alone.
# Each kind of draw: a query that shows it, and how to read it off the board.
DRAWS = {
    "offset": (ThresholdQuery.at(0, SteppedNoise.costing(0.1)), lambda board: board.stop_rounds()),
    "coin": (ThresholdQuery.at(0, FreshNoise(epsilon=0.05)), lambda board: board.stop_rounds()),
    "count": (CountQuery(neighbours="all", epsilon=0.05), lambda board: board.released()),
    "pairs": (PairsQuery(epsilon=0.1), lambda board: board.pair_bits(1, 0, np.arange(1, 300))),
}


def at_every_depth(query):
    """It is round 1 of the run, of two stages, and of two stages within each of those."""

    class Tree(Protocol):
        depth: int = 2

        def run(self, board):
            yield query
            for _ in range(2 if self.depth else 0):
                yield from self.stage(Tree, 0.4, depth=self.depth - 1)
            return Data(data=None)

    return Tree


def plant(monkeypatch, mistake):
    """`mistake` gives the stage numbers that go into a key, in place of one."""
    key, keys = vertex.stage_key, shard.stage_keys
    monkeypatch.setattr(shard, "stage_keys", lambda own, number: keys(own, *mistake(number)))
    monkeypatch.setattr(
        vertex, "stage_key", lambda own, number: key(own, *mistake(number)) if mistake(1) else own
    )


MISTAKES = {"none": lambda number: [number], "same key": lambda _: [], "no number": lambda _: [1]}


@pytest.mark.parametrize("mistake", MISTAKES)
@pytest.mark.parametrize(
    ("draw", "engine"), [*itertools.product(DRAWS, ["array"]), ("offset", "agents")]
)
def test_no_two_stages_share_noise_unless_that_is_planted(draw, engine, mistake, monkeypatch):
    if mistake != "none":
        plant(monkeypatch, MISTAKES[mistake])
    query, read = DRAWS[draw]
    boards = boards_in(simulate(NO_EDGES, at_every_depth(query), 1, 1, engine).transcript.board)
    correlations = np.corrcoef([read(board) for board in boards])[np.triu_indices(7, 1)]
    assert (np.abs(correlations).max() < 4 / np.sqrt(300)) == (mistake == "none")


@pytest.mark.parametrize("planted", [False, True])
def test_shared_noise_would_give_away_every_degree(planted, monkeypatch):
    class Negated(Protocol):
        def run(self, board):
            yield SumQuery(weights=-np.ones(board.n), cost=self.epsilon)
            return Data(data=None)

    if planted:
        plant(monkeypatch, MISTAKES["same key"])
    graph = load_graph("karate")
    run = simulate(graph, in_turn((Degrees, 0.5), (Negated, 0.5)), seed=1)
    plus, minus = (board.released() for board in run.transcript.board.stages)
    exact = np.mean(plus - minus == 2 * graph.degrees())
    assert exact == 1 if planted else exact < 0.25


@pytest.mark.parametrize("planted", [False, True])
def test_each_stage_has_its_own_public_coins(planted, monkeypatch):
    if planted:
        monkeypatch.setattr(curator, "next_coin_seed", lambda run_seed, _: run_seed)
    twice = in_turn((Sampled, 0.5), (Sampled, 0.5))
    runs = [simulate("kite", in_turn((twice, 0.5), (twice, 0.5)), seed=seed) for seed in (1, 2)]
    boards = [board for run in runs for board in boards_in(run.transcript.board)]
    coins = {board.coins("sample").item() for board in boards if board.coin_seed}
    assert len(coins) == (2 if planted else 8)


def stage(epsilon, *, private=True):
    return Stage(protocol="any", epsilon=epsilon, private=private, parameters={})


def end(rounds):
    return Result(rounds=rounds, outcome=Data(data=None))


def count(cost):
    return CountQuery(neighbours="later", epsilon=cost)


def through_a_vertex(steps):
    """The board takes whatever comes, so only the vertex can refuse."""
    keeper, own = Bookkeeper(2), Vertex(0, [1], bytes(32), Fraction(1))
    for step in steps:
        if isinstance(step, CountQuery):
            own.answer(step, keeper.current.board)
            keeper.add(step, Counts(counts=[0, 0]))
        else:
            keeper.post(step)
    return float(own.spent)


def new_member(seed=1):
    member = Member("a", ["b"], epsilon=1, seed=seed)
    header = {"type": "header", "version": 4, "vertices": ["a", "b"]}
    member.receive(json.dumps(stage(1).model_dump() | header))
    return member


def answer_of(member, round_, query):
    line = {"round": round_, "query": query.model_dump(mode="json")}
    said = json.loads(member.receive(json.dumps(line | {"type": "ask"})))["answer"]
    answers = {"kind": "count", "counts": [said, 0]}
    member.receive(json.dumps(line | {"type": "round", "answers": answers}))
    return said


def through_a_member(steps):
    keeper, member = Bookkeeper(2), new_member()
    for step in steps:
        if isinstance(step, CountQuery):
            answer_of(member, keeper.add(step, Counts(counts=[0, 0])).round, step)
        else:
            member.receive(step.model_dump_json())
            keeper.post(step)
    return member.spent


@pytest.mark.parametrize("through", [through_a_vertex, through_a_member])
@pytest.mark.parametrize(
    ("steps", "refusal"),
    [
        ([stage(0.6), count(0.6), end(1), stage(0.6), count(0.1)], "stage .* 1.2, .* is 1"),
        ([count(0.5), stage(0.6), count(0.1)], "stage .* 1.1, .* is 1"),
        ([stage(0.5), stage(0.6), count(0.1)], "stage .* 0.6, .* is 0.5"),
        ([stage(0.5, private=False), count(0.1)], "stage .* inf, .* is 1"),
        ([stage(0.5), count(0.3), count(0.3)], "query .* 0.6, .* is 0.5"),
        ([stage(0.5), stage(0.3), count(0.3), end(1), count(0.3)], "query .* 0.6, .* is 0.5"),
        ([stage(1), stage(0.6), count(0.6), end(1), end(0), count(0.5)], "query .* 1.1, .* is 1"),
    ],
)
def test_overspending_is_refused_at_every_depth(through, steps, refusal):
    with pytest.raises(RefusalError, match=refusal):
        through(steps)


@pytest.mark.parametrize("through", [through_a_vertex, through_a_member])
def test_what_a_stage_leaves_can_be_spent_later(through):
    assert through([stage(1), count(0.25), end(1), count(0.25), stage(0.5), count(0.5)]) == 1


def test_a_vertex_keeps_its_own_account_of_stages_whatever_board_it_is_shown():
    own, keepers = Vertex(0, [1], bytes(32), Fraction(1)), [Bookkeeper(2) for _ in range(3)]
    for keeper in keepers[:2]:
        keeper.post(stage(0.6))
    own.answer(count(0.5), keepers[0].current.board)
    with pytest.raises(RefusalError, match=r"spending to 1\.1"):
        own.answer(count(0.6), keepers[2].board)
    with pytest.raises(RefusalError, match="been in stage 1, and repeats none"):
        own.answer(count(0.1), keepers[1].current.board)


def test_a_member_takes_no_stage_while_a_round_is_open_and_is_silent_in_later_ones():
    query = count(0.1).model_dump(mode="json")
    ask = json.dumps({"type": "ask", "round": 1, "query": query})
    member = new_member()
    member.receive(ask)
    with pytest.raises(RefusalError, match="has not been posted"):
        member.receive(stage(0.5).model_dump_json())
    member, answers = new_member(), {"kind": "count", "counts": [0]}
    member.receive(changed_type(ask, "round", answers=answers, silent=[0]))
    member.receive(stage(0.5).model_dump_json())
    assert member.receive(ask) is None


def test_a_members_limit_on_lanes_is_for_all_stages_together(monkeypatch):
    monkeypatch.setattr("ledp_sim.limits.MEMBER_INSTANCES", 10)
    query = ThresholdQuery(thresholds=[0] * 4, randomizer=FreshNoise(epsilon=0.01))
    ask = json.dumps({"type": "ask", "round": 1, "query": query.model_dump(mode="json")})
    member, answers = new_member(), {"kind": "threshold", "stopped": [[]] * 4}
    member.receive(changed_type(ask, "round", answers=answers, silent=[0]))
    member.receive(stage(0.5).model_dump_json())
    with pytest.raises(RefusalError, match="lanes times vertices"):
        member.receive(ask)


def changed_type(line, kind, **more):
    return json.dumps(json.loads(line) | {"type": kind} | more)


def test_random_stages_and_counts_keep_every_share_and_never_repeat_a_draw():
    chooser, longest = random.Random(0), 0
    for seed in range(150):
        # For the run and each stage under way: its share, what it has cost, and its rounds.
        member, under_way, draws = new_member(seed), [[1, 0, 0]], []
        with suppress(RefusalError):
            while under_way:
                step, share = chooser.random(), Fraction(chooser.choice([1, 1, 2, 4, 9]), 16)
                if step < 0.3:
                    member.receive(stage(float(share)).model_dump_json())
                    assert under_way[-1][1] + share <= under_way[-1][0]
                    under_way.append([share, 0, 0])
                elif step < 0.6 and under_way[1:]:
                    member.receive(end(under_way.pop()[2]).model_dump_json())
                else:
                    # The noise of a nearly free count is so wide that equal answers are one draw.
                    cost = Fraction(1, 10**11) if step < 0.85 else share / 2
                    under_way[-1][2] += 1
                    said = answer_of(member, under_way[-1][2], count(cost))
                    draws += [said] if step < 0.85 else []
                    for each in under_way:
                        each[1] += cost
                        assert each[1] <= each[0]
        assert len(set(draws)) == len(draws)
        longest = max(longest, len(draws))
    assert longest > 8
