"""Running one protocol as a stage of another."""

import json
import subprocess
import sys
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from examples import EVERY_PROTOCOL, ROOT
from staged import Degrees, Inner, Nested, Sampled, Silent, in_turn
from users import USERS_PROTOCOLS

from ledp_sim import (
    CountQuery,
    Data,
    InputError,
    LaplaceNoise,
    Protocol,
    RefusalError,
    ThresholdQuery,
    TranscriptError,
    interact,
    load_graph,
    read_transcript,
    simulate,
    verify,
)
from ledp_sim.curator import curator
from ledp_sim.curator.settings import choose_protocol
from ledp_sim.engines import launch
from ledp_sim.runs import simulation
from ledp_sim.vertex.noise import vertex_keys
from ledp_sim.vertex.shards.draws import stage_keys

KARATE = load_graph("karate")
BUILT_IN = [f"{name}:{preset}" for name, preset in EVERY_PROTOCOL]


@pytest.mark.parametrize("protocol", [*BUILT_IN, *USERS_PROTOCOLS])
def test_a_second_stage_is_the_run_alone_with_other_keys(protocol, monkeypatch):
    _, stage = simulate(KARATE, in_turn(("peel", 0.5), (protocol, 0.5)), 8, 1, "array").stages
    monkeypatch.setattr(launch, "vertex_keys", lambda *given: stage_keys(vertex_keys(*given), 2))
    alone = simulate(KARATE, protocol, 4, 1, "array")
    assert (stage.transcript.rounds, stage.outcome) == (alone.transcript.rounds, alone.outcome)
    assert verify(stage).board.spent == alone.transcript.board.spent


@pytest.mark.parametrize("network", [{}, {"dropout": 0.03, "liars": 0.1, "latency": 5}])
@pytest.mark.parametrize("claims", [False, True])
def test_the_engines_give_the_same_bytes_which_verify(claims, network, tmp_path):
    def lines(engine):
        run = simulate("florentine", Nested, 10, 3, engine, claims=claims, **network)
        return run.transcript.to_bytes()

    assert lines("agents") == lines("array") == lines("members")
    (path := tmp_path / "t.jsonl").write_bytes(lines("array"))
    assert read_transcript(path).to_bytes() == verify(path).to_bytes() == lines("array")


def test_each_board_has_its_own_rounds_and_the_ledger_has_them_all():
    run = simulate(KARATE, Nested, 10, seed=1)
    board = run.transcript.board
    inner, unasked, two_round = board.stages
    assert [record.round for record in board.rounds] == [1, 2, 3]
    assert [float(each.spent) for each in (*inner.stages, *board.stages)] == [1, 3, 4, 0, 2]
    assert board.spent == 10  # The share that the second stage left was spent later.
    assert (inner.rounds, unasked.rounds, two_round.asked) == ([], [], [34, 34])
    assert board.active < 34 == inner.stages[1].asked[0]
    assert run.rounds == 6 + len(inner.stages[1].rounds)
    assert run.outcome == run.stages[0].stages[1].outcome
    assert run.stages[0].stages[1].protocol.eta == 2
    assert run.transcript.proved


def test_who_fell_silent_stays_silent_in_every_later_stage():
    run = simulate(KARATE, in_turn(("peel", 0.5), ("degree", 0.5)), 4, seed=2, dropout=0.1)
    first, second = (set(np.flatnonzero(b.silent_rounds())) for b in run.transcript.board.stages)
    assert set() < first < second
    assert run.summary()["dropped"] == len(second)
    assert np.count_nonzero(run.columns()["silent_round"]) == len(second)
    assert run.guarantee is None


def test_a_transcript_in_which_the_silent_come_back_is_wrong(tmp_path):
    both = in_turn(("degree", 0.5), ("degree", 0.5))
    faulty, whole = (
        simulate(KARATE, both, seed=1, dropout=dropout).transcript.to_bytes().splitlines(True)
        for dropout in (0.2, 0)
    )
    (tmp_path / "t").write_bytes(b"".join(faulty[:4] + whole[4:]))
    with pytest.raises(TranscriptError, match=r"line 6: .* fell silent in another stage"):
        read_transcript(tmp_path / "t")


@pytest.mark.parametrize(("epsilon", "shares"), [(1, [1 / 3] * 3), (0.7, [Fraction(1, 7)] * 7)])
def test_shares_that_add_up_to_one_fit(epsilon, shares):
    stages = (("two-round", share) for share in shares)
    spent = simulate("kite", in_turn(*stages), epsilon).transcript.board.spent
    assert epsilon - 1e-12 < spent <= Fraction(str(epsilon))


def test_no_noise_reaches_the_stages_and_a_private_run_has_no_stage_without():
    run = simulate(KARATE, in_turn(("peel", 0.5)), noise=False)
    assert run.cores == nx.core_number(nx.karate_club_graph())
    assert run.summary()["stages"][0]["spent"] is None
    with pytest.raises(RefusalError, match="with no privacy overspends"):
        simulate(KARATE, in_turn((choose_protocol("peel", noise=False), 0.5)))


@pytest.mark.parametrize(
    ("stage", "cause"),
    [
        *(
            (("peel", share), "positive number up to 1")
            for share in (0, -0.5, 2, float("nan"), "0.5", None, True)
        ),
        (("peel", 1e-5), "epsilon.*should lie between 0.001"),
        (("pele", 0.5), "no protocol 'pele'. Did you mean 'peel'"),
        (("missing.py:Mine", 0.5), "no such file"),
        ((dict, 0.5), "not a subclass"),
    ],
)
def test_a_bad_stage_is_named_at_its_line(stage, cause):
    with pytest.raises(InputError, match=rf"staged.py, line \d+: .*{cause}"):
        simulate("kite", in_turn(stage))


@pytest.mark.parametrize(
    ("parameters", "cause"), [({"epsilon": 1}, "from its share"), ({"etta": 1}, "no setting")]
)
def test_so_is_a_bad_parameter(parameters, cause):
    with pytest.raises(InputError, match=cause):
        interact("kite").stage("peel", 0.5, **parameters)


def test_a_stage_that_is_not_yielded_says_so():
    class Forgetful(Protocol):
        def run(self, board):
            yield CountQuery(neighbours="all", epsilon=0.1)
            return self.stage("peel", 0.5).estimates

    with pytest.raises(AttributeError, match=r"yield from self\.stage"):
        simulate("kite", Forgetful)


def test_stages_without_end_are_refused():
    class Bottomless(Protocol):
        def run(self, board):
            return (yield from self.stage(Bottomless, 1))

    for protocol in (Bottomless, in_turn(*[(Silent, 1)] * 1001)):
        with pytest.raises(TranscriptError, match="at most 1,000 stages, nested 64 deep"):
            simulate("kite", protocol)


def test_changing_a_stages_data_does_not_change_the_transcript():
    class Changing(Protocol):
        def run(self, board):
            outcome = yield from self.stage(Silent, 1)
            outcome.data.append(1)
            return outcome

    run = simulate("kite", Changing)
    assert (run.stages[0].data, run.data) == ([0], [0, 1])


def test_a_file_is_found_beside_the_protocol_that_names_it(cli, tmp_path):
    (folder := tmp_path / "code").mkdir()
    (folder / "first.py").write_text((ROOT / "protocols/loads.py").read_text())
    (folder / "both.py").write_text(
        "from ledp_sim import Protocol\n"
        "class Both(Protocol):\n"
        "    def run(self, board):\n"
        "        return (yield from self.stage('first.py:Loads', 1))\n"
    )
    cli("run", "karate", "--protocol", "code/both.py:Both", "--transcript", "t.jsonl")
    assert "4 rounds, 1 stage" in cli("verify", "t.jsonl", "--protocol", "code/both.py:Both").out


def test_a_transcript_does_not_replace_the_file_of_a_stage(tmp_path):
    code = (ROOT / "protocols/loads.py").read_text()
    (path := tmp_path / "first.py").write_text(code)
    with pytest.raises(InputError, match="Cannot write"):
        simulate("kite", in_turn((f"{path}:Loads", 1)), transcript=path)
    assert path.read_text() == code


def test_a_field_may_still_be_called_stage():
    code = (
        "from ledp_sim import Data, Protocol, simulate\n"
        "class Old(Protocol):\n"
        "    stage: int = 2\n"
        "    def run(self, board):\n"
        "        yield from ()\n"
        "        return Data(data=self.stage)\n"
        "print(simulate('kite', Old, stage=3).data)"
    )
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert (ran.stdout, ran.stderr) == ("3\n", "")


def called_after(query, protocol, epsilon=0.5):
    called = choose_protocol(protocol, epsilon=epsilon)

    class Halfway(Protocol):
        def run(self, board):
            yield query
            return (yield from called.run(board))

    return Halfway


# These read no round by its number, so only earlier stops could mislead them.
PEELING_ALONE = [
    *(name for name in BUILT_IN if name.startswith(("order", "densest:", "levels-parallel"))),
    "peel:paper",
]
ONE_ROUND = ["degree:tuned", "randomized-response:tuned"]
COUNT = CountQuery(neighbours="all", epsilon=0.25)


@pytest.mark.parametrize("protocol", BUILT_IN)
@pytest.mark.parametrize("earlier", [COUNT, ThresholdQuery.at(0, LaplaceNoise(epsilon=0.5))])
def test_a_built_in_refuses_a_used_board_where_it_would_go_wrong(earlier, protocol):
    halfway = called_after(earlier, protocol)
    if protocol in ONE_ROUND or (protocol in PEELING_ALONE and earlier is COUNT):
        assert simulate("kite", halfway, seed=1).transcript.complete
    else:
        with pytest.raises(InputError, match=r"earlier rounds.*yield from self\.stage"):
            simulate("kite", halfway, seed=1)


@pytest.mark.parametrize(
    ("protocol", "as_it_was"),
    [("two-round", [4, 4, 3, 6, 2, 5, 3, 2, 2, 1]), ("peel:paper", [3, 3, 3, 4, 3, 3, 3, 2, 1, 1])],
)
def test_such_a_run_of_an_earlier_release_still_verifies(protocol, as_it_was, monkeypatch):
    halfway = called_after(COUNT, protocol, 400)
    with monkeypatch.context() as earlier:
        earlier.setattr(curator, "FORMAT_VERSION", 3)
        earlier.setattr(simulation, "Curator", lambda *given, **_: curator.Curator(*given, 3))
        transcript = simulate("kite", halfway, 500, seed=1).transcript
    assert verify(transcript).header.version == 3
    assert list(transcript.result.outcome.estimates) == as_it_was


@pytest.fixture(scope="module")
def nested_lines():
    return simulate("kite", Nested, 10, seed=1).transcript.to_bytes().decode().splitlines(True)


def test_a_file_that_ends_anywhere_is_incomplete_and_keeps_its_cost(nested_lines, cli, tmp_path):
    path, costs = tmp_path / "t.jsonl", []
    for size in range(1, len(nested_lines)):
        path.write_text("".join(nested_lines[:size]))
        transcript = read_transcript(path)
        assert not transcript.complete
        assert transcript.to_bytes() == path.read_bytes()
        assert "incomplete" in cli("inspect", path).out
        with pytest.raises(TranscriptError, match=f"incomplete: it ends at line {size} "):
            verify(path)
        costs.append(transcript.board.spent)
    assert sorted(set(costs)) == [0, 2, 3, 6, Fraction(32, 5), 8, 10]


def changed(line, **fields):
    return json.dumps(json.loads(line) | fields) + "\n"


@pytest.mark.parametrize(
    ("place", "change", "cause"),
    [
        (2, lambda line: changed(line, epsilon=5.0), "line 3: the protocol begins the stage Inner"),
        (2, lambda line: changed(line, protocol="peel"), "line 3: the protocol begins the stage"),
        (2, lambda line: line + line, "line 4: the protocol begins the stage Sampled"),
        (3, lambda line: changed(line, coin_seed=None), "line 4: the protocol begins the stage"),
        (3, lambda line: changed(line, coin_seed="0" * 64), "line 5: the query is"),
        (5, lambda line: "", "line 6: the protocol begins no stage here"),
        (5, lambda line: changed(line, outcome=Data(data=1).model_dump()), "line 6: the result"),
        (-1, lambda line: line + line, "more after the result"),
    ],
)
def test_verify_finds_a_changed_line(nested_lines, place, change, cause, tmp_path):
    lines = list(nested_lines)
    lines[place] = change(lines[place])
    (tmp_path / "t").write_text("".join(lines))
    with pytest.raises(TranscriptError, match=cause):
        verify(tmp_path / "t")


def test_a_person_can_run_stages_between_their_own_queries(tmp_path):
    person = interact(KARATE, epsilon=10, seed=1)
    person.ask(CountQuery(neighbours="all", epsilon=1))
    assert len(person.stage(Inner, 0.5).estimates) == 34
    with pytest.raises(RefusalError, match="of which 3 is left"):
        person.stage("peel", 0.4)
    person.stage(Sampled, 0.1)
    assert (person.spent, len(person.active)) == (8, 34)
    rounds = len(person.transcript.rounds)
    assert repr(person.ask(2)).startswith(f"<Round {rounds + 1}: ")
    person.finish().transcript.write(tmp_path / "t")
    assert verify(tmp_path / "t").board.spent == 10


def test_a_stage_that_fails_halfway_ends_a_run_by_hand():
    person = interact("kite")
    with pytest.raises(RefusalError, match=r"round 1 of stage 1 \(Degrees\)"):
        person.stage(Degrees, 0.5, times=1.5)
    for go_on in (lambda: person.ask(1), person.finish):
        with pytest.raises(InputError, match="failed halfway"):
            go_on()


def test_top_core_is_short_proved_and_close_to_the_density_of_its_set():
    path, graph = ROOT / "protocols/top_core.py", load_graph("nested")
    assert len(path.read_text().splitlines()) < 25
    run = simulate(graph, f"{path}:TopCore", seed=1, engine="array")
    estimates = np.array(run.stages[0].outcome.estimates)
    top = estimates >= max(k for k in estimates if (estimates >= k).sum() > k)
    assert run.transcript.board.parties().tolist() == np.flatnonzero(top).tolist()
    tails, heads = graph.edges()
    assert run.value == pytest.approx((top[tails] & top[heads]).sum() / top.sum(), rel=0.1)
    assert run.transcript.proved
