"""Any sequence of built-in queries is refused, or stays within epsilon."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import event, example, given, settings
from hypothesis import strategies as st
from scipy import stats

from ledp_sim import (
    CountQuery,
    FollowUpQuery,
    FreshNoise,
    GeometricNoise,
    HazardNoise,
    LaplaceNoise,
    Number,
    PairsQuery,
    Protocol,
    RefusalError,
    SteppedNoise,
    ThresholdQuery,
    audit_protocol,
    load_graph,
    simulate,
)

ALONE = load_graph(nx.empty_graph(600))

shares = st.one_of(
    st.sampled_from([0.05, 0.1, 0.2, 0.25, 0.4, 0.5]),
    st.sampled_from([1.01e-18, 1e-17, 9e-14, 1e-13, 1e-9, 1e-6, 1, 1e12]),
    st.floats(-17.9, 0).map(lambda power: 10**power),
)
geometric = st.builds(GeometricNoise, threshold=shares, query=shares)
stepped = st.builds(SteppedNoise, offset=shares, stride=st.integers(1, 3), follow_up=shares)
randomizers = st.one_of(
    geometric,
    stepped,
    st.builds(HazardNoise, late=shares, early=shares, settle=st.none() | geometric),
    st.builds(FreshNoise, epsilon=shares),
    st.builds(LaplaceNoise, epsilon=shares, sensitivity=st.sampled_from([0.5, 2, 1e6])),
)
single_rounds = st.builds(
    CountQuery, neighbours=st.sampled_from(["all", "later"]), epsilon=shares
) | st.builds(PairsQuery, epsilon=shares)


@st.composite
def sequences(draw):
    noise = draw(randomizers)
    lanes = draw(st.sampled_from([1, 1, 1, 2]))
    k = draw(st.integers(-3, 1))
    kinds = ["threshold"] * 5 + ["single", "follow-up"]
    queries = []
    for kind in draw(st.lists(st.sampled_from(kinds), min_size=1, max_size=5)):
        if kind == "threshold":
            k += draw(st.sampled_from([3, 3, 1, 0, -2]))
            queries.append(ThresholdQuery(thresholds=range(k, k + lanes), randomizer=noise))
        elif kind == "follow-up" and isinstance(noise, SteppedNoise):
            queries.append(FollowUpQuery(epsilon=noise.follow_up))
        else:
            queries.append(draw(single_rounds))
    return queries


@pytest.mark.usefixtures("few_forgeries")
@settings(max_examples=4 * settings().max_examples)
@given(sequences(), st.sampled_from([0.001, 1, 1, 1, 3]))
@example([CountQuery(neighbours="all", epsilon=1e-17)], 1)
@example([CountQuery(neighbours="all", epsilon=1e-13)], 1)
@example([ThresholdQuery.at(k, SteppedNoise(offset=1e-10, stride=3)) for k in (3, 6)], 1)
@example([ThresholdQuery.at(k, SteppedNoise(offset=1e-13, stride=2)) for k in (-2, 0, 2)], 1)
@example([ThresholdQuery.at(-50, HazardNoise(late=30, early=1e-13))], 60)
def test_it_is_refused_or_stays_within_epsilon(queries, epsilon):
    class Asking(Protocol):
        def run(self, board):
            yield from queries
            return Number(value=0)

    try:
        board = simulate(ALONE, Asking, epsilon, seed=0, engine="array").transcript.board
    except RefusalError:
        event("refused")
        return
    # The law keeps to epsilon on every small graph, and so do the rounds' own costs.
    found = audit_protocol(Asking(epsilon=epsilon), 3, histories=25, run_size=0)
    assert found.verdict == "holds", found.cause
    assert found.max_loss <= float(board.spent) * (1 + 1e-9) + 1e-11
    # And the vertices keep to the law. Wide noise that favoured some low bits would show a count.
    for record in board.rounds:
        if record.query.kind in ("count", "follow-up") and record.query.epsilon < 1e-3:
            low_bits = np.bincount(board.released(record.round) % 8, minlength=8)
            assert stats.chisquare(low_bits).pvalue > 1e-9
