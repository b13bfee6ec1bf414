"""The search counts its effort in work. Only a user's slow code is cut short, and is told so."""

import itertools
from pathlib import Path
from types import SimpleNamespace

import pytest
from examples import ROOT

from ledp_sim import Data, Pool, Protocol, Release, audit, simulate
from ledp_sim.audits.search import effort

pytestmark = pytest.mark.usefixtures("short_search")


@pytest.fixture
def clock(monkeypatch):
    """It stands still unless a test moves it."""
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(effort, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


def audited(clock, delay=lambda part, length: 0, weight=1, graph="karate", rounds=3):
    """A pool whose code takes `delay` seconds for a list of that length, in that round."""

    class Among(Release):
        part: int

        def value(self, vertex, neighbours, board):
            clock.now += delay(self.part, len(neighbours)) if searching else 0
            return weight * (neighbours % rounds == self.part).sum()

        def joint_cost(self, board):
            return Pool("parts", 2 * self.epsilon)

    class InParts(Protocol):
        def run(self, board):
            for part in range(rounds):
                yield Among(epsilon=self.epsilon_share(0.5), part=part)
            return Data(data=0)

    searching = False
    run = simulate(graph, InParts, seed=1, engine="array")
    searching = True
    return audit(run, graph)


def pausing(at_call):
    calls = itertools.count()
    return lambda *_: 3600 * (next(calls) == at_call)


def test_a_slower_machine_or_a_pause_changes_nothing(clock):
    whole = audited(clock)
    assert (whole.verdict, whole.short_of_time) == ("holds", False)
    assert audited(clock, lambda *_: 0.0004) == audited(clock, pausing(500)) == whole


def test_quick_rounds_earn_a_slow_one_no_time(clock, monkeypatch):
    monkeypatch.setattr(effort, "_SECONDS_IN_ALL", 1)
    monkeypatch.setattr(effort, "_SECONDS_OF_GRACE", 0.1)
    assert audited(clock, lambda part, _: 0.001 * (part == 2)).short_of_time


def test_a_list_grows_no_further_once_a_call_is_slow_twice(clock):
    def audit_of(delay):
        return audited(clock, lambda _, length: length == 1024 and delay(), 1, "path:1100", 1)

    assert audit_of(lambda: 0.3).short_of_time
    assert not audit_of(pausing(0)).short_of_time


def test_the_time_of_the_search_itself_does_not_count(clock, monkeypatch):
    whole, spend = audited(clock), effort.Effort.spend

    def after_an_hour(*given, **named):
        clock.now += 3600
        spend(*given, **named)

    monkeypatch.setattr(effort.Effort, "spend", after_an_hour)
    assert audited(clock) == whole
    assert clock.now >= 3600


def test_slow_code_gets_a_shorter_search_that_still_finds_a_plain_mistake(clock):
    whole, short = audited(clock), audited(clock, lambda *_: 0.1)
    assert (short.verdict, short.short_of_time) == ("holds", True)
    assert short.lists_searched < whole.lists_searched / 3
    assert "too slow" in short._repr_html_()
    assert audited(clock, lambda *_: 0.1, weight=2).verdict == "broken"


def test_both_audits_say_in_their_verdict_that_they_were_cut_short(cli, monkeypatch):
    Path("mine.py").write_text((ROOT / "protocols/h_index.py").read_text())
    code = ["--protocol", "mine.py:HIndex"]
    cli("run", "karate", *code, "--transcript", "t")
    audits = (["t", "--graph", "karate"], ["--size", 2, "--run-size", 50])
    assert "cut short" not in cli("audit", *code, *audits[0]).out
    monkeypatch.setattr(effort, "time", SimpleNamespace(monotonic=itertools.count(0, 60).__next__))
    for words in audits:
        said = " ".join(cli("audit", *code, *words).out.split())
        assert "Verdict: holds, in a search that was cut short." in said
        assert cli("audit", *code, *words, "--json").json["short_of_time"] is True
