"""A vertex protects itself, whatever the curator asks."""

import gc
from fractions import Fraction

import pytest

from ledp_sim import (
    AbortedError,
    Board,
    Cores,
    CountQuery,
    FreshNoise,
    GeometricNoise,
    LaplaceNoise,
    NoNoise,
    Protocol,
    RefusalError,
    Release,
    ThresholdQuery,
    TranscriptError,
    load_graph,
    simulate,
    verify,
)
from ledp_sim.engines.launch import vertices_of
from ledp_sim.graph.graph import Graph
from ledp_sim.protocols.peel import Peel
from ledp_sim.transcript.bookkeeper import Bookkeeper
from ledp_sim.transcript.queries import ReleaseQuery, Stops
from ledp_sim.vertex.shards.draws import CoinsForEach
from ledp_sim.vertex.vertex import Vertex

NOISE = GeometricNoise.costing(1)
STAY, STOP = (ThresholdQuery.at(k, NOISE) for k in (-1000, 1000))


class Asked:
    """Vertex 0 of a star, and its board. The others stay, unless they are told to stop."""

    def __init__(self, epsilon=Fraction(1)):
        self.vertex = Vertex(0, [1, 2, 3], bytes(32), epsilon)
        self.keeper = Bookkeeper(4)
        self.board = self.keeper.board

    def stops(self, query, others=()):
        stopped = self.vertex.answer(query, self.board) is not None
        self.keeper.add(query, Stops(stopped=((0, *others) if stopped else others,)))
        return stopped


def test_it_pays_once_however_long_it_stays():
    party = Asked()
    assert not any(party.stops(STAY) for _ in range(200))


def test_it_refuses_after_it_has_stopped():
    party = Asked()
    assert party.stops(STOP)
    with pytest.raises(RefusalError, match="has stopped"):
        party.stops(STAY)


@pytest.mark.parametrize(
    "query",
    [
        ThresholdQuery.at(0, GeometricNoise.costing(1.0001)),
        ThresholdQuery.at(0, NoNoise()),
        ThresholdQuery(thresholds=(0, 1), randomizer=NOISE),
        CountQuery(neighbours="all", epsilon=0.6),
        CountQuery(neighbours="later", epsilon=None),
    ],
)
def test_it_refuses_to_overspend(query):
    with pytest.raises(RefusalError, match="budget"):
        Asked().stops(query)


class Degree(Release):
    asked: int

    def parties(self, board):
        return range(board.n - self.asked, board.n)

    def value(self, vertex, neighbours, board):
        return len(neighbours)

    def joint_cost(self, board):
        return 2 * self.epsilon


def test_it_refuses_once_others_have_overspent_even_if_the_total_stays():
    party = Asked()
    first = ReleaseQuery.of(party.board, Degree(epsilon=None, asked=0))
    party.keeper.add(first, first.join([]))
    second = ReleaseQuery.of(party.board, Degree(epsilon=None, asked=4))
    assert second.ledger_after(party.board).spent is party.board.ledger.spent
    with pytest.raises(RefusalError, match="budget"):
        party.vertex.answer(second, party.board)


def test_the_curator_refuses_to_overspend_on_a_round_that_asks_nobody():
    class Unasked(Protocol):
        def run(self, board):
            yield Degree(epsilon=0.6, asked=0)
            return Cores(estimates=[0] * board.n)

    with pytest.raises(RefusalError, match="Round 1 overspends"):
        simulate("kite", Unasked, engine="agents")


def test_fresh_noise_is_paid_for_in_every_round():
    party, query = Asked(), ThresholdQuery.at(-1000, FreshNoise(epsilon=0.05))
    for _ in range(10):
        party.stops(query)
    with pytest.raises(RefusalError, match="budget"):
        party.stops(query)


@pytest.mark.parametrize(
    "second",
    [
        ThresholdQuery.at(0, LaplaceNoise(epsilon=1)),
        ThresholdQuery(thresholds=(0, 1), randomizer=NOISE),
    ],
    ids=["other randomizer", "more lanes"],
)
def test_it_refuses_what_it_has_not_paid_for(second):
    party = Asked()
    party.stops(STAY)
    with pytest.raises(RefusalError, match="not paid"):
        party.stops(second)


def test_it_answers_again_only_once_its_last_answer_is_on_the_board():
    party, query = Asked(), CountQuery(neighbours="all", epsilon=0.1)
    party.vertex.answer(query, party.board)
    with pytest.raises(RefusalError, match="repeats none"):
        party.vertex.answer(query, party.board)


def test_it_keeps_its_own_account_if_the_board_misreports():
    party, query = Asked(), CountQuery(neighbours="later", epsilon=0.9)
    party.vertex.answer(query, party.board)
    forgetful = Board(4)
    vars(forgetful)["next_round"] = 2
    with pytest.raises(RefusalError, match=r"1\.8"):
        party.vertex.answer(query, forgetful)


def test_it_counts_each_neighbour_out_once():
    party, query = Asked(float("inf")), ThresholdQuery.at(1, NoNoise())
    answers = [party.stops(query, others) for others in [(1,), (), (2,), ()]]
    assert answers == [False, False, False, True]


def test_it_holds_no_graph_and_no_other_vertex():
    party = next(vertices_of(load_graph("karate"), 0, Fraction(1)))
    party.answer(STAY, Board(34))
    reached, queue = {}, [party]
    while queue:
        thing = queue.pop()
        if id(thing) not in reached and not isinstance(thing, type):
            reached[id(thing)] = thing
            queue += gc.get_referents(thing)
    things = list(reached.values())
    assert [thing for thing in things if isinstance(thing, Vertex | Graph)] == [party]
    assert not any(hasattr(thing, "__array_interface__") for thing in things)
    assert [len(thing) for thing in things if isinstance(thing, frozenset)] == [16]


class Greedy(Protocol):
    name = "greedy"

    def run(self, board):
        while True:
            yield CountQuery(neighbours="all", epsilon=0.2)


@pytest.mark.parametrize("engine", ["agents", "array"])
def test_a_greedy_curator_is_stopped(engine):
    with pytest.raises(RefusalError, match=r"refused round 3.*1\.2.*budget is 1"):
        simulate("kite", Greedy(), engine=engine)


COPIES = {
    "model_copy": lambda model, **changes: model.model_copy(update=changes),
    "copy": lambda model, **changes: model.copy(update=changes),
}
old_copy = pytest.mark.filterwarnings("ignore:The `copy` method is deprecated")


class Copier(Protocol):
    """Changes a query whose cost and noise law have already been worked out."""

    name = "copier"
    changed: str
    how: str

    def run(self, board):
        copy, sharp = COPIES[self.how], GeometricNoise(threshold=50, query=50)
        assert (NOISE.edge_cost, STAY.edge_cost, sharp.rule(0).query) == (1, 1, 50)
        match self.changed:
            case "query":
                cheap = CountQuery(neighbours="all", epsilon=0.1)
                yield cheap
                yield copy(cheap, epsilon=Fraction(50))
            case "randomizer":
                yield ThresholdQuery.at(0, copy(NOISE, query=Fraction(50)))
            case "lanes":
                yield copy(STAY, thresholds=(1, 2, 3))
            case "refund":
                yield copy(CountQuery(neighbours="all", epsilon=0.1), epsilon=Fraction(-1))
            case "law":
                yield ThresholdQuery.at(
                    3, copy(sharp, threshold=NOISE.threshold, query=NOISE.query)
                )
            case "nothing":
                yield ThresholdQuery.at(3, NOISE)
        return Cores(estimates=board.stop_rounds())


@old_copy
@pytest.mark.parametrize("engine", ["agents", "array"])
@pytest.mark.parametrize("changed", ["query", "randomizer", "lanes"])
@pytest.mark.parametrize("how", COPIES)
def test_a_changed_copy_is_charged_its_own_cost(how, changed, engine):
    with pytest.raises(RefusalError, match="budget is 1"):
        simulate("kite", Copier(changed=changed, how=how), engine=engine)


@old_copy
@pytest.mark.parametrize("how", COPIES)
def test_a_changed_copy_has_the_noise_that_it_pays_for(how):
    copied, plain = (
        simulate("karate", Copier(changed=c, how=how), seed=0) for c in ("law", "nothing")
    )
    assert copied.transcript.rounds == plain.transcript.rounds


@old_copy
def test_verify_prices_what_is_recorded(tmp_path):
    run = simulate("kite", Copier(changed="query", how="copy", epsilon=101))
    (tmp_path / "t").write_bytes(run.transcript.to_bytes().replace(b":101.0", b":1.0"))
    with pytest.raises(TranscriptError, match="line 3: this round overspends"):
        verify(tmp_path / "t")


@old_copy
@pytest.mark.parametrize("how", COPIES)
def test_a_changed_copy_cannot_earn_budget_back(how):
    with pytest.raises((ValueError, AbortedError), match="should lie between"):
        simulate("kite", Copier(changed="refund", how=how))


@pytest.mark.parametrize(
    ("protocol", "flips"), [("levels-stepped", False), (Peel(noise=False), False), ("peel", True)]
)
def test_a_rule_without_fresh_noise_flips_no_coin_in_arrays(protocol, flips, monkeypatch):
    rounds = []
    flip = CoinsForEach.flip
    monkeypatch.setattr(CoinsForEach, "flip", lambda *given: rounds.append(1) or flip(*given))
    in_arrays = simulate("karate", protocol, seed=1, engine="array")
    assert bool(rounds) == flips
    assert in_arrays.transcript == simulate("karate", protocol, seed=1, engine="agents").transcript
