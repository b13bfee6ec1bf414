"""Both audits search after answers that no run of theirs gave."""

import numpy as np
import pytest
import slips

from ledp_sim import Data, FiniteRelease, audit, audit_protocol, rewind, simulate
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
    answers = np.concatenate([each.numbers for each in forgeries(n, [4321, "text"])[:50]])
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
    runs = [forged_run(Asks(), labels, each, 0, 0) for each in forgeries(20, [])[:9]]
    assert {answer for run in runs for answer in run.board.released().tolist()} == {0, 1}
