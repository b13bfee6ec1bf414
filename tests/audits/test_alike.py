"""Evaluating one of the pairs that are alike gives every pair's own loss."""

import networkx as nx
import numpy as np
import pytest

from ledp_sim import audit, load_graph, rewind, simulate
from ledp_sim.audits import alike
from ledp_sim.audits.ratios import ends_of, exposures
from ledp_sim.audits.toggling import toggled
from ledp_sim.randomizers.built_in.two_round import SecondLook

GRAPH = load_graph(nx.les_miserables_graph())
PAIRS = np.triu_indices(GRAPH.n, 1)


def every_figure(transcript):
    return np.array([found[1:] for found in exposures(transcript.board, GRAPH, *PAIRS)])


@pytest.mark.parametrize("settings", [{"epsilon": 1}, {"epsilon": 8, "dropout": 0.02}], ids=str)
@pytest.mark.parametrize("protocol", ["k-cored", "two-round"])
def test_every_pair_gets_the_loss_that_its_own_lists_give(protocol, settings, monkeypatch):
    transcript = simulate(GRAPH, protocol, seed=1, engine="array", **settings).transcript
    kind = type(transcript.rounds[-1].query.code)
    found = every_figure(transcript)
    monkeypatch.setitem(alike.MARKS, kind, lambda code, board: np.zeros(board.n, dtype=int))
    with_wrong_marks = every_figure(transcript)
    monkeypatch.delitem(alike.MARKS, kind)
    expected = every_figure(transcript)
    assert np.array_equal(found, expected)
    assert not np.array_equal(with_wrong_marks, expected)


def test_the_work_on_a_star_grows_with_its_size_and_not_with_the_square(monkeypatch):
    copied = []

    def count_entries(*given):
        lists = toggled(*given)
        copied.append(len(lists.entries))
        return lists

    monkeypatch.setattr("ledp_sim.audits.loss_changes.toggled", count_entries)
    star = load_graph(nx.star_graph(5000))
    assert audit(simulate(star, "two-round", seed=1), star).passed
    assert star.n < sum(copied) < 200 * star.n


def test_a_subclass_is_tried_on_every_pair():
    class Changed(SecondLook):
        pass

    transcript = simulate(GRAPH, "two-round", seed=1).transcript
    code, board = rewind(transcript, 2)
    query, ends = transcript.rounds[1].query, ends_of(GRAPH, *PAIRS)
    changed = query.of(board, Changed(**dict(code)))
    assert len(alike.representatives(query, board, ends)[0].who) < len(ends.who)
    assert alike.representatives(changed, board, ends)[0] is ends
