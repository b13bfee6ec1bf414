"""Ordinary mistakes get our own plain messages, as the types that programs have always caught."""

import math
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pydantic import ConfigDict, Field, ValidationError, computed_field

from ledp_sim import (
    CountQuery,
    InputError,
    LaplaceNoise,
    Number,
    Protocol,
    ThresholdQuery,
    Values,
    audit_protocol,
    evaluate,
    load_graph,
    simulate,
    sweep,
    verify,
    write_report,
)


class Count(Protocol):
    called: str = "value"

    def run(self, board):
        yield CountQuery(neighbours="all", epsilon=self.epsilon_share(0.5))
        return Number(name=self.called, value=7)

    def exact_answer(self, adjacency):
        return 1000


class Endless(Count):
    limit: float = math.inf


MISTAKES = [
    (lambda: CountQuery(epsilon=1), ValidationError, "Bad CountQuery: neighbours is missing."),
    (lambda: CountQuery(neighbors="all", epsilon=1), ValidationError, "though 'neighbours' is"),
    (lambda: LaplaceNoise(1), TypeError, "give each argument by its name"),
    (lambda: ThresholdQuery.at(3, LaplaceNoise), ValidationError, "as in LaplaceNoise(...)"),
    (lambda: Values(name="Katz", values=[1]), ValidationError, "lower-case letters"),
    (lambda: Values(values=[[1]]), ValidationError, "a flat list"),
    (lambda: write_report(simulate("kite"), load_graph("kite")), TypeError, "should be a path"),
    (lambda: simulate("kite", transcript=True), TypeError, "a path or None, and not True"),
    (lambda: simulate("kite", timeout=None), TypeError, "timeout should be a number"),
    (lambda: sweep("kite", trials="3"), TypeError, "trials should be a whole number"),
    (lambda: audit_protocol("degree", epsilon=2), TypeError, "audit_protocol takes protocol"),
    (lambda: simulate("kite", Endless), ValueError, "limit of Endless"),
]  # fmt: skip


@pytest.mark.parametrize(("call", "kind", "words"), MISTAKES, ids=[each[2] for each in MISTAKES])
def test_the_message_is_ours_and_the_type_is_kept(call, kind, words):
    with pytest.raises(kind) as caught:
        call()
    assert isinstance(caught.value, InputError)
    assert words in str(caught.value)
    assert "\n" not in str(caught.value)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (type(copy), str(copy)) == (type(caught.value), str(caught.value))


def test_pydantics_details_are_still_there():
    with pytest.raises(ValidationError) as caught:
        CountQuery(epsilon=1)
    assert [(each["type"], each["loc"]) for each in caught.value.errors()] == [
        ("missing", ("neighbours",))
    ]


def test_a_users_own_type_error_is_not_blamed_on_an_argument():
    with pytest.raises(TypeError, match="has no len"):
        simulate("kite", noise=np.bool_(True), on_round=lambda board: len(3))


def test_settings_may_be_any_collection():
    for epsilons in ({2, 1}, iter([1, 2]), {1: "", 2: ""}.keys()):
        rows = sweep("kite", "degree", {"epsilon": epsilons}, trials=1)
        assert [row["epsilon"] for row in rows] == [1, 2]


@pytest.mark.parametrize("name", ["coverage", "degeneracy", "density", "own_scores"])
def test_a_users_name_never_takes_the_place_of_ours(cli, name):
    scores = evaluate(simulate("kite", Count, called=name), "kite")
    assert (scores["degeneracy"], scores.get(f"own_{name}", scores.get(name))) == (3, 1000)
    [row] = sweep("kite", Count(called=name), {"epsilon": 1}, trials=1)
    assert (row["value"], row["degeneracy"], row["coverage"], row["density"]) == (7, 3, None, None)
    assert "1,000" in cli("run", "kite", "--protocol", "Count", "--set", f"called={name}").out


class Aliased(Count):
    model_config = ConfigDict(serialize_by_alias=True)
    rounds: int = Field(default=1, alias="k")

    @computed_field
    @property
    def twice(self) -> int:
        return 2 * self.rounds


def test_an_alias_and_a_computed_field_verify(tmp_path):
    simulate("kite", Aliased(k=3), transcript=tmp_path / "t.jsonl")
    assert verify(tmp_path / "t.jsonl", Aliased).header.parameters["twice"] == 6


def test_run_takes_any_protocol_and_its_run_can_go_to_another_process(cli):
    Path("mine.py").write_text(
        "from ledp_sim import *\n"
        "class Mine(Protocol):\n"
        "    finds = 'subgraph'\n"
        "    first: int = 0\n"
        "    def run(self, board):\n"
        "        yield CountQuery(neighbours='all', epsilon=0.5)\n"
        "        return Subgraph(members=[self.first, 5])\n"
    )
    assert "a subgraph of 2 vertices" in cli("run", "kite", "--protocol", "mine.py:Mine").out
    sent = pickle.dumps(simulate("kite", "mine.py:Mine", first=2))
    Path("mine.py").unlink()
    program = (
        "import pickle, sys; run = pickle.load(sys.stdin.buffer)\n"
        "print(run.protocol.first, run.subgraph)"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", program], input=sent).strip() == b"2 {2, 5}"
    )
