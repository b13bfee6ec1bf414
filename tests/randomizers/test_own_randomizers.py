"""Users' randomizers: what runs is what is recorded, charged and checked."""

import json
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from users import Chosen, Logistic, OneSided, OneSidedPeel, Sharper, SharperPeel, asking, peel

from ledp_sim import (
    Cores,
    CountQuery,
    FreshNoise,
    GeometricNoise,
    HazardNoise,
    InputError,
    Protocol,
    RefusalError,
    Release,
    ThresholdQuery,
    TranscriptError,
    audit,
    audit_protocol,
    read_transcript,
    simulate,
    verify,
    worst_case_loss,
)

engines = pytest.mark.parametrize("engine", ["agents", "array"])


class Degree(Release):
    only: int | None = None

    def parties(self, board):
        return None if self.only is None else [self.only]

    def value(self, vertex, neighbours, board):
        return len(neighbours)

    def own_cost(self, board):
        return self.epsilon


class JointDegree(Degree):
    def own_cost(self, board):
        return 0

    def joint_cost(self, board):
        return self.epsilon


@engines
def test_only_the_chosen_answer_and_the_record_says_who(engine, tmp_path):
    run = simulate("les-miserables", Chosen, seed=0, engine=engine, transcript=tmp_path / "t")
    transcript = read_transcript(tmp_path / "t")
    chosen = np.flatnonzero(transcript.board.released(1) > 0)
    assert 0 < len(chosen) < 77
    assert transcript.expand(2).parties == tuple(run.nodes[v] for v in chosen)
    assert run.messages == 77 + len(chosen)
    assert len(transcript.rounds[1].query.asked) == 16  # One bit for each vertex.
    assert transcript.claimed
    assert verify(tmp_path / "t") == run.transcript


def test_each_vertex_gets_the_noise_that_was_stated_for_it():
    class Uneven(Degree):
        def noise(self, board):
            return np.where(np.arange(board.n) % 2, 0.2, 0.5)

    run = simulate(nx.empty_graph(60_000), asking(Uneven(epsilon=0.5)), seed=0)
    noise, edges = run.transcript.board.released(), np.arange(-8, 9) - 0.5

    def fit(drawn, epsilon):
        expected = np.diff([0, *stats.dlaplace.cdf(np.floor(edges), epsilon), 1]) * len(drawn)
        return stats.chisquare(np.bincount(np.digitize(drawn, edges)), expected).pvalue

    assert min(fit(noise[::2], 0.5), fit(noise[1::2], 0.2)) > 1e-6
    assert max(fit(noise[::2], 0.55), fit(noise[1::2], 0.22)) < 1e-9


def test_a_two_sided_offset_is_discrete_laplace():
    rule = Logistic(epsilon=2).rule(1)
    quantiles = (np.arange(10**5) + 0.5) / 10**5
    assert (rule.offset(quantiles) == stats.dlaplace.ppf(quantiles, 0.5)).all()


@engines
def test_own_costs_of_different_vertices_do_not_add_up(engine):
    steps = [Degree(epsilon=0.5, only=vertex) for vertex in range(4)]
    run = simulate("clique:4", asking(*steps), seed=0, engine=engine)
    assert 0.999999 < run.transcript.board.spent <= 1
    assert audit_protocol(asking(*steps), 4, histories=20).max_loss == pytest.approx(1)


@engines
@pytest.mark.parametrize(
    "steps",
    [
        [Degree(epsilon=0.3), Degree(epsilon=0.3, only=1)],
        [JointDegree(epsilon=0.6, only=0), JointDegree(epsilon=0.6, only=1)],
        [Degree(epsilon=0.5, only=0), JointDegree(epsilon=0.6, only=1)],
        [Degree(epsilon=None)],
    ],
    ids=["own twice", "joint at each end", "own at one end and joint at the other", "no noise"],
)
def test_a_vertex_counts_what_the_other_end_may_have_spent(steps, engine):
    with pytest.raises(RefusalError, match=rf"refused round {len(steps)}.*budget is 1"):
        simulate("path:2", asking(*steps), engine=engine)


@given(st.integers(1, 40), st.floats(0.001, 1000))
def test_an_even_split_fits_and_never_overspends(parts, epsilon):
    for step in (
        CountQuery(neighbours="all", epsilon=epsilon / (2 * parts)),
        ThresholdQuery.at(-(10**12), FreshNoise(epsilon=epsilon / 2 / parts)),
        Degree(epsilon=epsilon / (2 * parts)),
    ):
        run = simulate("path:2", asking(*[step] * parts), epsilon, engine="array")
        assert epsilon * (1 - 1e-9) < run.transcript.board.spent <= Fraction(str(epsilon))


def test_eleven_counts_fit_and_a_twelfth_does_not():
    step = CountQuery(neighbours="all", epsilon=1 / 22)
    assert simulate("kite", asking(*[step] * 11)).rounds == 11
    with pytest.raises(RefusalError, match="round 12"):
        simulate("kite", asking(*[step] * 12))


def test_numpy_integers_are_thresholds():
    noise = GeometricNoise.costing(1)
    assert ThresholdQuery.at(np.int64(3), noise) == ThresholdQuery.at(3, noise)
    assert ThresholdQuery(thresholds=np.arange(2), randomizer=noise).thresholds == (0, 1)
    with pytest.raises(ValueError, match="integer thresholds"):
        ThresholdQuery.at(np.float64(0.5), noise)


def test_a_rewritten_randomizer_is_the_built_in_one():
    class Ours(Protocol):
        def run(self, board):
            return (yield from peel(board, GeometricNoise.costing(1)))

    theirs, ours = (simulate("karate", each, seed=2).transcript for each in (OneSidedPeel, Ours))
    assert [r.answers for r in theirs.rounds] == [r.answers for r in ours.rounds]
    assert audit(theirs, "karate").max_loss == pytest.approx(audit(ours, "karate").max_loss)
    assert (theirs.claimed, ours.claimed) == (True, False)
    assert worst_case_loss(OneSided(epsilon=1), [3, 3, 3]) == pytest.approx(1, abs=0.01)


def test_a_subclass_with_another_law_is_recorded_as_itself(tmp_path):
    run = simulate("karate", SharperPeel, seed=0, transcript=tmp_path / "t")
    recorded = json.loads((tmp_path / "t").read_text().splitlines()[1])["query"]["randomizer"]
    assert (recorded["kind"], recorded["name"]) == ("custom", "Sharper")
    assert "(claimed)" in repr(run)
    found = audit(tmp_path / "t", "karate")
    assert found == audit(run.transcript, "karate")
    assert found.max_loss > 4
    assert found.overrun.loss > found.overrun.claim == 1

    # The round is the first by which the pair has lost too much.
    lines = run.transcript.to_bytes().splitlines(keepends=True)
    for rounds in (found.overrun.round - 1, found.overrun.round):
        (tmp_path / "cut").write_bytes(b"".join(lines[: 1 + rounds]))
        passed = audit(tmp_path / "cut", "karate", found.overrun.pair).passed
        assert passed == (rounds < found.overrun.round)

    (tmp_path / "t").write_bytes(b"".join(lines).replace(b'"SharperPeel"', b'"unknown"'))
    with pytest.raises(InputError, match="--protocol"):
        audit(tmp_path / "t", "karate")


def test_a_subclass_is_found_inside_another_randomizer_and_a_harmless_one_is_not_marked():
    class Harmless(GeometricNoise):
        def describe(self):
            return "mine"

    def kind(settle):
        return ThresholdQuery.at(0, HazardNoise(late=1, early=1, settle=settle)).randomizer.kind

    assert (kind(Sharper.costing(1)), kind(Harmless.costing(1))) == ("custom", "hazard")


@engines
def test_a_subclass_of_a_query_cannot_lower_its_cost(engine):
    class Free(CountQuery):
        @property
        def edge_cost(self):
            return 0

    with pytest.raises(RefusalError, match="budget"):
        simulate("kite", asking(Free(neighbours="all", epsilon=5)), engine=engine)


def test_a_subclass_of_a_built_in_protocol_does_not_pass_for_it():
    class Mine(type(simulate("kite").protocol)):
        def run(self, board):
            yield from ()
            return Cores(estimates=[1] * board.n)

    assert verify(simulate("kite", Mine).transcript).header.protocol == "Mine"


@engines
def test_terms_that_do_not_follow_from_the_board_are_refused(engine):
    costs = iter([0.1, 0.5])

    class Fickle(Degree):
        def own_cost(self, board):
            return next(costs)

    with pytest.raises(RefusalError, match="do not follow from the public record"):
        simulate("kite", asking(Fickle(epsilon=0.5)), engine=engine)


def test_an_array_form_that_looks_at_other_rows_is_caught():
    class Relative(Degree):
        def values(self, vertices, adjacency, board):
            return adjacency.sum(axis=1) - adjacency.sum(axis=1).min()

    protocol = asking(Relative(epsilon=0.5))
    found = audit(simulate("kite", protocol, engine="array").transcript, "kite")
    assert found.verdict == "broken"
    assert "no row may depend on another" in found.cause


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda r: r["query"].update(own_cost=0.01), "differs in 'own_cost'"),
        (lambda r: r["query"].update(users_claim=False), "not the protocol's"),
        (lambda r: r["query"].update(own_spent=0), "less than has been spent"),
        (lambda r: r["query"].update(asked=None), "values for 10 vertices"),
        (lambda r: r["query"].update(asked="!"), "malformed"),
        (lambda r: r["query"].update(asked=[3, 3]), "twice"),
        (lambda r: r["answers"]["values"].__setitem__(0, 13), "outside the bounds"),
    ],
)
def test_an_altered_release_fails(change, message, tmp_path):
    records = list(
        map(json.loads, simulate("kite", Chosen, seed=0).transcript.to_bytes().splitlines())
    )
    change(records[2])
    (tmp_path / "t").write_text("\n".join(map(json.dumps, records)))
    with pytest.raises(TranscriptError, match=f"line 3: .*{message}"):
        verify(tmp_path / "t")
