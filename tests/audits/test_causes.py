"""A broken verdict leads to the right mend."""

import math
import re

import field
import numpy as np
import pytest
import slips

from ledp_sim import Data, LaplaceRelease, Protocol, audit, audit_protocol, simulate

pytestmark = pytest.mark.usefixtures("short_search")


def audited(protocol, graph="karate"):
    found = audit(simulate(graph, protocol, seed=1), graph)
    assert found.verdict == "broken"
    return found


def asking(release):
    class Asks(Protocol):
        uses_coins = True

        def run(self, board):
            yield release
            return Data(data=0)

    return Asks


class Power(LaplaceRelease):
    times: int = 1
    power: int = 1

    def value(self, vertex, neighbours, board):
        return self.times * len(neighbours) ** self.power

    def joint_cost(self, board):
        return 2 * self.epsilon


def test_a_loss_without_bound_is_not_met_with_a_higher_claim():
    found = audited(asking(Power(epsilon=0.5, power=2)), "path:100")
    assert found.seems_unbounded
    assert found.worst_overrun.loss == pytest.approx(2 * 0.5 * (99**2 - 98**2))
    assert "The worst found is 197 against 1" in found.cause
    assert "a higher claim will not do" in found.cause
    assert len(found.counterexample.lists[0]) <= 1


def test_a_bounded_loss_may_be_met_with_a_higher_claim():
    found = audited(asking(Power(epsilon=0.5, times=2)))
    assert (found.seems_unbounded, found.worst_overrun.loss) == (False, pytest.approx(2))
    assert "Claim a higher cost" in found.cause


def test_the_grid_is_not_blamed_for_more_than_rounding_can_do():
    assert "grid" not in audited(asking(Power(epsilon=0.5, times=4, grid=0.01))).cause


def test_an_infinite_loss_shows_the_impossible_answer(cli):
    spec = f"{field.__file__}:WrongNoFalseOnes"
    found = audited(spec)
    assert (found.worst_overrun.loss, found.seems_unbounded) == (math.inf, True)
    assert "No cost covers that" in found.cause
    assert "higher cost" not in found.cause
    cli("run", "karate", "--protocol", spec, "--seed", 1, "--transcript", "t")
    said = cli("audit", "t", "--graph", "karate", "--protocol", spec, status=1).out
    assert re.search(r": value\[[0-9, ]+\] = 0\b(?!\.)", said)


def test_coins_are_named_if_others_lose_less():
    class Weighted(Power):
        def value(self, vertex, neighbours, board):
            return (1 + 2 * (board.coins("weights", board.n) < 0.1))[neighbours].sum()

    assert "particular public coins" in audited(asking(Weighted(epsilon=0.5))).cause


def test_no_public_cause_is_named_where_there_is_none():
    class Always(slips.AfterPeeling):
        uses_coins = True

        def steps(self, board):
            yield self.sum_of(np.full(board.n, 2))

    assert "It takes" not in audited(Always).cause


def test_the_worst_loss_is_that_of_the_same_randomizer():
    class TwoSlips(slips.Slip):
        def steps(self, board):
            if board.released().max() > 5000:
                yield self.sum_of(board.released().clip(0))
            else:
                share, twos = self.epsilon_share(0.25), np.full(board.n, 2)
                yield slips.Heavy(epsilon=share, threshold=5, sensitivity=3, weights=twos)

    found = audited(TwoSlips)
    assert not found.seems_unbounded
    assert "Raise the sensitivity" in found.cause
    on_small_graphs = audit_protocol(TwoSlips, 2, rounds=2, run_size=0)
    assert "Vertex 0 moves by 2 in round 2." in on_small_graphs.cause
