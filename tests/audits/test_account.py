"""Each round is proved, searched or named as not examined, and only the first is called proved."""

import numpy as np
import pytest
import slips
from scipy.special import softmax

from ledp_sim import (
    Data,
    FiniteRelease,
    LaplaceNoise,
    Protocol,
    ThresholdQuery,
    audit,
    audit_protocol,
    simulate,
)

pytestmark = pytest.mark.usefixtures("short_search")
SMALL = {"vertices": 2, "rounds": 2, "run_size": 30}


def both_audits(protocol):
    return audit(simulate("karate", protocol, seed=1), "karate"), audit_protocol(protocol, **SMALL)


class OnlyOurs(slips.Slip):
    def steps(self, board):
        yield from self.first(board)


@pytest.mark.parametrize(("protocol", "is_forged"), [("two-round", False), (OnlyOurs, True)])
def test_our_mechanisms_are_proved_whoever_asks_them(protocol, is_forged):
    for found in both_audits(protocol):
        assert (found.verdict, found.proved, found.lists_searched) == ("holds", True, 0)
        assert bool(found.forged_runs) == is_forged


def test_a_claim_that_only_forged_answers_reach_is_searched_and_not_proved():
    class IfHuge(slips.Slip):
        def steps(self, board):
            if board.released().max() > 5000:
                yield self.sum_of(np.full(board.n, 1 if self.mended else 2))

    for found in both_audits(IfHuge(mended=True)):
        assert (found.verdict, found.proved, found.lists_searched > 0) == ("holds", False, True)
    assert [found.verdict for found in both_audits(IfHuge)] == ["broken", "broken"]


def test_a_round_that_asks_nobody_is_named():
    class AsksNobody(slips.Slip):
        def steps(self, board):
            yield self.sum_of(np.full(board.n, 9), asked=board.released() == 7654)

    for found in both_audits(AsksNobody):
        assert (found.verdict, found.proved) == ("undecided", False)
        assert found.not_examined == ("round 2 (Sum)",)
        assert found.cause.startswith("Not examined: round 2 (Sum).")


def test_one_round_does_not_vouch_for_another_of_its_class():
    class SecondAsksNobody(slips.Slip):
        def first(self, board):
            yield self.sum_of(np.ones(board.n, dtype=int))

        def steps(self, board):
            yield self.sum_of(np.full(board.n, 9), asked=np.zeros(board.n, dtype=bool))

    assert [found.not_examined for found in both_audits(SecondAsksNobody)] == [
        ("round 2 (Sum)",)
    ] * 2


def test_a_run_that_is_cut_is_named(monkeypatch):
    class Endless(Protocol):
        def run(self, board):
            while True:
                yield ThresholdQuery.at(-500, LaplaceNoise(epsilon=self.epsilon))

    monkeypatch.setattr("ledp_sim.audits.forging.MOST_ROUNDS", 50)
    found = audit_protocol(Endless, **SMALL)
    assert (found.verdict, found.proved) == ("undecided", False)
    assert found.not_examined == ("what follows round 51, where a run was cut",)


def test_nothing_is_called_proved_beyond_a_cut(monkeypatch, tmp_path):
    class AsLongAsTheLargest(slips.Slip):
        def steps(self, board):
            for threshold in range(board.released().max()):
                yield ThresholdQuery.at(threshold, LaplaceNoise(epsilon=self.epsilon / 4))

    monkeypatch.setattr("ledp_sim.audits.forging.MOST_ROUNDS", 100)
    found = audit(simulate("karate", AsLongAsTheLargest, seed=1), "karate")
    assert (found.verdict, found.proved) == ("holds", False)

    lines = simulate("karate", seed=1).transcript.to_bytes().splitlines(keepends=True)
    (tmp_path / "t").write_bytes(b"".join(lines[:2]))
    assert not audit(tmp_path / "t", "karate").proved


def test_one_pair_loses_nothing_in_a_round_that_asked_nobody():
    class HubsOnly(slips.Slip):
        def steps(self, board):
            yield self.sum_of(np.ones(board.n, dtype=int), asked=board.released() > 200)

    found = audit(simulate("karate", HubsOnly, seed=1), "karate", edge=(0, 1))
    assert (found.verdict, found.proved) == ("holds", False)


class Bell(FiniteRelease):
    """Noise that falls off with this power of the distance from the degree."""

    power: int
    scale: float

    def value(self, vertex, neighbours, board):
        distances = np.abs(np.arange(self.answers) - min(len(neighbours), 30))
        return softmax(-((distances / self.scale) ** self.power))

    def joint_cost(self, board):
        return self.epsilon


@pytest.mark.parametrize(("power", "scale", "verdict"), [(2, 30, "undecided"), (1, 5, "holds")])
def test_unlikely_answers_are_named_if_they_would_break_the_claim(power, scale, verdict):
    class Asks(Protocol):
        def run(self, board):
            yield Bell(epsilon=1, answers=600, power=power, scale=scale)
            return Data(data=0)

    for found in both_audits(Asks):
        assert found.verdict == verdict
        assert verdict == "holds" or "a chance below 2^-40" in found.not_examined[0]


def test_unlikely_stops_are_named_too():
    class FarBelow(slips.Slip):
        def steps(self, board):
            law = slips.SteepIfItFalls(rate=self.epsilon / 8, steepness=3)
            yield ThresholdQuery.at(-100, law)
            yield ThresholdQuery.at(-110, law)

    for found in both_audits(FarBelow):
        assert found.not_examined == ("the answers with a chance below 2^-40, by round 3",)


def test_the_terminal_and_the_json_say_proved_only_of_our_mechanisms(cli):
    words = ["audit", "--size", 2, "--rounds", 1, "--run-size", 30, "--protocol"]
    for protocol, proved in (("two-round", True), (f"{slips.__file__}:OutliersOnly", False)):
        status = 0 if proved else 1
        assert cli(*words, protocol, "--json", status=status).json["proved"] is proved
        assert ("all proved" in cli(*words, protocol, status=status).out) is proved
