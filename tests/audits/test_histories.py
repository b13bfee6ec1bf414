"""What the histories of the small graphs share must change none of them."""

import itertools
import random
from types import SimpleNamespace

import field
import numpy as np
import pytest

from ledp_sim import CountQuery, Data, Protocol, Release, audit_protocol, simulate
from ledp_sim.audits import histories
from ledp_sim.curator.copying import CopyingBookkeeper
from ledp_sim.curator.settings import choose_protocol

pytestmark = pytest.mark.usefixtures("few_forgeries")


def state_of(keeper):
    members = vars(keeper) | vars(keeper.board)
    del members["board"], members["_derived"]
    return {
        name: each.tolist() if isinstance(each, np.ndarray) else each
        for name, each in members.items()
    }


@pytest.mark.parametrize("protocol", ["levels-parallel", "k-cored", field.Pooled])
def test_catching_up_gives_the_state_that_posting_gives(protocol):
    board = simulate("karate", protocol, 4, seed=1, dropout=0.05).transcript.board
    posting, catching_up = (CopyingBookkeeper.at_start_of(board) for _ in range(2))
    stops = catching_up.board.stops
    for record in board.rounds:
        earlier = posting.copy()
        posting.post(record)
        assert len(earlier.board.rounds) == record.round - 1
        assert state_of(earlier) == state_of(catching_up)
        catching_up.catch_up_with(posting)
    assert state_of(catching_up) == state_of(posting)
    assert catching_up.board.stops is stops


class Weighted(Release):
    """Costs its epsilon if no weight exceeds 1. The weights are in no field."""

    def values(self, vertices, adjacency, board):
        return adjacency @ np.where(board.released(1) == 1, self.heavy(board), 1)

    def heavy(self, board):
        return 1

    def joint_cost(self, board):
        return 2 * self.epsilon


class HeavyIfAlike(Weighted):
    def heavy(self, board):
        return 1 + (board.released(1) == 1).all()


class HeavyByVertex(Weighted):
    """Idle on most boards. Where a vertex has several rows, the last one hides the others."""

    def values(self, vertices, adjacency, board):
        missing = np.zeros(board.n, dtype=int)
        missing[vertices] = board.n - 1 - adjacency.sum(axis=1)
        return 5 * (board.released(1) == 1).all() * missing[vertices]


class HeavyInBothForms(HeavyByVertex):
    def value(self, vertex, neighbours, board):
        return 5 * (board.released(1) == 1).all() * (board.n - 1 - len(neighbours))


def after_degrees(kind):
    class Weighing(Protocol):
        def run(self, board):
            yield CountQuery(neighbours="all", epsilon=self.epsilon_share(0.25))
            yield kind(epsilon=self.epsilon_share(0.25))
            return Data(data=0)

    return Weighing


@pytest.mark.parametrize("kind", [Weighted, HeavyIfAlike, HeavyByVertex, HeavyInBothForms])
def test_histories_with_one_record_and_other_values_are_each_judged(kind):
    assert audit_protocol(after_degrees(kind), 2, run_size=0).within_epsilon == (kind is Weighted)


@pytest.mark.parametrize("protocol", ["levels", "two-round", field.Pooled, after_degrees(Weighted)])
def test_shortcuts_give_what_a_plain_replay_gives(protocol, monkeypatch):
    def plain_repeats(curator, moment):
        if curator.board.next_round < moment.keeper.board.next_round:
            curator.record(moment.keeper.board.rounds[-1])
        return curator.next_query() == moment.query

    def audited():
        return audit_protocol(choose_protocol(protocol), 3, rounds=6, histories=30, run_size=0)

    quick = audited()
    monkeypatch.setattr(histories.Curator, "repeats", plain_repeats)
    monkeypatch.setattr(histories, "_key_of_release", lambda *_: None)
    assert audited() == quick


def test_a_protocol_that_asks_otherwise_when_it_starts_anew_is_undecided():
    runs = itertools.count(1)

    class Restless(Protocol):
        def run(self, board):
            share = self.epsilon_share(0.25) / next(runs)
            for _ in range(2):
                yield CountQuery(neighbours="all", epsilon=share)
            return Data(data=0)

    found = audit_protocol(Restless, 2, run_size=0)
    assert (found.verdict, "from its board alone" in found.cause) == ("undecided", True)


@pytest.mark.parametrize(
    ("sizes", "most", "shares"),
    [([2, 3], 9, [2, 3]), ([10**6] * 4, 4, [1] * 4), ([2, 6, 4], 6, [1, 3, 2]), ([], 5, [])],
)
def test_each_fork_gets_its_share_of_the_sample(sizes, most, shares):
    forks = [SimpleNamespace(size=size, place=place) for place, size in enumerate(sizes)]
    taken = {(fork.place, n) for fork, n in histories._sample(forks, most, random.Random(0))}
    assert [sum(place == fork.place for place, _ in taken) for fork in forks] == shares
    assert all(number < sizes[place] for place, number in taken)
