"""A long audit says how far it has come."""

import re

import pytest

from ledp_sim import audit, simulate
from ledp_sim.runtime import progress


@pytest.fixture
def shown(monkeypatch):
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_REPORTS", 0)
    monkeypatch.setattr(progress, "_SECONDS_UNTIL_SHOWN", 0)
    reports = []
    with progress.watching(lambda *report: reports.append(report)):
        yield reports


@pytest.mark.parametrize(
    ("protocol", "expected"),
    [
        ("two-round", "losses in round 2 of 2, batch 1 of 1"),
        ("levels-stepped", r"losses in round \d+ of \d+, lane 1 of 1, vertex 34 of 34"),
        ("peel", r"costliest rounds, part 1 of 1, threshold 2 of \d+"),
        ("protocols/h_index.py:HIndex", r"searching round 2 of \d+"),
    ],
)
def test_each_stage_counts(protocol, expected, shown, tmp_path):
    audit(simulate("karate", protocol, seed=1), "karate", out=tmp_path / "pairs.csv")
    assert any(re.fullmatch(expected, words) for _, _, words in shown)
    assert all(0 <= done < total for done, total, _ in shown)
    assert shown[-1] == (0, 1, "writing part 1 of 1")


def test_a_loop_that_is_left_early_is_no_longer_shown(shown):
    for _ in progress.counted("abc", "letter"):
        break
    list(progress.counted([1], "number"))
    assert shown[-1] == (0, 1, "number 1 of 1")
