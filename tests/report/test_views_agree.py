"""Every view of the replay draws what `inspect --json` says, round by round."""

import itertools
import json
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from examples import EVERY_PROTOCOL, ROOT

from ledp_sim import simulate

GRAPH = "florentine"
READ_VIEWS = Path(__file__).with_name("read_views.js").read_text("utf-8")
EXAMPLES = [
    f"{path}:{name}"
    for path in sorted((ROOT / "protocols").glob("*.py"))
    if path.name != "top_core.py"  # These checks know one board. test_replay.py has the stages.
    for name in re.findall(r"^class (\w+)\(Protocol\)", path.read_text("utf-8"), re.MULTILINE)
] + [f"{ROOT}/tests/arrays.py:EveryArray"]
# Settings with which a run has rounds, stops in several of them, and is soon over.
SETTINGS = {
    "levels": {"eta": 8},
    "levels-2022": {"eta": 8, "epsilon": 3000},
    "levels-parallel": {"eta": 8},
    "k-cored": {"epsilon": 20},
    "EveryArray": {"epsilon": 20},
    "BinaryTree": {"levels": 3},
    "DegreeHistogram": {"buckets": 8},
}


def near(text, number):
    """Whether the page's text is that number, as far as it has digits."""
    return float(text.replace(",", "")) == pytest.approx(number, abs=6e-4)


class Inspected:
    """What `inspect --json` says, and what follows from that alone."""

    def __init__(self, cli, code):
        def inspect(*flags):
            return cli("inspect", "t.jsonl", "--json", *flags).json

        self.per_round = inspect()["per_round"]
        self.rounds = [inspect("--round", each["round"]) for each in self.per_round]
        self.labels = self.rounds[0]["parties"]
        self.said = [dict(zip(r["parties"], r["outputs"], strict=True)) for r in self.rounds]
        self.vertices = {label: inspect("--vertex", label) for label in self.labels}
        why = "--graph", GRAPH, "--seed", 1, *code
        self.why = {v: inspect("--vertex", v, *why)["explanation"] for v in self.labels[::7]}

    def words(self, label, round_):
        """Its stay or stop in each lane. None in a round that is no step of the ladder."""
        place, said = self.rounds[round_ - 1], self.said[round_ - 1].get(label)
        if place.get("level", place.get("phase")) is None:
            return None
        return {None: [], 0: ["stop"], 1: ["stay"]}.get(said, str(said).split())

    def state(self, label, round_, lane=None):
        state = "active"
        for each in range(1, round_ + 1):
            state = {"stopping": "stopped", "partly": "active"}.get(state, state)
            words = self.words(label, each)
            if self.said[each - 1].get(label) == "silent":
                return "silent"
            if words is not None and state == "active":
                words = words if lane is None else words[lane : lane + 1]
                if "stop" in words:
                    state = "partly" if "stay" in words else "stopping"
                state = state if words else "resting"
        return state

    def level(self, label, round_, lane):
        steps = (self.words(label, each) or [] for each in range(1, round_ + 1))
        return sum(words[lane : lane + 1] == ["stay"] for words in steps)

    def check_marks(self, marks, round_, lane=None):
        assert marks
        for label, state, _ in marks:
            assert state == self.state(label, round_, lane), (label, round_)

    def check_published(self, titles, round_):
        heard = {v: said for v, said in self.said[round_ - 1].items() if said != "silent"}
        drawn = [re.match(r"(\w+)(?:, entry (\d+))?: (\S*\d)", title).groups() for title in titles]
        assert {label for label, *_ in drawn} == set(heard)
        for label, entry, value in dict.fromkeys(drawn[: cells_in(heard)]):
            said = heard[label]
            if isinstance(said, str):  # The bit of a pair is in the row of its lower end.
                low, high = sorted(map(self.labels.index, (label, list(heard)[int(entry)])))
                said = int(heard[self.labels[low]][high - low - 1]) if low < high else 0
            assert near(value, said[int(entry)] if isinstance(said, list) else said), (
                label,
                round_,
            )


def cells_in(heard):
    """How many titles show what was published. Those of the true values may follow."""
    first = next(iter(heard.values()), 0)
    return len(heard) * (len(heard) if isinstance(first, str) else len(as_list(first)))


def as_list(value):
    return value if isinstance(value, list) else [value]


def check_curator(truth, drawn):
    for round_, (row, place) in enumerate(zip(truth.per_round, truth.rounds, strict=True), start=1):
        now = drawn[round_]
        if truth.words(truth.labels[0], round_) is None:
            truth.check_published(now["heard"], round_)
        else:
            assert [label for label, *_ in now["crowd"]] == truth.labels
            truth.check_marks(now["crowd"], round_)
            assert f"; {row['finished']} stop" in now["outputs"]
        states = Counter(truth.state(label, round_) for label in truth.labels)
        assert row["finished"] == states["stopping"]
        assert row["active"] == states["active"] + states["partly"]
        assert now["randomizer"] == place["randomizer"]
        assert now["parties"].split()[0] == str(len(place["parties"]))
        silent = re.findall(r"(\d+) vert\w+ fell silent", now["sentence"])
        assert sum(map(int, silent)) == row.get("silent", 0)


def check_result(truth, end):
    results = list(truth.vertices.values())
    for each in results:
        round_ = each["finished_round"]
        assert not round_ or truth.state(each["vertex"], round_) == "stopping"
    if "in_subgraph" in results[0]:
        assert end["members"] == [each["vertex"] for each in results if each["in_subgraph"]]
    elif "core" in results[0]:
        expected = sorted(Counter(each["core"] for each in results).items())
        for title, (core, size) in zip(end["result"], expected, strict=True):
            assert all(map(near, re.split(": |, ", title), (core, size)))


def check_scatter(truth, titles):
    """Each vertex whose true core number was asked for is in a disc, unless it fell silent."""
    discs = [re.fullmatch(r"true (\S+), estimate (\S+): (\d+)", each).groups() for each in titles]
    scored = [v for v in truth.labels if truth.state(v, len(truth.rounds)) != "silent"]
    assert sum(int(size) for *_, size in discs) == len(scored)
    for label in set(scored) & set(truth.why):
        pair = truth.why[label]["true_core"], truth.vertices[label]["core"]
        assert any(all(map(near, disc, pair)) for disc in discs)


def check_ladder(truth, drawn):
    lanes = max(len(as_list(place.get("group"))) for place in truth.rounds)
    heights = {}
    for round_, now in enumerate(drawn):
        size = len(now["marks"]) // lanes
        for lane in range(lanes):
            marks = now["marks"][lane * size : (lane + 1) * size]
            truth.check_marks(marks, round_, lane)
            for label, _, (_, y) in marks:
                level = truth.level(label, round_, lane)
                assert y == pytest.approx(heights.setdefault(level, y), abs=0.1), (label, round_)
    ascending = [heights[level] for level in sorted(heights)]
    assert all(lower > higher + 0.2 for lower, higher in itertools.pairwise(ascending))
    asked = {}
    for row, place, now in zip(truth.per_round, truth.rounds, drawn[1:], strict=True):
        word = "group" if "group" in place else "phase"
        if lanes == 1 and place.get(word) is not None:
            assert f"in {word} {place[word]}." in now["caption"]
            asked.setdefault(f"{word} {place[word]}", []).append(row["threshold"])
    bands = [name.split(": ≤ ") for name in drawn[0]["names"] if ": ≤ " in name]
    assert bands or lanes > 1
    for name, span in bands:
        if None not in asked[name]:
            ends = span.split(" to ")
            assert all(map(near, (ends[0], ends[-1]), (min(asked[name]), max(asked[name]))))


def check_vertex(truth, drawn):
    for label, rounds in drawn.items():
        for round_, now in enumerate(rounds):
            truth.check_marks(now["marks"], round_, lane=0)
        for step in truth.why[label]["steps"]:
            sentence = rounds[step["round"]]["sentence"]
            if step["output"] == "silent":
                assert "fell silent" in sentence
            elif step["lane"] == 0 and step["test"].startswith("value"):
                assert sentence.endswith(f"{step['threshold']:g}, and answers “{step['output']}”.")
            elif step["lane"] == 0:
                assert f"counts {step['value']} active" in sentence
                assert sentence.endswith(f"It stops if {step['test']}: {step['reason']}.")
            elif isinstance(step["output"], int | float):
                said, value = re.findall(r"(?:published|:) (\S*\d)", sentence)
                assert near(said, step["output"])
                chances = isinstance(step["value"], list)
                assert near(value, np.argmax(step["value"]) if chances else step["value"])


@pytest.mark.sample(5)
@pytest.mark.parametrize("dropout", [0, 0.15])
@pytest.mark.parametrize(
    "protocol",
    [*(f"{name}:{preset}" for name, preset in EVERY_PROTOCOL), *EXAMPLES],
    ids=lambda name: name.rpartition("/")[2],
)
def test_each_view_draws_what_inspect_says(cli, open_report, protocol, dropout):
    code = protocol if protocol in EXAMPLES else None
    name = protocol.split(":")[-1 if code else 0]
    settings = {"epsilon": 200 if protocol.endswith(":paper") else 4} | SETTINGS.get(name, {})
    run = simulate(GRAPH, protocol, seed=1, dropout=dropout, transcript="t.jsonl", **settings)
    assert bool(run.transcript.board.dropped) == bool(dropout)
    truth = Inspected(cli, ["--protocol", code] if code else [])
    page = open_report("t.jsonl", GRAPH, protocol=code, seed=1)
    views = json.loads(page.evaluate(READ_VIEWS, list(truth.why)))

    rounds = range(1, run.rounds + 1)
    assert ("ladder" in views) == any(truth.words(truth.labels[0], r) is not None for r in rounds)
    if "ladder" in views:
        check_ladder(truth, views["ladder"])
    for round_ in rounds:
        truth.check_marks(views["truth"][round_]["marks"], round_)
        truth.check_marks(views["worlds"][round_], round_, lane=0)
        if truth.per_round[round_ - 1]["query"] != "threshold":
            truth.check_published(views["releases"][round_], round_)
    check_curator(truth, views["curator"])
    check_result(truth, views["curator"][-1])
    if "core" in truth.vertices[truth.labels[0]]:
        check_scatter(truth, views["truth"][-1]["chart"])
    check_vertex(truth, views["vertex"])
