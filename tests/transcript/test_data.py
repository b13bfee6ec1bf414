"""A result of any shape, and a protocol's own scores."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from pydantic import ValidationError

from ledp_sim import AbortedError, CountQuery, Data, Protocol, evaluate, simulate, verify
from ledp_sim.transcript.descriptions.outcomes import description_of_outcome

SOURCE = """
import numpy as np
from ledp_sim import CountQuery, Data, Protocol

class Tally(Protocol):
    def run(self, board):
        yield CountQuery(neighbours="all", epsilon=self.epsilon_share(0.5))
        degrees, counts = np.unique(board.released(), return_counts=True)
        names = ["=1+1\\x1b"] * len(counts)
        return Data(name="tally", data={"degree": degrees, "share": counts / 10, "note": names})

    def score_outcome(self, outcome, adjacency):
        return {"mean_error": max(outcome.data["degree"]) - adjacency.sum(1).max(), "odd": np.nan}
"""


def test_it_is_kept_exactly_and_shown(cli):
    Path("mine.py").write_text(SOURCE)
    words = ["run", "kite", "--protocol", "mine.py:Tally", "--no-noise"]
    found = cli(*words, "--json", "--transcript", "t", "--out", "out.json").json
    assert found["data"]["share"] == [0.1, 0.1, 0.3, 0.2, 0.2, 0.1]
    assert found["data"] == json.loads(Path("out.json").read_text())
    assert found["data"] == verify("t", "mine.py:Tally").result.outcome.data
    assert found["evaluation"]["own_scores"] == {"mean_error": 0, "odd": None}
    shown = cli(*words, "--out", "out.csv").out
    assert "tally (degree: 6 entries" in shown
    assert "undefined" in shown
    rows = list(csv.reader(Path("out.csv").read_text().splitlines()))
    assert rows[:2] == [["degree", "share", "note"], ["1", "0.1", "'=1+1\x1b"]]


@pytest.mark.parametrize(
    ("data", "table"),
    [
        ([[0, 1], [2, 3]], {"data": ["[0, 1]", "[2, 3]"]}),
        ({"a": [1], "b": 2}, {"a": ["[1]"], "b": [2]}),
        ({}, {"data": ["{}"]}),
        (None, {"data": [None]}),
    ],
)
def test_any_shape_has_a_table(data, table):
    assert description_of_outcome(Data(data=data)).table(None) == table


def itself():
    loop = []
    loop.append(loop)
    return loop


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ({1, 2}, "holds a set"),
        (np.array([np.nan]), "NaN"),
        ({(1, 2): 0}, "key"),
        ({1: 0, "1": 0}, "two keys"),
        (2**60, "beyond"),
        (itself(), "nested"),
        ("\ud800", "surrogate"),
    ],
    ids=range(7),
)
def test_what_json_cannot_hold_is_refused(data, words):
    with pytest.raises(ValidationError, match=words):
        Data(data=data)


@pytest.mark.parametrize(("scores", "words"), [(3, "by name"), ({"a": [1, 2]}, "one number")])
def test_a_bad_score_names_its_place(scores, words):
    class Scored(Protocol):
        def run(self, board):
            yield CountQuery(neighbours="all", epsilon=0.5)
            return Data(data=None)

        def score_outcome(self, outcome, adjacency):
            return scores

    with pytest.raises(AbortedError, match=f"test_data.py, line .*{words}"):
        evaluate(simulate("kite", Scored), "kite")
