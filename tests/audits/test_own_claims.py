"""The audits of rows, grids, pools, finite laws and own values."""

import runpy

import field
import networkx as nx
import numpy as np
import pytest
from scipy import stats

from ledp_sim import Release, audit, audit_protocol, load_graph, rewind, simulate
from ledp_sim.audits.shared_costs import shared_changes
from ledp_sim.audits.toggling import ToggledEnds

pytestmark = pytest.mark.usefixtures("few_forgeries")

GRAPH = nx.karate_club_graph()
SMALL = {"vertices": 3, "histories": 30, "run_size": 0}


@pytest.mark.sample(4)
@pytest.mark.parametrize("protocol", field.SOUND + field.AWKWARD)
def test_a_sound_claim_holds_in_both_audits(protocol):
    transcript = simulate(GRAPH, protocol, seed=1, dropout=0.05, liars=0.1).transcript
    for found in (audit(transcript, GRAPH), audit_protocol(protocol, **SMALL, silence=True)):
        assert (found.verdict, found.cause) == ("holds", None)
        assert found.max_loss > 0.1 or protocol is field.RoundedChances  # All but surely says 1.


@pytest.mark.sample(4)
@pytest.mark.parametrize(("protocol", "words"), field.WRONG.items())
def test_a_wrong_claim_is_broken_in_both_audits(protocol, words):
    transcript = simulate(GRAPH, protocol, seed=1).transcript
    # With one pair there is no search, so that the exact losses must show it alone.
    alone = audit(transcript, GRAPH, (1, 3)) if protocol is field.WrongPool else None
    for found in filter(None, [audit(transcript, GRAPH), audit_protocol(protocol, **SMALL), alone]):
        assert found.verdict == "broken"
        assert words in found.cause
        assert found.counterexample


@pytest.mark.sample(1)
@pytest.mark.parametrize(("protocol", "words"), field.WRONG_FOR_HUBS.items())
def test_the_search_reaches_lists_beyond_the_graph(protocol, words):
    found = audit(simulate("path:750", protocol, seed=1, engine="array").transcript, "path:750")
    assert (found.verdict, found.max_loss) == ("broken", 0)
    assert words in found.cause
    assert len(found.counterexample.lists[0]) in (617, 700)


def test_a_stop_that_nobody_gave_is_judged_too():
    run = simulate(GRAPH, field.WrongOwnLawOfRareStops, seed=1)
    assert not run.transcript.board.stop_rounds().any()
    found = audit(run.transcript, GRAPH, (0, 3))
    assert found.verdict == "broken"
    assert found.max_loss < 0.01


def test_a_counterexample_is_not_shortened_to_a_list_on_which_the_code_fails():
    class Highest(Release):
        def value(self, vertex, neighbours, board):
            return neighbours.max()

        def joint_cost(self, board):
            return 2 * self.epsilon

    class Asks(field.Asking):
        def steps(self, board):
            yield Highest(epsilon=0.5)

    assert audit(simulate("clique:6", Asks).transcript, "clique:6").verdict == "broken"


def test_a_counterexample_on_a_grid_has_the_rounded_values():
    found = audit(simulate(GRAPH, field.WrongRounding, seed=1).transcript, GRAPH)
    assert np.ptp(found.counterexample.values) == pytest.approx(0.4)


def test_an_end_that_has_stopped_keeps_the_ratio_of_its_stop():
    class Twice(field.Asking):
        def steps(self, board):
            for threshold in (4, 9):
                yield field.MetUnderLogistic(epsilon=1, threshold=threshold, day=2)

    board = simulate(GRAPH, Twice, seed=1).transcript.board
    stopped = np.flatnonzero(board.stop_rounds() == 1)
    ends = ToggledEnds(stopped, (stopped + 1) % board.n, np.ones_like(stopped))
    first, second = shared_changes(board, load_graph(GRAPH).lists(), ends, real=True)
    assert (first.changes.least < first.changes.most).all()
    assert len(stopped) > 3
    for extreme in (second.changes.least, second.changes.most):
        assert extreme == pytest.approx(first.changes.seen)


def log_chance(transcript, graph, vertex):
    """Of one vertex's answers, from the user's code and SciPy alone."""
    total = 0
    for record in transcript.rounds:
        code, board = rewind(transcript, record.round)
        value = code.value(vertex, np.array(sorted(graph[vertex]), dtype=int), board)
        said = transcript.board.released(record.round)[vertex]
        if hasattr(code, "answers"):
            total += np.log(np.take_along_axis(value, np.expand_dims(said, -1), -1)).sum()
            continue
        grid = getattr(code, "grid", None) or 1
        noise = stats.dlaplace(float(code.noise(board)) * grid)
        steps = np.round(said / grid) - np.floor(value / grid + 0.5001)
        clipped = (said == 0) & (code.bounds is not Release.bounds)
        total += np.where(clipped, noise.logcdf(steps), noise.logpmf(steps)).sum()
    return total


@pytest.mark.parametrize("protocol", field.SOUND[:5])
def test_the_loss_is_the_ratio_of_the_chances(protocol):
    transcript = simulate(GRAPH, protocol, seed=3).transcript
    ratios = []
    for pair in ((0, 1), (1, 4), (30, 33)):
        joined, apart = GRAPH.copy(), GRAPH.copy()
        joined.add_edge(*pair)
        apart.remove_edges_from([pair])
        ratios.append(
            sum(log_chance(transcript, joined, v) - log_chance(transcript, apart, v) for v in pair)
        )
        assert audit(transcript, GRAPH, pair).log_ratio == pytest.approx(ratios[-1], abs=1e-9)
    assert np.abs(ratios).max() > 0.05


@pytest.mark.sample(1)
@pytest.mark.parametrize(
    ("name", "shown", "printed"),
    [
        ("WrongL1", "value[0] = 1, value[1] = 0", "[ True False False]"),
        ("WrongPool", "overdraws", "= {2: [0, 1], 4: [0, 1]}"),
    ],
)
def test_the_script_shows_the_moves(cli, capsys, name, shown, printed):
    words = ["--protocol", f"{field.__file__}:{name}", "--size", 2, "--run-size", 0]
    assert shown in cli("audit", *words, "--counterexample", "show.py", status=1).out
    runpy.run_path("show.py")
    assert printed in capsys.readouterr().out
