"""A long audit says how far it has come."""

import re

import pytest

from ledp_sim import audit, audit_protocol, simulate
from ledp_sim.runtime import progress


@pytest.fixture
def shown(monkeypatch):
    monkeypatch.setattr(progress, "_SECONDS_UNTIL_SHOWN", 0)
    reports = []
    with progress.watching(lambda *report: reports.append(report)):
        yield reports


@pytest.mark.parametrize(
    ("protocol", "expected"),
    [
        ("two-round", "losses in round 2 of 2"),
        ("levels-stepped", r"losses in round \d+ of \d+, vertex 34 of 34"),
        ("peel", r"table part 1 of 1, threshold 2 of \d+"),
        ("protocols/h_index.py:HIndex", r"searching round 2 of \d+, party 2 of \d"),
    ],
)
def test_each_stage_counts(protocol, expected, shown, tmp_path):
    audit(simulate("karate", protocol, seed=1), "karate", out=tmp_path / "pairs.csv")
    assert any(re.fullmatch(expected, words) for _, _, words in shown)
    assert all(0 <= done < total for done, total, _ in shown)
    assert shown[-1] == (0, 1, "writing part 1 of 1")


def test_the_audit_of_a_protocol_counts_histories_and_then_runs(shown):
    audit_protocol("two-round", 2, histories=5, run_size=20)
    words = [report[2] for report in shown]
    assert "small graphs in round 2 of 30, history 5 of 5" in words
    assert words[-1] == "whole run 2 of 2"


def test_a_loop_that_is_left_early_is_no_longer_shown(shown):
    for _ in progress.counted("abc", "letter"):
        break
    list(progress.counted([1], "number"))
    assert shown[-1] == (0, 1, "number 1 of 1")
