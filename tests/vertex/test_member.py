"""A member hears only text, and gives the answers that the simulator's vertex gives."""

import hashlib
import json
import math
from unittest.mock import Mock

import numpy as np
import pytest
from examples import EVERY_PROTOCOL, FIELD_EXAMPLES

from ledp_sim import (
    CountQuery,
    InputError,
    LaplaceRelease,
    Member,
    Protocol,
    RefusalError,
    limits,
    load_graph,
    simulate,
)
from ledp_sim.curator.curator import Curator
from ledp_sim.curator.settings import choose_protocol
from ledp_sim.randomizers.law import clipping
from ledp_sim.transcript.messages import Ask
from ledp_sim.transcript.queries import Counts
from ledp_sim.transcript.records import encode

KITE = load_graph("kite")
COUNT = {"kind": "count", "neighbours": "all", "epsilon": "1/5"}


def lines_of(protocol="degree", **settings):
    run = simulate(KITE, protocol, **{"seed": 1, "engine": "array"} | settings)
    return [json.loads(line) for line in run.transcript.to_bytes().splitlines()]


def ask_for(record):
    return {key: value for key, value in record.items() if key != "answers"} | {"type": "ask"}


def with_asks(lines):
    return [each for r in lines for each in ([ask_for(r), r] if r["type"] == "round" else [r])]


def fed(lines, vertex=0, epsilon=1, **options):
    member = Member(vertex, KITE.neighbours(vertex), epsilon, **{"seed": 1} | options)
    return member, [member.receive(json.dumps(line)) for line in lines]


HEADER, ROUND, RESULT = lines_of()
ASK = ask_for(ROUND)
MANY = {"vertices": list(map(str, range(10_001)))}


@pytest.mark.parametrize("dropout", [None, 0.1])
@pytest.mark.parametrize(("protocol", "preset"), EVERY_PROTOCOL)
def test_members_that_share_only_text_give_the_same_bytes(protocol, preset, dropout):
    few_rounds = {"eta": 20} if protocol.startswith("levels") and "step" not in protocol else {}
    chosen = choose_protocol(
        protocol, preset=preset, epsilon=40 if preset == "paper" else 4, **few_rounds
    )
    members, agents = (
        simulate(KITE, chosen, seed=5, engine=engine, dropout=dropout).transcript
        for engine in ("members", "agents")
    )
    assert members.to_bytes() == agents.to_bytes()
    assert members.rounds
    assert bool(members.board.dropped) == bool(dropout)


@pytest.mark.sample(2)
@pytest.mark.parametrize("protocol", FIELD_EXAMPLES)
def test_a_users_code_runs_only_if_the_owner_names_it(protocol):
    lines = with_asks(lines_of(protocol))
    assert fed(lines, protocol=protocol)[0].result
    # Its class is loaded by now, and still no line can choose it.
    with pytest.raises(RefusalError, match="named no protocol"):
        fed(lines)
    faults = {"dropout": 0.05, "liars": 0.2}
    assert lines_of(protocol, engine="members", **faults) == lines_of(protocol, **faults)


def test_a_named_protocol_holds_the_curator_to_its_queries_and_parameters():
    with pytest.raises(RefusalError, match="not what the member's own code gives"):
        fed([HEADER, ASK | {"query": COUNT}], protocol="degree")
    with pytest.raises(RefusalError, match=r"run is of peel\(preset=tuned.*named peel\(preset=pap"):
        fed(lines_of("peel"), protocol="peel:paper")
    with pytest.raises(RefusalError, match="not what the member's own code gives"):
        fed([HEADER, ASK, ROUND, ASK | {"round": 2}], protocol="degree")
    with pytest.raises(RefusalError, match="refused the result: it is not what the protocol gives"):
        fed([HEADER, RESULT | {"rounds": 0}], protocol="degree")


class Weighted(LaplaceRelease):
    """Its claim is true on every board, but a curator can make its value huge."""

    def value(self, vertex, neighbours, board):
        return board.released(1)[neighbours].sum()

    def noise(self, board):
        return float(self.epsilon) / np.abs(board.released(1)).max()

    def joint_cost(self, board):
        return 4 * self.epsilon


class Weighing(Protocol):
    grid: float | None = None

    def run(self, board):
        yield CountQuery(neighbours="all", epsilon=self.epsilon_share(0.001))
        yield Weighted(epsilon=self.epsilon_share(0.2), grid=self.grid)


@pytest.mark.parametrize("grid", [None, 0.5])
@pytest.mark.parametrize("degree", [1, 9])
def test_a_value_that_the_curator_made_too_large_causes_no_refusal(grid, degree):
    protocol = Weighing(epsilon=100, grid=grid)
    curator = Curator(protocol, KITE.labels)
    member = Member(0, range(1, degree + 1), 100, protocol=protocol)
    member.receive(encode(curator.header))
    count = curator.next()
    own = json.loads(member.receive(encode(Ask(round=1, query=count))))["answer"]
    member.receive(encode(curator.keeper.add(count, Counts(counts=[own, *[3 * 10**13] * 9]))))
    reply = member.receive(encode(Ask(round=2, query=curator.next())))
    assert abs(json.loads(reply)["answer"]) < 10**15
    assert not clipping.get()


def test_a_refusal_does_not_quote_the_code_that_failed():
    release = lines_of("triangles")[2]
    with pytest.raises(RefusalError, match=r"round 1: the code for it failed[^/]*$") as refusal:
        fed([HEADER, ask_for(release) | {"round": 1}])
    assert "There is no round 1" in str(refusal.value.__cause__)


def test_a_built_in_release_takes_no_parameter_that_its_proof_leaves_out():
    *earlier, last, _ = lines_of("triangles")
    last["query"]["parameters"]["flip_chance"] = 0.9
    with pytest.raises(RefusalError, match="flip_chance"):
        fed([*with_asks(earlier), ask_for(last)])


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (
            [HEADER | {"epsilon": 1.01}],
            "refused the header: its epsilon is 1.01, and 1.0 is allowed",
        ),
        ([HEADER | {"private": False}], "not private"),
        ([HEADER | {"vertices": ["1", "2"]}], "is not listed there"),
        ([HEADER | {"vertices": ["0", "1", "0"]}], "same label"),
        ([ASK], "one header"),
        ([HEADER, HEADER], "one header"),
        ([HEADER, {"type": "reply", "round": 1, "answer": 3}], "'reply'.* does not match"),
        ([HEADER, ASK | {"round": 2}], "round 1 is due"),
        ([HEADER, ASK, ROUND, ROUND], "round 2 is due"),
        ([HEADER, ASK, ASK | {"query": COUNT}], "not the one that was asked"),
        ([HEADER, ASK, ROUND | {"query": COUNT}], "not the one that was asked"),
        ([HEADER, ROUND], "got no ask for it"),
        (
            [HEADER, ASK, ROUND | {"answers": {"kind": "count", "counts": [99] * 10}}],
            "gave another",
        ),
        ([HEADER, ASK, ROUND, ASK | {"round": 2}], "round 2. .* spending to 2, .* budget is 1"),
        ([HEADER | {"epsilon": 0.5}, ASK], "budget is 0.5"),
        ([HEADER, ASK | {"query": COUNT | {"epsilon": None}}], "spending to inf"),
        ([HEADER, ASK | {"query": COUNT | {"epsilon": "-1"}}], "refused a line: .*epsilon"),
        ([HEADER, ASK, RESULT | {"rounds": 0}], "has not been posted"),
        ([HEADER, ASK | {"query": {}}], "lacks the key 'kind'"),
        ([HEADER | MANY, ASK | {"query": {"kind": "pairs", "epsilon": "1"}}], "too many pairs"),
        ([HEADER, ASK, ROUND, RESULT, ASK], "has ended"),
        ([HEADER, ASK | dict.fromkeys(map(str, range(2000)))], "2,000 faults"),
    ],
)
def test_it_refuses_for_good(lines, cause):
    member, _ = fed(lines[:-1])
    for line in (lines[-1], HEADER, ASK, ROUND):
        with pytest.raises(RefusalError, match=f"Vertex '0' .*{cause}"):
            member.receive(json.dumps(line))


@pytest.mark.parametrize(
    "change",
    [{"joint_cost": "1/100"}, {"asked": [0]}, {"bounds": [0, 1]}, {"parameters": {"epsilon": "9"}}],
)
def test_it_works_out_a_built_in_releases_price_itself(change):
    header, first, second, _ = lines_of("two-round")
    ask = ask_for(second) | {"query": second["query"] | change}
    with pytest.raises(RefusalError, match="refused round 2"):
        fed([header, ask_for(first), first, ask])


def test_it_prices_a_round_that_asks_only_others():
    gone = ROUND | {"silent": [0], "answers": {"kind": "count", "counts": [1] * 9}}
    member, replies = fed([HEADER, gone])
    assert (member.spent, replies) == (1, [None, None])
    with pytest.raises(RefusalError, match="spending to 2"):
        member.receive(json.dumps(ASK | {"round": 2}))


def test_asked_again_it_says_the_same_and_pays_once():
    member, (_, first, *again) = fed([HEADER, *[ASK] * 20], seed=None)
    assert (set(again), member.spent) == ({first}, 1)
    assert len({fed([HEADER, ASK], seed=None)[1][1] for _ in range(20)}) > 1


def test_it_stays_closed_after_an_interrupt(monkeypatch):
    member, _ = fed([HEADER])
    monkeypatch.setattr(Member, "_take", Mock(side_effect=[KeyboardInterrupt, None]))
    with pytest.raises(KeyboardInterrupt):
        member.receive(json.dumps(ASK))
    with pytest.raises(RefusalError, match="cut short"):
        member.receive(json.dumps(ASK))


def test_a_line_past_the_limit_is_refused_unread(monkeypatch):
    longest = json.dumps(HEADER).ljust(limits.MESSAGE_CHARACTERS)
    assert Member(0, [], 1).receive(longest) is None
    monkeypatch.setattr("ledp_sim.transcript.messages._adapter", None)
    with pytest.raises(RefusalError, match="more than 2,000,000 characters"):
        Member(0, [], 1).receive(longest + " ")


def test_lanes_that_would_fill_its_memory_are_refused():
    noise = {"kind": "fresh", "epsilon": "1/1000000"}
    query = {"kind": "threshold", "thresholds": [0] * 100, "randomizer": noise}
    with pytest.raises(RefusalError, match="lanes times vertices"):
        fed([HEADER | MANY, ASK | {"query": query}])


def test_the_fingerprint_is_the_hash_of_the_transcript_however_the_lines_are_spaced():
    transcript = simulate(KITE, "k-cored", seed=1, dropout=0.1).transcript
    lines = with_asks(map(json.loads, transcript.to_bytes().splitlines()))
    assert {fed(lines, v)[0].fingerprint for v in range(10)} == {
        hashlib.sha256(transcript.to_bytes()).hexdigest()
    }
    member, _ = fed(lines)
    assert member.result == transcript.result
    assert fed([lines[0] | {"protocol": "other"}, *lines[1:]])[0].fingerprint != member.fingerprint


def test_a_neighbour_that_is_not_listed_changes_nothing_that_it_sends():
    member = Member("0", [*KITE.neighbours(0), "Zoë", 0, "1"], 1, seed=1)
    assert [member.receive(json.dumps(line)) for line in (HEADER, ASK)] == fed([HEADER, ASK])[1]
    assert member.unlisted == ["0", "Zoë"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("Bo", "Ann", 1), "list of labels"),
        (("Bo", None, 1), "list of labels"),
        *((("Bo", [], epsilon), "epsilon is a number") for epsilon in (0, "1", math.nan, math.inf)),
        (("Bo", [], 1, "x"), "seed must be an integer"),
    ],
)
def test_a_wrong_argument_is_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Member(*arguments)


def test_the_owners_own_slip_is_no_refusal():
    member = Member(0, [], 1)
    with pytest.raises(InputError, match=r"json.dumps"):
        member.receive(HEADER)
    assert [member.receive(line) for line in (" \r\n", json.dumps(HEADER).encode())] == [None, None]


@pytest.mark.parametrize(
    ("graph", "settings", "error", "cause"),
    [
        ("path:2001", {}, InputError, "at most 2,000 vertices"),
        ("kite", {"sampler": "geometric"}, InputError, "is central"),
        ("kite", {"noise": False}, RefusalError, "not private"),
    ],
)
def test_the_engine_says_what_members_cannot_do(graph, settings, error, cause):
    with pytest.raises(error, match=cause):
        simulate(graph, engine="members", **settings)
