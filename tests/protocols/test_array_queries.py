"""Sums, tables and thresholds on sums: their answers, noise and costs, and mistakes in them."""

import json
import math
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from arrays import EveryArray, asking
from examples import ROOT
from scipy import stats
from scipy.special import expit

from ledp_sim import (
    AbortedError,
    Board,
    CountQuery,
    InputError,
    LaplaceNoise,
    LedpError,
    Member,
    Protocol,
    RefusalError,
    Release,
    SumQuery,
    TableQuery,
    ThresholdQuery,
    ThresholdSum,
    ThresholdValue,
    TranscriptError,
    Values,
    audit,
    audit_protocol,
    evaluate,
    explain,
    interact,
    load_graph,
    read_transcript,
    simulate,
    verify,
)
from ledp_sim.engines.launch import vertices_of
from ledp_sim.transcript.bookkeeper import Bookkeeper
from ledp_sim.transcript.packed import PackedRows
from ledp_sim.transcript.queries.sums import SumRecord

pytestmark = pytest.mark.usefixtures("few_forgeries")

KITE = nx.to_numpy_array(nx.krackhardt_kite_graph(), dtype=int)
NUMBER, ONES = np.arange(10), np.ones(10)
ALONE = load_graph(nx.empty_graph(20_000))
each_engine = pytest.mark.parametrize("engine", ["agents", "array"])


def board_after(*queries, graph="kite", engine="array", **settings):
    return simulate(graph, asking(*queries), seed=1, engine=engine, **settings).transcript.board


@each_engine
def test_without_noise_the_answers_are_the_sums_and_the_rows(engine):
    rows, ranks, table = np.column_stack([NUMBER - 4, NUMBER / 4]), NUMBER // 3, [[7, 0], [0, 1]]
    board = board_after(
        SumQuery(weights=rows, grid=0.25, parties={9, 1}, cost=None),
        SumQuery(weights=NUMBER, later_in=ranks / 7, cost=None),
        TableQuery(values=table, among=NUMBER > 7, cost=None),
        TableQuery(chances=np.eye(5)),
        ThresholdSum(weights=rows, threshold=[3, 5], cost=None),
        engine=engine,
        noise=False,
    )
    assert board.parties(1).tolist() == [1, 9]
    assert (board.released(1)[[1, 9]] == (KITE @ rows)[[1, 9]]).all()
    assert (board.released(2) == (KITE * (ranks > ranks[:, None])) @ NUMBER).all()
    assert board.released(3).tolist() == [table[min(k, 1)] for k in KITE @ (NUMBER > 7)]
    assert (board.released(4) == KITE.sum(axis=1).clip(0, 4)).all()
    assert (np.transpose([board.stop_rounds(0), board.stop_rounds(1)]) > 0).tolist() == (
        KITE @ rows >= [3, 5]
    ).tolist()


@pytest.mark.parametrize(
    ("query", "scale"),
    [
        (SumQuery(weights=np.resize([1, -3], 20_000), cost=0.5), 12),
        (SumQuery(weights=np.tile([1, -2], (20_000, 1)), later_in=range(20_000), cost=1), 3),
        (TableQuery(values=[0, 1, -1.5], grid=0.5, cost=1), 10),
    ],
    ids=["sum", "later", "table"],
)
def test_vertices_draw_the_noise_that_is_priced(query, scale):
    steps = board_after(query, graph=ALONE).rounds[0].answers.array.ravel()

    def fit(scale):
        edges = np.arange(-20, 21)
        chances = np.diff([0, *stats.dlaplace.cdf(edges, 1 / scale), 1])
        seen = np.bincount(np.searchsorted(edges, steps), minlength=len(chances))
        return stats.chisquare(seen, len(steps) * chances).pvalue

    assert fit(scale) > 1e-6 > max(fit(scale * 0.9), fit(scale * 1.1))


def test_lanes_have_the_papers_noise_and_each_its_own():
    query = ThresholdSum(weights=np.zeros((20_000, 2)), threshold=6, cost=1, sensitivity=3)
    board = board_after(query, graph=ALONE)
    one, other = (board.stop_rounds(lane) > 0 for lane in (0, 1))

    def chance(a, b):  # That Lap(a) + Lap(b) is at least 6.
        return (a * a * math.exp(-6 / a) - b * b * math.exp(-6 / b)) / (2 * (a * a - b * b))

    assert stats.binomtest(one.sum(), 20_000, chance(12, 6)).pvalue > 1e-6
    assert stats.binomtest(one.sum(), 20_000, chance(8, 4)).pvalue < 1e-6
    assert stats.binomtest((one & other).sum(), 20_000, chance(12, 6) ** 2).pvalue > 1e-6


def test_rounds_share_their_cost_as_far_as_their_neighbours_differ():
    tree = [NUMBER // size == k for size in (4, 2) for k in range(10 // size)]
    board = board_after(*(SumQuery(weights=each, cost=0.5) for each in tree))
    assert list(board.costs) == [Fraction(1, 2), 0, Fraction(1, 2), 0, 0, 0, 0]
    halves = board_after(*(SumQuery(weights=1 + (k == NUMBER % 2), cost=0.6) for k in (0, 1)))
    assert float(halves.spent) == pytest.approx(0.9)
    later = [SumQuery(weights=k == NUMBER % 2, later_in=NUMBER, cost=0.5) for k in (0, 1)]
    assert board_after(*later).spent == 1


@pytest.mark.parametrize("epsilon", [0.001, 0.7, 1, 30])
@pytest.mark.parametrize("parts", [1, 3, 22])
def test_an_even_split_fits_the_budget(epsilon, parts):
    lie = expit(-epsilon / parts / 2)
    chances = TableQuery(chances=[[lie, 1 - lie], [1 - lie, lie]])
    sums = SumQuery(weights=NUMBER, cost=epsilon / parts)
    assert board_after(*[chances] * parts, epsilon=epsilon).spent > 0.999 * epsilon
    assert board_after(*[sums] * parts, epsilon=epsilon).spent > 0.94 * epsilon


BANDS = [
    CountQuery(neighbours="all", epsilon=0.25),
    *(SumQuery(weights=each, cost=0.5) for each in (NUMBER <= 4, NUMBER > 8, NUMBER >= 4)),
]
MOVING = [
    ThresholdSum(weights=np.add(np.outer(NUMBER == 4, lane), [0.5, 0]), threshold=99, cost=1)
    for lane in ([0, 0], [0, 0], [0, 1.5])
]


@pytest.mark.parametrize("engine", ["agents", "array", "members"])
@pytest.mark.parametrize(
    ("queries", "words"),
    [
        (BANDS, r"up to 0.5\..*: 'e' with 0.5, 'j' with 0.5\. It comes from rounds 2, 3, 4\.$"),
        (MOVING, r"sensitivity of 2.5, and it has 2\..*: 'e' with 2\. .* rounds 1, 3\.$"),
        ([TableQuery(chances=[[0.5, 0.5]] * 3 + [[0, 1]])], "just one of the counts 2 and 3"),
    ],
    ids=["bands", "lanes", "chances"],
)
def test_a_refusal_names_the_vertices_and_the_rounds(queries, words, engine):
    with pytest.raises(RefusalError, match=words) as refusal:
        board_after(*queries, graph=nx.path_graph("abcdefghij"), engine=engine)
    assert str(refusal.value).count(" refused ") == 1
    assert str(refusal.value).count("comes from") <= 1


def test_what_vertices_refuse_is_no_leak_for_the_audit():
    overlapping = asking(*(SumQuery(weights=[1, 1, k], cost=0.75) for k in (0, 1)))
    found = audit_protocol(overlapping, 3, run_size=0)
    assert (found.verdict, found.max_loss) == ("undecided", pytest.approx(0.75))
    assert "'0' with 0.75" in found.cause


class Degree(ThresholdValue):
    def value(self, vertex, neighbours, board):
        return len(neighbours)


@pytest.mark.parametrize(
    "other",
    [
        Degree(epsilon=1, threshold=99),
        ThresholdQuery.at(-99, LaplaceNoise(epsilon=1)),
        ThresholdSum(weights=ONES, threshold=99, cost=1, sensitivity=3),
        ThresholdSum(weights=0 * ONES, threshold=99, cost=1, sensitivity=1),
        ThresholdSum(weights=np.zeros((10, 2)), threshold=99, cost=1),
    ],
    ids=["a claimed value", "counts", "more sensitivity", "less", "more lanes"],
)
def test_no_other_thresholds_ride_on_its_cost(other):
    sums = ThresholdSum(weights=ONES, threshold=99, cost=1)
    for queries in ([sums, other], [other, sums]):
        with pytest.raises(RefusalError, match="not paid") as refusal:
            board_after(*queries, epsilon=9)
        assert "more than half" not in str(refusal.value)


def test_a_vertex_counts_the_rounds_that_asked_only_others_and_keeps_no_ledger_apart():
    vertices, keeper = list(vertices_of(load_graph("kite"), 1, Fraction(1))), Bookkeeper(10)

    def ask(parties, weights):
        query = SumQuery(weights=weights, parties=parties, cost=0.5).recorded(keeper.board)
        keeper.add(query, query.join([vertices[v].answer(query, keeper.board) for v in parties]))

    ask([0], ONES)
    ask([1, 2], NUMBER < 5)
    ask([0, 1, 3], NUMBER >= 5)
    assert all(vertices[v].budget.ledger is keeper.board.ledger for v in (0, 1, 3))
    with pytest.raises(RefusalError, match="budget"):
        ask([4], ONES)


def test_a_vertex_remembers_what_a_board_leaves_out():
    [vertex, *_], keeper = vertices_of(load_graph("kite"), 1, Fraction(1)), Bookkeeper(10)
    asked, posted = (SumQuery(weights=k * ONES, cost=1).recorded(keeper.board) for k in (1, 0))
    vertex.answer(asked, keeper.board)
    keeper.add(posted, posted.join([np.zeros(10, dtype=int)]))
    with pytest.raises(RefusalError, match="budget"):
        vertex.answer(asked, keeper.board)


MISTAKES = [
    (SumQuery, {"weights": np.where(NUMBER == 3, np.nan, 1)}, r"weights has NaN at \[3\]"),
    (SumQuery, {"weights": [math.inf] * 10}, "an infinite number"),
    (SumQuery, {"weights": [1] * 9}, r"each of the 10 vertices, and has the shape \(9,\)"),
    (SumQuery, {"weights": 1}, r"has the shape \(\)"),
    (SumQuery, {"weights": np.ones((10, 0))}, "has the shape"),
    (SumQuery, {"weights": np.ones((10, 2, 2))}, "a number or a row"),
    (SumQuery, {"weights": [[1], [1, 2]]}, "a list that makes no array"),
    (SumQuery, {"weights": ["1"] * 10}, "numbers or booleans"),
    (SumQuery, {"weights": ONES / 2}, "not whole.*grid="),
    (SumQuery, {"weights": [10**30] * 10}, "too large"),
    (SumQuery, {"weights": np.full(10, -(2**63))}, "too large"),
    (SumQuery, {"weights": ONES * 2e13}, "sizes add up"),
    (SumQuery, {"weights": ONES * 9e12}, "too large for its cost"),
    (SumQuery, {"weights": np.ones((10, 100_001), bool)}, "too wide"),
    (SumQuery, {"weights": ONES, "later_in": [1, 2]}, "later_in should have one entry"),
    (SumQuery, {"weights": ONES, "parties": NUMBER % 2}, "booleans in place of 0 and 1"),
    (SumQuery, {"weights": ONES, "parties": [10]}, "numbers below 10"),
    (SumQuery, {"weights": ONES, "parties": 3}, "parties"),
    (TableQuery, {}, "either values or chances"),
    (TableQuery, {"values": []}, "should have the shape"),
    (TableQuery, {"values": [0, 1], "among": NUMBER}, "among should have a boolean"),
    (TableQuery, {"chances": [[0.5, 0.5]]}, "no cost"),
    (TableQuery, {"chances": [[30, 70]], "cost": None}, "add up to 1, not 100"),
    (TableQuery, {"chances": [[1.5, -0.5]], "cost": None}, r"at \[0, 1\] is negative"),
    (TableQuery, {"chances": [[1]], "cost": None}, "answers should be greater"),
    (SumQuery, {"weights": pd.Series(ONES, NUMBER[::-1])}, "has an index"),
    (SumQuery, {"weights": ONES, "parties": pd.Series(NUMBER < 2, list("abcdefghij"))}, "index"),
    (SumQuery, {"weights": np.ma.masked_equal(NUMBER, 3)}, "or a mask"),
    (SumQuery, {"weights": {"Ann": 1}}, "is a dict"),
    (ThresholdSum, {"weights": np.zeros((10, 10_001)), "threshold": 1}, "at most 10000"),
    (TableQuery, {"chances": [0.5, 0.5], "cost": None}, r"\(counts, answers\)"),
    (ThresholdSum, {"weights": ONES, "threshold": ONES}, r"shape \(10,\), for 1 lane of"),
    (ThresholdSum, {"weights": ONES, "threshold": math.nan}, "threshold has NaN"),
    (ThresholdSum, {"weights": ONES * 1e300, "threshold": 1}, "too large"),
]


@pytest.mark.parametrize(("kind", "fields", "words"), MISTAKES, ids=range(len(MISTAKES)))
def test_a_mistake_is_named_with_its_line_before_anyone_answers(kind, fields, words):
    class Mistaken(Protocol):
        def run(self, board):
            yield kind(**({"cost": 1} | fields))

    with pytest.raises(AbortedError, match=rf"queries\.py, line \d+: .ad {kind.__name__}.*{words}"):
        simulate("kite", Mistaken)
    curator = interact("kite")
    with pytest.raises(InputError, match=words):
        curator.ask(kind(**({"cost": 1} | fields)))
    assert (curator.spent, len(curator.ask(SumQuery(weights=ONES, cost=1)))) == (0, 10)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: SumQuery(ONES, 1), "as in cost=0.5"),
        (lambda: SumQuery(weights=ONES, epsilon=1), "epsilon is not a known field, though 'cost'"),
        (lambda: TableQuery(values=[0, 1]), "values need a cost"),
        (lambda: interact("kite").ask(SumQuery(weights=ONES, cost=None)), "None means no noise"),
    ],
    ids=range(4),
)
def test_a_slip_about_the_cost_names_it(call, words):
    with pytest.raises(LedpError, match=words):
        call()


@pytest.mark.parametrize("faults", [{}, {"dropout": 0.03, "liars": 0.2}], ids=["none", "faults"])
def test_the_engines_give_the_same_bytes(faults):
    one, *others = (
        simulate("florentine", EveryArray, 20, 1, engine, **faults).transcript
        for engine in ("agents", "array", "members")
    )
    assert all(each.to_bytes() == one.to_bytes() for each in others)
    assert bool(one.board.dropped) == bool(faults)
    assert verify(one) == one


def test_a_transcript_needs_none_of_the_code(cli):
    run = simulate("karate", EveryArray, 20, seed=1)
    lines = run.transcript.to_bytes().replace(b"EveryArray", b"unknown").splitlines()
    Path("t").write_bytes(b"\n".join(lines) + b"\n")
    found = cli("audit", "t", "--graph", "karate", "--top", 1, "--json").json
    assert found["proved"]
    assert "holds. Each round met has a proof." in cli("audit", "t", "--graph", "karate").out
    assert 5 < found["max_loss"] <= run.transcript.board.spent
    assert cli("inspect", "t", "--json").json["proved"]
    for round_ in range(1, run.rounds + 1):
        assert "proved" in cli("inspect", "t", "--round", round_).out
    why = cli("inspect", "t", "--vertex", 2, "--graph", "karate", "--seed", 1).out
    assert "Its last answer in each of 2 lanes" in why
    cli("report", "t", "--graph", "karate", "--seed", 1, "--out", "replay.html")
    assert 'unbelieved":' not in Path("replay.html").read_text("utf-8")

    member = Member(2, nx.karate_club_graph()[2], 20, seed=1)
    for line in map(json.loads, lines):
        if line["type"] == "round":
            member.receive(
                json.dumps({"type": "ask", "round": line["round"], "query": line["query"]})
            )
        member.receive(json.dumps(line))
    assert member.result == run.transcript.result


def test_the_audit_agrees_with_the_chances_that_explain_gives():
    graph = load_graph("kite")
    run = simulate(graph, EveryArray, 20, seed=2)
    start = run.transcript.board.peeling[0].round
    queries = [each.query for each in run.transcript.rounds[start - 1 :]]
    run = simulate(graph, asking(*queries), 20, seed=2)

    def log_chance(graph):
        steps = [step for vertex in (3, 6) for step in explain(run, vertex, graph)]
        return sum(
            math.log(s["chance"] if s["output"] == "stop" else 1 - s["chance"]) for s in steps
        )

    ratio = log_chance(graph) - log_chance(graph.toggled(3, 6))
    assert abs(ratio) > 0.1
    assert audit(run, graph, edge=(3, 6)).log_ratio == pytest.approx(ratio, rel=1e-4)


def test_a_claim_among_proved_rounds_is_still_searched(short_search):
    class Doubled(Release):
        def value(self, vertex, neighbours, board):
            return 2 * len(neighbours)

        def joint_cost(self, board):
            return 2 * self.epsilon

    class Mixed(Protocol):
        def run(self, board):
            yield ThresholdSum(weights=np.ones((board.n, 2)) / 2, threshold=9, cost=0.5)
            yield Doubled(epsilon=0.1)
            return Values(values=board.released())

    found = audit(simulate("kite", Mixed, seed=1), "kite")
    assert (found.verdict, found.overrun.round, found.proved) == ("broken", 2, False)


def test_a_file_that_overspends_is_not_called_proved_and_a_wrong_one_is_not_read(tmp_path):
    file, queries = tmp_path / "t", [ThresholdSum(weights=ONES, threshold=9, cost=1)]
    text = simulate("kite", asking(*queries), seed=1).transcript.to_bytes().decode()
    file.write_text(text.replace('"epsilon":1.0', '"epsilon":0.5'))
    assert not read_transcript(file).proved
    file.write_text(text.replace('"least":1', '"least":2'))
    with pytest.raises(TranscriptError, match=r"line 2.*sensitivity of 4"):
        read_transcript(file)


def rows(array):
    return PackedRows.of(np.reshape(array, (len(array), -1))).model_dump()


SUM = SumQuery(weights=ONES, later_in=NUMBER, cost=0.5)
VALUES, CHANCES = TableQuery(values=[0, 1], cost=0.5), TableQuery(chances=[[0.5, 0.5]] * 2)
SUMS = ThresholdSum(weights=ONES, threshold=99, cost=0.5)
CLAIM = {"kind": "custom", "name": "A", "parameters": {}, "claimed_cost": "1", "each_round": False}


def summed(weights, grid=1.0):
    return {"own_value": {"weights": rows(weights), "grid": grid, "above": True}}


@pytest.mark.parametrize(
    ("query", "change", "words"),
    [
        (CHANCES, {"weights": rows(29 * (NUMBER == 1))}, "0 or 1"),
        (VALUES, {"weights": rows(-1 * (NUMBER == 1))}, "0 or 1"),
        (VALUES, {"weights": rows([1] * 11)}, "weights for 11 vertices, of 10"),
        (VALUES, {"table": rows([10**15])}, "steps from zero"),
        (VALUES, {"width": 2}, "rows of the shape"),
        (CHANCES, {"table": rows([[0, -1]])}, "not listed"),
        (CHANCES, {"table": rows([[0, 1]])}, "not listed"),
        (CHANCES, {"chances": [0.6]}, "add up to 1"),
        (SUM, {"later_in": rows([0] * 9)}, "one rank for each"),
        (SUM, {"weights": rows([10**14] * 10), "cost": "1000000"}, "too large"),
        (SUMS, summed([1] * 9), "weights for 9 vertices"),
        (SUMS, summed([10**14] * 10, 2.0**-50), "too large"),
        (SUMS, summed([1] * 10, 0.1), "power of 2"),
        (SUMS, {"thresholds": [1, 2]}, "a weight for each lane"),
        (SUMS, {"randomizer": CLAIM}, "sums take LaplaceNoise"),
    ],
    ids=range(15),
)
def test_a_member_checks_a_record_that_was_written_by_hand(query, change, words):
    before = SumQuery(weights=ONES, parties=[], cost=0.1)
    transcript = simulate("kite", asking(before, query), seed=1).transcript
    header, first, second, _ = transcript.to_bytes().splitlines()
    member = Member(0, [1, 2, 3, 5], 1)
    member.receive(header), member.receive(first)
    ask = {"type": "ask", "round": 2, "query": json.loads(second)["query"] | change}
    with pytest.raises(RefusalError, match=words):
        member.receive(json.dumps(ask))


def test_an_array_cannot_change_once_it_is_checked():
    query = SumQuery(weights=ONES, grid=0.5, cost=1)
    board = board_after(query, ThresholdSum(weights=ONES, threshold=99, cost=1), epsilon=2)
    for array in (query.weights, board.ledger.exposures, board.ledger.largest_weights):
        with pytest.raises(ValueError, match="read-only"):
            array[3] = np.nan
    fields = dict(board.rounds[0].query)
    with pytest.raises(ValueError, match="least"):
        SumRecord(**fields | {"weights": PackedRows.of(np.full((10, 1), -(2**63)))})


def test_the_price_follows_from_the_record_and_not_from_what_it_has_cached():
    query = ThresholdSum(weights=1000 * ONES, threshold=3500, cost=1).recorded(Board(10))
    query.own_value.sizes[:] = 1
    with pytest.raises(RefusalError, match="sensitivity of 2000"):
        board_after(query)


def test_rounding_never_lowers_what_is_charged():
    board = board_after(*(SumQuery(weights=1 + (k == NUMBER % 3), cost=0.1) for k in range(3)))
    rate = Fraction(board.rounds[0].query.plan(Board(10)).law.epsilons[0])
    assert 2 * 4 * rate < board.spent < 0.2
    tiny = SumQuery(weights=ONES, cost=1e-13 * 2).recorded(board)
    large = tiny.charged_to(board.ledger._replace(exposures=ONES * 1e6))
    assert (large.exposures > 1e6).all()


def test_a_mask_takes_a_bit_for_each_vertex():
    query = SumQuery(weights=np.arange(20_000) % 3 == 0, cost=1)
    assert len(board_after(query, graph=ALONE).rounds[0].query.model_dump_json()) < 20_000 / 5


@pytest.mark.parametrize("graph", ["nested:3000", "power-law:3000,20"])
def test_loads_finds_a_dense_subgraph_with_no_claim(graph):
    file = ROOT / "protocols/loads.py"
    assert len(file.read_text().splitlines()) < 30
    run = simulate(graph, f"{file}:Loads", seed=1, engine="array")
    assert (run.rounds, run.transcript.proved) == (4, True)
    scores = evaluate(run, graph)
    assert scores["density"] > 0.9 * scores["optimum_bound"]
