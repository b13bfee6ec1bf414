"""The privacy claims of docs/explanation/privacy.md, checked exactly: no sampling, every case."""

import itertools
import math
import re
from fractions import Fraction

import numpy as np
import pytest

from ledp_sim import (
    FreshNoise,
    GeometricNoise,
    HazardNoise,
    InputError,
    LaplaceNoise,
    NoNoise,
    Protocol,
    RefusalError,
    ThresholdQuery,
    simulate,
    worst_case_loss,
)
from ledp_sim.audits.exhaustive import transcript_log_chances
from ledp_sim.broken import BrokenNoise, BrokenPeel
from ledp_sim.protocols.densest import Densest
from ledp_sim.protocols.order import Order
from ledp_sim.protocols.tuned import TunedSchedule

SCHEDULES = {
    "rising": [-6, -1, 0, 1, 2],
    "by ones": [-1, 0, 1, 2, 3],
    "flat": [0, 0, 0, 0, 0],
    "falling": [3, 2, 1, 0, -1],
    "settling": [-1, 9, 3, 3, 3],
    "zigzag": [0, -2, 4, 1, 5],
}
ROUNDING = 1 + 1e-9


def tuned_randomizers(epsilon):
    """The ones that the tuned presets really use."""
    return {
        "small graph": TunedSchedule.for_cores(10, Fraction(epsilon), 0).noise,
        "large graph": TunedSchedule.for_cores(10**6, Fraction(epsilon), 0).noise,
        "order": Order(epsilon=epsilon)._tuned(100).noise,
        "like densest": GeometricNoise(
            threshold=Fraction(epsilon) * 7 / 20, query=Fraction(epsilon) * 3 / 10
        ),
        "general": GeometricNoise.costing(epsilon),
    }


@pytest.mark.sample(6)
@pytest.mark.parametrize("schedule", SCHEDULES)
@pytest.mark.parametrize("epsilon", [0.25, 1, 4])
def test_no_transcript_loses_more_than_epsilon(schedule, epsilon):
    for noise in (LaplaceNoise(epsilon=epsilon), *tuned_randomizers(epsilon).values()):
        assert noise.edge_cost == epsilon
        assert 0 < worst_case_loss(noise, SCHEDULES[schedule]) <= epsilon * ROUNDING


@pytest.mark.sample(2)
@pytest.mark.parametrize("name", tuned_randomizers(1))
def test_tuned_wastes_no_budget(name):
    noise = tuned_randomizers(1)[name]
    assert max(worst_case_loss(noise, schedule) for schedule in SCHEDULES.values()) > 0.99


@pytest.mark.parametrize(
    ("noise", "schedule"),
    [
        (HazardNoise(late=0.5, early=0.2), [-40, 5]),
        (HazardNoise(late=0.1, early=0.5), [-12, 0]),
        (HazardNoise(late=0.1, early=0.1, settle={"threshold": 0.05, "query": 0.5}), [-50, -51]),
        (HazardNoise(late=0.3, early=0.1, settle={"threshold": 0.1, "query": 0.2}), [30, 5, 5, 5]),
        (GeometricNoise(threshold=0.4, query=0.2), [3, 3, 3, 3, 3]),
        (GeometricNoise(threshold=0.1, query=0.5), [0]),
    ],
    ids=["late", "early", "settling stop", "all terms", "geometric stay", "geometric stop"],
)
def test_each_term_of_the_cost_is_needed(noise, schedule):
    assert noise.edge_cost == 1
    assert 0.9 < worst_case_loss(noise, schedule) <= ROUNDING


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_fresh_noise_costs_what_it_is_charged(schedule):
    noise = FreshNoise(epsilon=0.1)
    assert noise.edge_cost < worst_case_loss(noise, SCHEDULES[schedule]) <= 5 * noise.edge_cost


@pytest.mark.parametrize("noise", [LaplaceNoise(epsilon=1), *tuned_randomizers(1).values()])
def test_the_enumeration_is_a_probability_distribution(noise):
    chances = np.exp(transcript_log_chances(noise, SCHEDULES["zigzag"], 4))
    assert chances.reshape(64, -1).sum(axis=1) == pytest.approx(1, abs=1e-7)


@pytest.mark.parametrize(
    ("flaw", "least"),
    [
        ("no-query-noise", math.inf),
        ("reversed-signs", 3),
        ("half-noise", 1.9),
        ("answers-on", 2.5),
    ],
)
def test_the_exact_check_catches_each_broken_randomizer(flaw, least):
    noise = BrokenNoise(flaw=flaw, claimed_epsilon=1)
    assert max(worst_case_loss(noise, each[:4]) for each in SCHEDULES.values()) >= least


def test_the_exact_check_catches_no_noise():
    assert worst_case_loss(NoNoise(), [0]) == math.inf


@pytest.mark.sample(1)
@pytest.mark.parametrize("flaw", ["no-query-noise", "reversed-signs", "half-noise"])
def test_the_audit_catches_a_broken_run(flaw, cli):
    protocol = BrokenPeel(flaw=flaw, not_private=True)
    run = simulate("nested", protocol, seed=0, engine="array", transcript="t.jsonl")
    assert run.epsilon is None
    printed = cli("audit", "t.jsonl", "--graph", "nested", status=1).out
    loss = re.search(r"(\S+), ABOVE epsilon 1", printed)[1]
    assert loss == "infinite" or float(loss) > 1.2


def test_no_broken_randomizer_can_be_picked_by_accident(tmp_path):
    class Disguised(Protocol):
        name = "disguised"

        def run(self, board):
            yield ThresholdQuery.at(0, BrokenNoise(flaw="answers-on", claimed_epsilon=1))

    (tmp_path / "p.toml").write_text('protocol = "broken"\nflaw = "half-noise"\nnot_private = true')
    for choice in ("broken", tmp_path / "p.toml"):
        with pytest.raises(InputError, match="no protocol 'broken'"):
            simulate("kite", choice)
    with pytest.raises(ValueError, match="not_private"):
        BrokenPeel(flaw="half-noise")
    with pytest.raises(RefusalError):
        simulate("kite", Disguised())


@pytest.mark.parametrize("epsilon", [0.001, 0.1, 1 / 3, 7, 123.456])
def test_budgets_add_up_exactly(epsilon):
    for protocol, preset in itertools.product(
        ("peel", "levels-parallel", "degree"), ("tuned", "paper")
    ):
        board = simulate("kite", protocol, epsilon, 0, preset=preset).transcript.board
        assert board.spent == (Fraction(str(epsilon)) if board.rounds else 0)
    assert simulate("kite", Densest(), epsilon, 0).transcript.board.spent == Fraction(str(epsilon))
