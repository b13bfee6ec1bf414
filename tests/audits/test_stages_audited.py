"""Both audits, on protocols with stages."""

import subprocess
import sys

import numpy as np
import pytest
from examples import ROOT
from staged import Degrees, Nested, in_turn

from ledp_sim import (
    CountQuery,
    Data,
    Protocol,
    Release,
    audit,
    audit_protocol,
    interact,
    load_graph,
    simulate,
)
from ledp_sim.audits import histories

KARATE = load_graph("karate")
LEAKY = f"{ROOT}/protocols/leaky.py:Leaky"
pytestmark = pytest.mark.usefixtures("short_search")


def test_the_losses_of_two_stages_add_up_to_more_than_either_share():
    run = simulate(KARATE, in_turn(("levels-stepped", 0.5), ("peel", 0.5)), seed=1)
    found = audit(run.transcript, KARATE, top=600)
    assert found.proved
    assert 0.5 < found.max_loss <= 1
    ratios = [audit(stage, KARATE, found.pair).log_ratio for stage in run.stages]
    assert found.log_ratio == pytest.approx(sum(ratios))
    stages = dict(run.rounds_frame()[["round", "stage"]].to_numpy().tolist())
    assert all(row["stage"] == stages.get(row["round"]) for row in found.top)
    assert {row["stage"] for row in found.top} >= {"1 (levels-stepped)", "2 (peel)"}


@pytest.mark.parametrize("silence", [False, True])
@pytest.mark.parametrize("stages", [("degree", Degrees), ("order", "order")])
def test_so_they_do_on_the_small_graphs(stages, silence):
    both = in_turn(*((stage, 0.5) for stage in stages))
    found = audit_protocol(both(epsilon=4), 2, histories=40, silence=silence, run_size=0)
    assert found.passed
    assert 2.1 < found.max_loss <= 4 + 1e-9


def test_the_shortcut_through_known_rounds_gives_what_a_plain_replay_gives(monkeypatch):
    def plain_repeats(curator, moment):
        if curator.board.next_round < moment.keeper.board.next_round:
            curator.record(moment.keeper.board.rounds[-1])
        return curator.next_query() == moment.query

    def audited():
        return audit_protocol(Nested(epsilon=10), 2, histories=10, silence=True, run_size=0)

    quick = audited()
    monkeypatch.setattr(histories.Curator, "repeats", plain_repeats)
    assert audited() == quick
    assert quick.passed
    assert quick.round > 5


def test_a_sound_claim_after_stages_is_searched_and_holds():
    found = audit(simulate(KARATE, Nested, 10, seed=1, claims=True), KARATE)
    assert (found.verdict, found.proved, found.stage) == ("holds", False, None)
    assert found.lists_searched


def test_a_wrong_claim_in_a_stage_is_found_and_named_by_both_audits():
    outer = in_turn(("degree", 0.5), (in_turn((LEAKY, 1)), 0.5))
    person = interact(KARATE, seed=1)
    person.stage("degree", 0.5)
    person.stage(in_turn((LEAKY, 1)), 0.5)
    for found in (
        audit(simulate(KARATE, outer, seed=1), KARATE),
        audit(person.finish(), KARATE),
        audit_protocol(outer, 3, histories=20, run_size=0),
    ):
        assert (found.verdict, found.stage, found.overrun.round) == ("broken", "2.1 (leaky)", 2)
        assert found.cause.startswith("In stage 2.1 (leaky)")


class WorseAfterHugeAnswers(Release):
    def value(self, vertex, neighbours, board):
        return len(neighbours) * (1 + (board.stages[0].released().max() > 10_000))

    def joint_cost(self, board):
        return 2 * self.epsilon


def test_the_answers_of_a_stage_are_forged_too():
    class Outer(Protocol):
        def run(self, board):
            yield from self.stage(Degrees, 0.5)
            yield WorseAfterHugeAnswers(epsilon=self.epsilon_share(0.25))
            return Data(data=None)

    found = audit(simulate(KARATE, Outer, seed=1), KARATE)
    assert found.verdict == "broken"
    assert "forged" in found.cause


class WorseAtOneAnswer(Release):
    at: int

    def value(self, vertex, neighbours, board):
        return len(neighbours) * (1 + (board.released(1)[vertex] == self.at))

    def joint_cost(self, board):
        return 2 * self.epsilon


class RareSlip(Protocol):
    at: int = 1234

    def run(self, board):
        yield CountQuery(neighbours="all", epsilon=self.epsilon_share(0.25))
        yield WorseAtOneAnswer(epsilon=self.epsilon_share(0.25), at=self.at)
        return Data(data=None)


class Frail(Protocol):
    def run(self, board):
        yield CountQuery(neighbours="all", epsilon=self.epsilon_share(0.5))
        assert np.abs(board.released()).max() < 200
        return Data(data=None)


def test_a_stage_is_forged_by_itself_with_its_own_parameters():
    found = audit(simulate(KARATE, in_turn((Frail, 0.5), (RareSlip, 0.5)), seed=1), KARATE)
    assert (found.verdict, found.stage) == ("broken", "2 (RareSlip)")
    assert "answered 1234" in found.cause


class HubsOnly(Release):
    def parties(self, board):
        return board.released(1) > 500

    def value(self, vertex, neighbours, board):
        return len(neighbours)

    def joint_cost(self, board):
        return 2 * self.epsilon


def test_a_round_that_only_forged_answers_reach_counts_as_searched_for_its_stage():
    class Hubs(Protocol):
        def run(self, board):
            yield CountQuery(neighbours="all", epsilon=self.epsilon_share(0.25))
            yield HubsOnly(epsilon=self.epsilon_share(0.25))
            return Data(data=None)

    person = interact(KARATE, seed=1)
    person.stage(Hubs, 1)
    run = person.finish()
    assert audit(run, KARATE).verdict == audit(run.stages[0], KARATE).verdict == "holds"


def test_a_list_that_a_stage_keeps_for_the_run_is_noticed():
    kept = []

    class Keeping(Release):
        def value(self, vertex, neighbours, board):
            kept.append(len(neighbours))
            return len(neighbours)

        def joint_cost(self, board):
            return 2 * self.epsilon

    class Inner(Protocol):
        def run(self, board):
            yield Keeping(epsilon=self.epsilon_share(0.5))
            return Data(data=None)

    class Outer(Protocol):
        def run(self, board):
            yield from self.stage(Inner, 1)
            return Data(data=int(np.sum(kept)))

    found = audit(simulate(KARATE, Outer, seed=1), KARATE)
    assert found.verdict == "undecided"
    assert "ends with another result" in found.cause


@pytest.mark.parametrize("stage", ["'leaky.py:Leaky'", "Leaky"])
def test_the_script_of_a_counterexample_in_a_stage_runs(stage, cli, tmp_path):
    (tmp_path / "leaky.py").write_text((ROOT / "protocols/leaky.py").read_text())
    (tmp_path / "outer.py").write_text(
        ("from leaky import Leaky\n" if stage == "Leaky" else "")
        + "from ledp_sim import Protocol\n"
        "class Outer(Protocol):\n"
        "    def run(self, board):\n"
        "        yield from self.stage('degree', 0.5)\n"
        f"        return (yield from self.stage({stage}, 0.5))\n"
    )
    code = ("--protocol", "outer.py:Outer")
    cli("run", "karate", *code, "--seed", 1, "--transcript", "t.jsonl")
    flags = ("--graph", "karate", "--counterexample", "show.py", "--json")
    found = cli("audit", "t.jsonl", *code, *flags, status=1).json
    assert (found["stage"], found["loaded_afresh"]) == ("2 (leaky)", True)
    assert "code.value(" in subprocess.check_output([sys.executable, "show.py"], text=True)
