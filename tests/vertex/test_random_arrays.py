"""Any sequence of sums, tables and thresholds on sums is refused, or loses what it is charged."""

import numpy as np
import pytest
from arrays import asking
from hypothesis import event, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from ledp_sim import AbortedError, RefusalError, SumQuery, TableQuery, ThresholdSum, simulate
from ledp_sim.audits.account import Account
from ledp_sim.audits.small_graphs import check_small_graphs
from ledp_sim.transcript.queries import derived, summed_value, sums, tables

N = 3
costs = st.sampled_from([0.1, 0.25, 0.25, 0.5, 1, 1e-9])
widths = st.sampled_from([(), (), (1,), (2,)])
numbers = st.sampled_from([0, 0, 1, 1, -1, 2, -7, 0.4, -0.51, 1e-12, 1e9, -3e12])
grids = st.sampled_from([1, 1, 0.3, 1e-3, 5])
masks = st.none() | arrays(bool, N)


def rows_of(size, shapes=widths, entries=numbers):
    return shapes.flatmap(lambda shape: arrays(float, (size, *shape), elements=entries))


@st.composite
def chances(draw):
    shape = (*draw(widths), draw(st.integers(2, 3)))
    odds = st.sampled_from([1, 1, 1, 1.01, 1.1, 1.3, 1e-9])
    table = draw(rows_of(draw(st.integers(1, 3)), st.just(shape), odds))
    table[..., 0] *= draw(st.sampled_from([1, 1, 0, 1e-300]))
    table[0, ..., 0] *= draw(st.sampled_from([1] * 9 + [0]))
    return table / table.sum(axis=-1, keepdims=True)


some = {"parties": masks}
single_rounds = st.one_of(
    st.builds(SumQuery, weights=rows_of(N), cost=costs, grid=grids, **some),
    st.builds(
        SumQuery, weights=rows_of(N), cost=costs, grid=grids, later_in=rows_of(N, st.just(()))
    ),
    st.builds(TableQuery, values=rows_of(3), cost=costs, grid=grids, among=masks, **some),
    st.builds(TableQuery, chances=chances(), among=masks, **some),
)


@st.composite
def sequences(draw):
    weights = rows_of(N, st.just(draw(widths)), st.sampled_from([0, 0, 0, 1, -1, 0.3, 2.5]))
    thresholds = st.builds(
        ThresholdSum,
        weights=weights,
        threshold=st.sampled_from([-3, 0, 0.5, 9]),
        cost=st.just(draw(st.sampled_from([0.25, 1]))),
        sensitivity=st.just(draw(st.sampled_from([1, 2, 5]))),
        above=st.booleans(),
    )
    return draw(st.lists(single_rounds | thresholds, min_size=1, max_size=4))


def loss_and_charge(queries, epsilon):
    """The exact loss on every graph with three vertices, which each round's price must cover."""
    protocol = asking(*queries)(epsilon=epsilon)
    charged = simulate(f"path:{N}", protocol, seed=0, engine="array").transcript.board.spent
    found = check_small_graphs(protocol, N, len(queries), 12, False, None, Account())
    assert found.verdict == "holds", found.cause
    assert found.max_loss <= float(charged) * (1 + 1e-9) + 1e-11
    return found.max_loss, charged


@settings(max_examples=4 * settings().max_examples)
@given(sequences(), st.sampled_from([1, 3, 100]))
def test_it_is_refused_or_loses_no_more_than_it_is_charged(queries, epsilon):
    try:
        _, charged = loss_and_charge(queries, epsilon)
        assert charged <= epsilon
    except RefusalError:
        event("refused")
    except AbortedError as error:
        event("too large")
        assert "too large" in str(error)  # noqa: PT017


ONE, OTHER, THIRD = np.eye(N)
LIES = [[0.4, 0.6], [0.6, 0.4]]
TIGHT = {
    "a row": [SumQuery(weights=[[1, -2], [-2, 1], [0, 0]], cost=1)],
    "rounded": [SumQuery(weights=[0.51, -0.51, 0], grid=1, cost=1)],
    "later": [SumQuery(weights=[3, 3, 3], later_in=[0, 0, 1], cost=1)],
    "groups of one": [SumQuery(weights=each, cost=1) for each in (ONE, OTHER, THIRD)],
    "one twice": [SumQuery(weights=each, cost=1) for each in (ONE, OTHER, ONE)],
    "a falling table": [TableQuery(values=[[0, 0], [-3, 2], [-2, 2]], cost=1)],
    "chances": [TableQuery(chances=[[0.5, 0.5], [0.2, 0.8]])],
    "a row of chances": [TableQuery(chances=[LIES, LIES[::-1]], among=[True, True, False])],
    "a table and a sum": [
        TableQuery(values=[0, 1, 2], among=ONE + OTHER, cost=1),
        SumQuery(weights=THIRD, cost=1),
    ],
}


@pytest.mark.parametrize("name", TIGHT)
def test_all_that_is_charged_can_be_lost(name):
    loss, charged = loss_and_charge(TIGHT[name], 9)
    assert loss == pytest.approx(float(charged))


def forgetting_weights(value, ledger, sensitivity, check=summed_value.SummedValue.charged_to):
    return check(value, ledger._replace(largest_weights=0.0), sensitivity)


MOVING = [
    ThresholdSum(weights=np.outer(ONE + OTHER, lane), threshold=30, cost=1) for lane in np.eye(2)
]


@pytest.mark.parametrize(
    ("holder", "name", "wrong", "queries"),
    [
        (sums, "norms", lambda rows: np.abs(rows).max(axis=1), TIGHT["a row"]),
        (tables, "norms", lambda rows: rows.sum(axis=1), TIGHT["a falling table"]),
        (derived, "two_largest", lambda all_: max(all_), TIGHT["groups of one"]),
        (sums.SumRecord, "rate", 1.0, TIGHT["rounded"]),
        (tables, "row_sums", lambda rows: rows.max(axis=1), TIGHT["a row of chances"]),
        (summed_value.SummedValue, "charged_to", forgetting_weights, MOVING),
    ],
    ids=["largest entry", "no sizes", "one exposure", "one end", "one law", "this round's weights"],
)
def test_a_wrong_price_is_caught(holder, name, wrong, queries, monkeypatch):
    monkeypatch.setattr(holder, name, wrong)
    with pytest.raises(AssertionError):
        loss_and_charge(queries, 9)
