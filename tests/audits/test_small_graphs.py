"""Whole protocols on every small graph, and broken forms of them that the check must catch."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from examples import ROOT
from users import USERS_PROTOCOLS, SharperPeel, peel

from ledp_sim import (
    GeometricNoise,
    Protocol,
    audit,
    audit_protocol,
    simulate,
    worst_case_loss,
)
from ledp_sim.broken import BrokenPeel
from ledp_sim.curator.settings import choose_protocol
from ledp_sim.randomizers.built_in import k_cored, triangles, two_round
from ledp_sim.transcript.bookkeeper import Bookkeeper


@pytest.mark.sample(4)
@pytest.mark.parametrize(
    ("protocol", "epsilon", "least"),
    [
        ("two-round", 1, 0.99),
        ("two-round", 10, 0.99),
        ("k-cored", 10, 0.9),
        ("triangles", 1, 0.85),
        ("triangles", 20, 0.85),
        ("randomized-response", 1, 0.99),
        ("densest", 8, 0.8),
        (f"{ROOT}/protocols/h_index.py:HIndex", 1, 0.99),
        *((each, 1, 0.5) for each in USERS_PROTOCOLS),
    ],
)
def test_every_stated_cost_holds_and_little_is_wasted(protocol, epsilon, least):
    found = audit_protocol(
        choose_protocol(protocol, epsilon=epsilon), rounds=8, histories=60, run_size=60
    )
    assert found.passed
    assert least * epsilon < found.max_loss <= epsilon * (1 + 1e-9)


def test_it_agrees_with_the_check_of_one_randomizer():
    class Plain(Protocol):
        def run(self, board):
            return (yield from peel(board, GeometricNoise.costing(1)))

    found = audit_protocol(Plain, 3, rounds=4, histories=64)
    assert (found.complete, found.histories) == (True, 1 + 7 + 19 + 37)
    assert found.max_loss == pytest.approx(
        worst_case_loss(GeometricNoise.costing(1), [-1, -1, 0, 0], 3)
    )
    assert not audit_protocol(Plain, 3, rounds=4, histories=50).complete


def test_an_understated_sensitivity_is_caught_with_its_pair_and_round():
    found = audit_protocol(f"{ROOT}/protocols/leaky.py:Leaky", histories=30)
    assert not found.passed
    assert (found.overrun.round, found.overrun.claim) == (2, 0.5)
    assert "NeighboursDegrees" in found.overrun.randomizer


def test_broken_stay_or_stop_randomizers_are_caught():
    assert audit_protocol(SharperPeel, 3, rounds=2).overrun.round == 1
    broken = BrokenPeel(flaw="no-query-noise", not_private=True)
    assert audit_protocol(broken, 3, rounds=14).max_loss == math.inf
    assert audit_protocol(choose_protocol("two-round", noise=False), 3).max_loss == math.inf


def halved(kind, method):
    sound = getattr(kind, method)
    return kind, method, lambda self, board: sound(self, board) / 2


def counting_high_neighbours_thrice(self, vertex, neighbours, board):
    return len(neighbours) + 2 * (board.released(1)[neighbours] >= self.high_from).sum()


def noise_for_one_pair_less(self, board):
    return float(self.epsilon) / (256 * np.maximum(self._caps(board) - 2, 1))


@pytest.mark.sample(2)
@pytest.mark.parametrize(
    ("protocol", "kind", "method", "broken"),
    [
        ("two-round", *halved(two_round.SecondLook, "joint_cost")),
        ("two-round", two_round.SecondLook, "value", counting_high_neighbours_thrice),
        ("k-cored", *halved(k_cored.MoveUp, "own_cost")),
        ("triangles", *halved(triangles.LaterNeighbours, "joint_cost")),
        ("triangles", triangles.ClosedPairs, "noise", noise_for_one_pair_less),
    ],
)
def test_each_built_in_release_is_caught_when_broken(protocol, kind, method, broken, monkeypatch):
    monkeypatch.setattr(kind, method, broken)
    monkeypatch.delattr(two_round.SecondLook, "values")
    found = audit_protocol(choose_protocol(protocol, epsilon=10), rounds=4, histories=60)
    assert kind.__name__ in found.overrun.randomizer


def test_a_neighbour_that_pushes_another_past_the_cap_is_paid_for():
    """That takes more vertices than the enumeration has: a full cap, and a neighbour beyond it."""
    graph = nx.gnp_random_graph(9, 0.5, seed=0)
    keeper = Bookkeeper(9)
    board = keeper.board
    for record in simulate(graph, "triangles", 2, seed=3).transcript.rounds[:3]:
        keeper.post(record)
    first = board.released(1).argmin()
    others = np.setdiff1d(range(9), first)
    step = triangles.ClosedPairs(
        epsilon=1, slack=3 - int(board.released(2)[first]), flip_chance=0.3
    )
    values = {
        frozenset(group): step.value(first, np.array(group, dtype=int), board)
        for size in range(9)
        for group in itertools.combinations(others, size)
    }
    moves = [abs(values[group | {u}] - values[group]) for group in values for u in others]
    assert max(moves) * step.noise(board)[first] == pytest.approx(1)


@pytest.mark.parametrize("protocol", ["two-round", "k-cored", "triangles"])
def test_the_costs_hold_on_a_larger_graph(protocol):
    found = audit(simulate("nested:150,30", protocol, 4, 0, "array").transcript, "nested:150,30")
    assert found.passed
    assert found.max_loss > 3
