"""Rows, grids, finite laws, pools and own values: what vertices draw, charge and refuse."""

import json
import math

import field
import networkx as nx
import numpy as np
import pytest
from field import Asking
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy import stats

from ledp_sim import (
    FiniteRelease,
    GeometricNoise,
    LaplaceNoise,
    LaplaceRelease,
    LedpError,
    Number,
    Pool,
    Protocol,
    RefusalError,
    Release,
    SteppedNoise,
    ThresholdQuery,
    ThresholdValue,
    TranscriptError,
    audit,
    read_transcript,
    simulate,
    verify,
)
from ledp_sim.randomizers.law import Layout
from ledp_sim.transcript.packed import PackedRows

ALARM = 1e-9


def asking(*steps):
    return type("Steps", (Asking,), {"steps": lambda self, board: steps})


def constant(kind, given, cost=0.5, **fields):
    members = {"value": lambda *_: given, "joint_cost": lambda *_: cost}
    return type("Constant", (kind,), members)(**{"epsilon": 0.5} | fields)


def drawn(release, n):
    run = simulate(nx.empty_graph(n), asking(release), seed=1, engine="array")
    return run.transcript.board.released()


def fit(draws, chances):
    return stats.chisquare(np.bincount(draws), np.multiply(chances, len(draws))).pvalue


@pytest.mark.parametrize("protocol", field.SOUND)
def test_engines_agree_under_faults_and_the_file_verifies(protocol, tmp_path):
    settings = {"seed": 2, "dropout": 0.05, "liars": 0.1, "transcript": tmp_path / "t"}
    runs = [simulate("les-miserables", protocol, engine=e, **settings) for e in ("agents", "array")]
    assert runs[0].transcript.to_bytes() == (tmp_path / "t").read_bytes()
    assert runs[0].transcript.board.dropped
    assert read_transcript(tmp_path / "t") == runs[0].transcript
    assert verify(tmp_path / "t", protocol) == runs[0].transcript
    assert runs[0].transcript.claimed
    assert 0.99 < runs[0].transcript.board.spent <= 1


@pytest.mark.parametrize(("n", "width"), [(5000, 20), (100, 1000)])
def test_each_entry_has_noise_of_its_own_in_the_units_of_the_value(n, width):
    rows = drawn(constant(LaplaceRelease, np.full(width, 0.26), width=width, grid=0.25), n)
    steps = np.clip(rows * 4 - 1, -20, 20).astype(int)

    def pvalue(rate):
        chances = np.diff(stats.dlaplace(rate).cdf(np.arange(-20, 20)), prepend=0, append=1)
        return fit(steps.ravel() + 20, chances)

    assert pvalue(0.5 / 4) > ALARM > max(pvalue(0.47 / 4), pvalue(0.53 / 4))
    for shift in (1, 4, 8):
        assert abs(np.corrcoef(steps[:, shift:].ravel(), steps[:, :-shift].ravel())[0, 1]) < 0.02
    assert abs(np.corrcoef(steps[1:].ravel(), steps[:-1].ravel())[0, 1]) < 0.02


def test_a_wide_row_keeps_its_low_bits_at_a_tiny_parameter():
    rows = drawn(constant(LaplaceRelease, np.zeros(100), width=100, epsilon=1e-12), 500)
    assert fit(rows.ravel() % 16, np.full(16, 1 / 16)) > ALARM
    assert rows.std() == pytest.approx(math.sqrt(2) * 1e12, rel=0.05)


def test_a_finite_law_is_drawn_as_stated():
    chances = np.tile([0, 0.2, 0, 0.3, 0.5, 0], (50, 1))
    rows = drawn(constant(FiniteRelease, chances, answers=6, width=50), 2000)
    answers, draws = np.unique(rows.ravel(), return_inverse=True)
    assert answers.tolist() == [1, 3, 4]
    assert fit(draws, [0.2, 0.3, 0.5]) > ALARM > fit(draws, [0.215, 0.3, 0.485])
    assert abs(np.corrcoef(rows[:, 1:].ravel(), rows[:, :-1].ravel())[0, 1]) < 0.02


@given(st.floats(-1e6, 1e6), st.floats(0, 10), st.sampled_from([0.001, 0.1, 0.25, 3.0]))
def test_rounding_adds_at_most_one_step(value, move, grid):
    low, high = Layout(grid=grid).in_steps(np.array([value, value + move])) * grid
    assert 0 <= high - low <= move + grid + 1e-9
    assert abs(low - value) <= 0.501 * grid


def test_a_half_rounds_alike_whatever_its_last_digit():
    assert Layout(grid=0.1).in_steps(np.array([0.15 - 1e-15, 0.15 + 1e-15])).tolist() == [2, 2]


class WeightedSum(LaplaceRelease):
    weights: np.ndarray

    def value(self, vertex, neighbours, board):
        return self.weights[neighbours[::-1]].sum()

    def values(self, vertices, adjacency, board):
        return adjacency @ self.weights

    def noise(self, board):
        return self.epsilon / (self.weights.max() + self.grid)

    def joint_cost(self, board):
        return 2 * self.epsilon


@pytest.mark.parametrize(
    ("weights", "grid"),
    [
        (np.random.default_rng(1).random(60) * 3 + 0.01, 1e-12),
        (np.random.default_rng(1).random(60, dtype=np.float32), 1e-6),
        (np.repeat([10_000.1, -10_000.1], 30), 100),
    ],
)
def test_the_last_digits_of_a_sum_part_neither_engines_nor_forms(weights, grid):
    protocol = asking(WeightedSum(epsilon=0.5, grid=grid, weights=weights))
    runs = [simulate("clique:60", protocol, seed=1, engine=e) for e in ("agents", "array")]
    assert runs[0].transcript == runs[1].transcript
    assert audit(runs[0].transcript, "clique:60").verdict == "holds"


def test_without_noise_the_engines_break_a_tie_alike():
    class Tenths(ThresholdValue):
        def value(self, vertex, neighbours, board):
            return len(neighbours) / 10

        def values(self, vertices, adjacency, board):
            return adjacency @ np.full(board.n, 0.1)

    protocol = asking(Tenths(epsilon=None, threshold=0.3, above=False))
    runs = [simulate("kite", protocol, noise=False, engine=e) for e in ("agents", "array")]
    assert runs[0].transcript.rounds == runs[1].transcript.rounds


@pytest.mark.parametrize(("grid", "last"), [(0.4, 0.8), (1 / 11, 1)])
def test_bounds_move_inward_to_the_grid(grid, last):
    class Bounded(LaplaceRelease):
        bounds = (-1, 1)

    released = drawn(constant(Bounded, 0, grid=grid), 200)
    assert (released.min(), released.max()) == pytest.approx((-last, last))


class Unbounded(LaplaceRelease):
    bounds = (0, np.inf)


def test_without_noise_the_values_come_back():
    run = simulate("kite", field.Grid, noise=False)
    degrees = np.array(sorted(dict(nx.krackhardt_kite_graph().degree).values()))
    assert np.sort(run.transcript.board.released()) == pytest.approx(0.35 * degrees, abs=0.051)
    assert audit(run.transcript, "kite").max_loss == math.inf


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: constant(Release, [1, 2]), "needs a width"),
        (lambda: constant(Release, 0.5), "give it a grid"),
        (lambda: constant(LaplaceRelease, [1, 2], width=3), r"row of 3 numbers.*shape \(2,\)"),
        (lambda: constant(LaplaceRelease, np.nan, grid=1), "gives NaN"),
        (lambda: constant(ThresholdValue, 0, threshold=1), "has no joint_cost"),
        (lambda: constant(ThresholdValue, 0, threshold=np.ones(3)), "subtract it from the value"),
        (lambda: constant(Unbounded, 0, grid=1), "bounds of Constant must be finite"),
        (lambda: constant(LaplaceRelease, 1e9, grid=1e-9), "steps of the grid"),
        (lambda: constant(LaplaceRelease, 0, grid=1e-12, epsilon=0.01), "noise times grid"),
        (lambda: constant(FiniteRelease, [0.5, 0.6], answers=2), "add up to 1, not 1.1"),
        (lambda: constant(FiniteRelease, [-1, 2], answers=2), "negative"),
        (lambda: constant(FiniteRelease, [0.5, 0.5], answers=2, width=2), r"shape \(2, 2\)"),
        (lambda: constant(Release, 0, cost=Pool(0.5, "a")), "name and then a cost"),
        (lambda: constant(LaplaceRelease, 0, width=10**9), "less than or equal to 100000"),
        (lambda: constant(FiniteRelease, 0, answers=10**9), "width times answers is 1,000,000"),
        (lambda: constant(LaplaceRelease, 0, width=10**5), "limit for a round is 200,000,000"),
    ],
)
def test_a_mistake_is_refused_with_its_cause(make, words):
    with pytest.raises((LedpError, ValidationError), match=words):
        drawn(make(), 2001)


def test_a_released_class_may_have_members_with_the_new_names():
    class Old(Release):
        width: int
        grid: float = 0.5

        def value(self, vertex, neighbours, board):
            return self.width

        def joint_cost(self, board):
            return 0

    query = simulate("kite", asking(Old(epsilon=None, width=3)), noise=False).transcript.rounds[0]
    assert (query.query.parameters["width"], query.answers.values) == (3, (3,) * 10)


def test_each_pool_is_charged_once_and_at_one_cost():
    one, other = (constant(Release, 0, cost=Pool(name, 0.5)) for name in "ab")
    board = simulate("kite", asking(one, other, one, other, one)).transcript.board
    assert board.costs == [0.5, 0.5, 0, 0, 0]
    with pytest.raises(RefusalError, match=r"spending to 1\.5"):
        simulate("kite", asking(one, other, constant(Release, 0, cost=Pool("c", 0.5))))
    with pytest.raises(RefusalError, match="same cost"):
        simulate("kite", asking(one, constant(Release, 0, cost=Pool("a", 0.25))))


class ActiveNeighbours(ThresholdValue):
    def value(self, vertex, neighbours, board):
        return (board.last_rounds()[neighbours] == board.next_round).sum()


@pytest.mark.parametrize("faults", [{}, {"dropout": 0.05, "liars": 0.1}])
def test_the_count_as_an_own_value_gives_the_same_answers_and_losses(faults):
    thresholds = (1, 1, 2.5, 4, 3, 8)
    ours = asking(*(ThresholdQuery.at(k, LaplaceNoise(epsilon=4)) for k in thresholds))
    theirs = asking(*(ActiveNeighbours(epsilon=4, threshold=k, above=False) for k in thresholds))
    one, other = (simulate("karate", p, 4, seed=1, **faults).transcript for p in (ours, theirs))
    assert [each.answers for each in one.rounds] == [each.answers for each in other.rounds]
    assert 0 < one.board.stops[0] < sum(one.board.stops)
    for pair in ((0, 1), (32, 33), (4, 30), (9, 11)):
        ratios = [audit(each, "karate", pair).log_ratio for each in (one, other)]
        assert ratios[0] == pytest.approx(ratios[1], abs=1e-9)
        assert ratios[0]


@pytest.mark.parametrize("sampler", ["rounds", "geometric"])
def test_a_vertex_stops_on_the_first_day_at_or_above_the_threshold(sampler):
    run = simulate([(0, 1), (0, 2), (0, 3), (1, 2)], field.FirstDay, noise=False, sampler=sampler)
    assert run.transcript.board.stop_rounds().tolist() == [3, 0, 0, 0]


@pytest.mark.parametrize("noise", [GeometricNoise.costing(1), SteppedNoise.costing(1)])
def test_noise_for_falling_counts_takes_no_own_value(noise):
    class Falling(ActiveNeighbours):
        def randomizer(self):
            return noise

    with pytest.raises(LedpError, match="proved for counts"):
        simulate("kite", asking(Falling(epsilon=1, threshold=1)))


def test_counts_cannot_ride_on_the_cost_of_an_own_value():
    """Under this noise, counts would cost 2."""
    own = ActiveNeighbours(epsilon=1, threshold=-99, sensitivity=1, above=False)
    with pytest.raises(RefusalError, match="not both"):
        simulate("kite", asking(own, ThresholdQuery.at(1, own.randomizer())))


@given(st.integers(0, 5), st.integers(1, 9), st.integers(0, 49), st.integers(0, 99))
def test_rows_are_packed_without_loss(rows, width, bits, seed):
    array = np.random.default_rng(seed).integers(-1, 2**bits, (rows, width))
    text = PackedRows.of(array).model_dump_json()
    assert np.array_equal(PackedRows.model_validate_json(text, strict=True).array, array)


def test_a_bit_takes_about_a_bit():
    class Wide(Protocol):
        def run(self, board):
            yield constant(FiniteRelease, np.full((800, 2), 0.5), answers=2, width=800)
            return Number(value=0)

    run = simulate("les-miserables", Wide)
    assert run.bits == 77 * 800
    assert len(run.transcript.to_bytes().splitlines()[1]) < run.bits / 5


@pytest.mark.parametrize(
    ("part", "change", "words"),
    [
        ("values", {"data": "AAAA"}, "does not hold"),
        ("values", {"data": "?"}, "base64"),
        ("values", {"rows": 5, "width": 10}, "5 values for 10"),
        ("values", {"rows": 10**8, "width": 10**5}, "more than"),
        ("values", {"least": 49}, "outside the bounds"),
        ("values", {"least": 10**15}, "beyond"),
        ("query", {"finite": True, "bounds": None}, "bounds from 0"),
        ("query", {"width": 4}, "width"),
        ("query", {"width": None}, "width"),
    ],
)
def test_damaged_rows_are_refused(part, change, words, tmp_path):
    lines = simulate("kite", field.Rows, seed=1).transcript.to_bytes().splitlines()
    record = json.loads(lines[1])
    (record["query"] if part == "query" else record["answers"]["values"]).update(change)
    (tmp_path / "t").write_bytes(b"\n".join([lines[0], json.dumps(record).encode(), lines[2]]))
    with pytest.raises(TranscriptError, match=f"line 2.*{words}"):
        read_transcript(tmp_path / "t")
