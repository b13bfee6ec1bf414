"""Both audits search after answers that no run of theirs gave."""

import math
from contextlib import suppress

import numpy as np
import pytest
import slips

from ledp_sim import (
    Data,
    FiniteRelease,
    HazardNoise,
    Release,
    ThresholdQuery,
    audit,
    audit_protocol,
    rewind,
    simulate,
)
from ledp_sim.audits.forging import forged_run, forgeries

GRAPH = "power-law:200,10"
SMALL = {"vertices": 2, "rounds": 1, "run_size": 200}


def audited(protocol, graph=GRAPH):
    return audit(simulate(graph, protocol, seed=1, engine="array"), graph)


@pytest.mark.sample(3)
@pytest.mark.parametrize(("slip", "words"), slips.SLIPS.items())
def test_a_slip_is_broken_in_both_audits(slip, words):
    of_a_run, of_the_protocol = audited(slip), audit_protocol(slip, **SMALL)
    assert (of_a_run.verdict, of_the_protocol.verdict) == ("broken", "broken")
    assert words in of_a_run.cause


@pytest.mark.sample(2)
@pytest.mark.parametrize("slip", slips.SLIPS)
def test_a_mended_slip_holds_and_is_not_called_proved(slip):
    found = audited(slip(mended=True))
    assert (found.verdict, found.proved, found.not_examined) == ("holds", False, ())
    assert found.forged_runs >= 6


def test_a_counterexample_after_forged_answers_can_be_replayed():
    found = audited(slips.ClipFromBelow, "karate")
    example = found.counterexample
    release, board = rewind(example.transcript, example.round)
    (added,) = set(example.lists[1]) - set(example.lists[0])
    assert board.released(1)[added] == 100_000
    assert found.overrun.loss == pytest.approx(release.weights[added] * release.noise(board))
    assert found.within_epsilon


@pytest.mark.parametrize("n", [34, 200, 1000])
def test_each_small_integer_and_each_parameter_is_some_answer(n):
    answers = np.concatenate([each.numbers for each in forgeries(n, [4321, "text"])[:60]])
    assert {*range(-333, 667), 4321} <= set(answers.tolist())


@pytest.mark.usefixtures("short_search")
def test_a_protocol_that_fails_on_forged_answers_has_leaked_nothing():
    class Fragile(slips.Slip):
        def steps(self, board):
            assert board.released().max() < 10_000
            yield self.sum_of(np.ones(board.n, dtype=int))

    found = audited(Fragile, "karate")
    assert (found.verdict, found.forged_runs_unfinished) == ("holds", 2)


def test_an_answer_that_no_list_can_give_is_not_forged():
    class NeverTwo(FiniteRelease):
        def value(self, vertex, neighbours, board):
            return [0.5, 0.5, 0]

        def joint_cost(self, board):
            return 0

    class Asks(slips.Slip):
        def run(self, board):
            yield NeverTwo(epsilon=1, answers=3)
            return Data(data=0)

    labels = list(map(str, range(20)))
    runs = [forged_run(Asks(), labels, each, 0, 0).transcript for each in forgeries(20, [])[:9]]
    assert {answer for run in runs for answer in run.board.released().tolist()} == {0, 1}


@pytest.mark.usefixtures("short_search")
def test_a_stop_that_the_law_rules_out_is_not_forged():
    class NobodyStopsTwice(slips.Slip):
        def run(self, board):
            noise = HazardNoise(late=self.epsilon / 4, early=self.epsilon / 4)
            for threshold in (1, 1, 2):
                yield ThresholdQuery.at(threshold, noise)
            return Data(data=0)

    labels = list(map(str, range(40)))
    gradually = forgeries(40, [])[1]
    board = forged_run(NobodyStopsTwice(), labels, gradually, 0, 0).transcript.board
    assert set(board.stop_rounds().tolist()) == {0, 1, 3}
    assert np.array_equal(board.stop_rounds() > 0, gradually.stays <= 2)


@pytest.mark.usefixtures("short_search")
@pytest.mark.parametrize(
    ("weight", "verdict"),
    [
        (lambda answer: [1, 1][answer > 5000 and 2], "undecided"),
        (lambda answer: int(math.exp(answer) >= 0), "holds"),
    ],
)
def test_a_failure_on_a_huge_answer_is_excused_only_as_an_overflow(weight, verdict):
    class Weighted(Release):
        def value(self, vertex, neighbours, board):
            return sum(map(weight, board.released(1)[neighbours].tolist()))

        def joint_cost(self, board):
            return 2 * self.epsilon

    class Asks(slips.Slip):
        def steps(self, board):
            yield Weighted(epsilon=self.epsilon_share(0.25))

    assert audited(Asks, "karate").verdict == verdict


@pytest.mark.usefixtures("short_search")
def test_a_loop_without_end_is_interrupted(monkeypatch):
    class Halving(slips.Slip):
        def run(self, board):
            yield from self.first(board)
            top = board.released().max() if board.released().min() > -10_000 else -1
            while top:
                with suppress(Exception):
                    top >>= 1
            return Data(data=0)

    monkeypatch.setattr("ledp_sim.audits.time_limit._SECONDS_FOR_A_STEP", 0.2)
    found = audited(Halving, "karate")
    assert (found.verdict, found.short_of_time, found.proved) == ("holds", True, False)


@pytest.mark.parametrize("deviations", [1, 2, 3, 4, 5])
def test_some_answer_lies_on_a_cut_off_that_the_answers_set(deviations):
    every = (each.numbers for each in forgeries(200, []))
    assert any(each.std() and int(each.mean() + deviations * each.std()) in each for each in every)
