"""Whatever a curator sends, a member refuses or stays within its epsilon, and never crashes."""

import pytest
from hostile import play
from hypothesis import given, settings
from hypothesis import strategies as st

from ledp_sim import FollowUpQuery, Member, SteppedNoise
from ledp_sim.transcript.bookkeeper import Bookkeeper
from ledp_sim.transcript.queries.derived import DerivedQuery
from ledp_sim.transcript.queries.summed_value import SummedValue
from ledp_sim.vertex.vertex import Budget


@settings(max_examples=15 * settings().max_examples)
@given(st.integers(0, 2**48))
def test_a_hostile_curator_gains_no_more_than_epsilon(seed):
    for victim in play(seed):
        assert victim.member.spent <= victim.epsilon


def test_the_hostile_curator_gets_far_enough_to_matter():
    # The rarest kinds reach one member in 100, so each is expected about eight times.
    victims = [victim for seed in range(400) for victim in play(seed)]
    answered = {
        query.get("name", query["kind"]) for v in victims for query, _ in v.replies.values()
    }
    assert answered >= {"threshold", "count", "pairs", "follow-up", "MoveUp", "ClosedPairs"}
    assert answered >= {"sum", "table", "chances"}
    assert max(len(victim.replies) for victim in victims) > 5
    assert any(victim.member.result for victim in victims)


def forgetting_the_ask(member, line, open_round=Member._open_round):
    member._query = None
    member._vertex.budget._last_round = 0
    return open_round(member, line)


def forgetting_exposures(query, ledger, charged_to=DerivedQuery.charged_to):
    return charged_to(query, ledger._replace(exposures=0.0))


def believing_the_round(member, record):
    member._keeper.add(member._open_round(record), record.answers, record.silent)
    member._query = member._said = None


@pytest.mark.parametrize(
    ("kind", "name", "broken"),
    [
        (Budget, "check", lambda *_: None),
        (SteppedNoise, "least_rise", 0),
        (FollowUpQuery, "charged_to", lambda _, ledger: ledger),
        (Member, "_open_round", forgetting_the_ask),
        (Member, "_post", believing_the_round),
        (Bookkeeper, "_check_stops", lambda *_: None),
        (DerivedQuery, "charged_to", forgetting_exposures),
        (SummedValue, "charged_to", lambda _, ledger, sensitivity: ledger),
    ],
    ids=[
        "no limit",
        "any stride",
        "any follow-up",
        "a round twice",
        "misquoted",
        "stops twice",
        "any exposure",
        "any weight",
    ],
)
def test_the_hostile_curator_catches_a_member_that_trusts(kind, name, broken, monkeypatch):
    monkeypatch.setattr(kind, name, broken)
    with pytest.raises(AssertionError):
        list(map(play, range(2000)))


def test_stages_do_not_help_it_unless_a_member_forgets_what_they_cost(monkeypatch):
    victims = [victim for seed in range(150) for victim in play(seed, stages=True)]
    boards = [victim.member._keeper.board for victim in victims]
    assert sum(len(stage.rounds) for board in boards for stage in board.stages) > 100
    assert any(stage.stages for board in boards for stage in board.stages)
    check = Budget.check
    monkeypatch.setattr(Budget, "check", lambda own, *given: given[2:] or check(own, *given))
    with pytest.raises(AssertionError, match="too large a stage"):
        [play(seed, stages=True) for seed in range(150)]
