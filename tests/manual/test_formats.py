"""The reference has a row for every key and column that ledp-sim writes, and for no other.

Each test collects real outputs, and says under which headings of the page their keys belong.
"""

import csv
import json
import re
import tomllib
from collections import defaultdict
from pathlib import Path

import pytest
from examples import ROOT
from typer.main import get_command

import ledp_sim
from ledp_sim.cli.app import app
from ledp_sim.protocols.catalogue import BUILT_IN
from ledp_sim.transcript.messages import Reply

# The pages write these names in capitals, since a user or a protocol chooses them.
PLACEHOLDERS = {
    "triangles": "NAME",
    "walks": "NAME",
    "listed": "NAME",
    "part": "KEY",
    "dropout": "PARAMETER",
    "latency": "PARAMETER",
    "luck": "SCORE",
}
# Objects whose keys are the user's or a graph's, or which have a section of their own.
NOT_ENTERED = {
    *("data", "own_scores", "settings", "vertices", "result.changed", "counterexample.other_end"),
    *("evaluation", "per_round", "explanation.steps", "top", "worst_overrun"),
}
ADDED = ("finished", "active")  # By inspect, to the columns of rounds_frame.
USERS_CODE = """
from ledp_sim import CountQuery, Data, Protocol

class Listed(Protocol):
    keyed: bool = False

    def run(self, board):
        yield CountQuery(neighbours="all", epsilon=self.epsilon_share(0.5))
        return Data(name="listed", data={"part": [1, 2]} if self.keyed else [1, 2])

    def score_outcome(self, outcome, adjacency):
        return {"luck": 1}

class Staged(Protocol):
    def run(self, board):
        return (yield from self.stage("degree", 1))
"""
LEAKY = f"{ROOT}/protocols/leaky.py:Leaky"
FAULTS = ("--dropout", 0.1, "--latency", 10, "--liars", 0.1)
# Each has a command with its options, and the section for its scores in json.md.
RUNS = {
    "cores": (["run"], "Scores of core numbers"),
    "faults": (["run", *FAULTS], "Scores of core numbers"),
    "no-noise": (["run", "--no-noise"], "Scores of core numbers"),
    "levels": (["run", "--protocol", "levels-stepped"], "Scores of core numbers"),
    "lanes": (["run", "--protocol", "levels-parallel"], "Scores of core numbers"),
    "pairs": (["run", "--protocol", "randomized-response"], "Scores of core numbers"),
    "subgraph": (["densest", *FAULTS], "Scores of a subgraph"),
    "ordering": (["order"], "Scores of an ordering"),
    "number": (["triangles"], "Scores of other numbers"),
    "values": (["run", "--protocol", LEAKY], "Scores of other numbers"),
    "stages": (["run", "--protocol", "listed.py:Staged"], "Scores of core numbers"),
    "data": (["run", "--protocol", "listed.py:Listed"], "The evaluation"),
}


class Page:
    """The rows of a page's tables of keys and columns, and which of them the outputs have used."""

    def __init__(self, name):
        self.rows = defaultdict(set)
        self.used = defaultdict(set)
        text = (ROOT / "docs/reference" / name).read_text("utf-8")
        for section in re.split(r"^#+ ", text, flags=re.MULTILINE):
            heading = section.partition("\n")[0]
            tables = re.findall(r"\| (?:Key|Column) \| Meaning \|\n.*\n((?:\|.*\n)+)", section)
            for row in "".join(tables).splitlines():
                *names, meaning = (cell.strip(" `") for cell in row.split("|")[1:-1])
                assert meaning, row
                self.rows[heading].add(".".join(names))

    def check(self, keys, *headings):
        keys = {PLACEHOLDERS.get(key, key) for key in keys}
        missing = keys.difference(*(self.rows[heading] for heading in headings))
        assert not missing, f"These need a row under one of {headings}: {sorted(missing)}"
        for heading in headings:
            self.used[heading] |= keys

    def unused_rows(self):
        return [(at, key) for at, keys in self.rows.items() for key in keys - self.used[at]]


def keys_of(found, prefix=""):
    """All keys, with nested ones written as on the pages: a.b, or a[].b for a list."""
    for key, value in found.items():
        yield prefix + key
        if prefix + key in NOT_ENTERED:
            continue
        if isinstance(value, dict):
            yield from keys_of(value, f"{prefix}{key}.")
        for entry in value if isinstance(value, list) else ():
            if isinstance(entry, dict):
                yield from keys_of(entry, f"{prefix}{key}[].")


def columns_of(file):
    text = Path(file).read_text("utf-8")
    return json.loads(text)[0] if file.endswith(".json") else next(csv.reader(text.splitlines()))


@pytest.fixture
def run(cli):
    """Makes one of RUNS, and records it as NAME.jsonl."""
    Path("listed.py").write_text(USERS_CODE)

    def make(name, *options):
        command, *own = RUNS[name][0]
        return cli(command, "kite", *own, "--seed", 1, "--transcript", f"{name}.jsonl", *options)

    return make


def check_runs(page, run):
    sections = "What the transcript shows", "What a run adds"
    for name, (words, scores) in RUNS.items():
        found = run(name, "--json").json
        network = ["With a network option"] if "--dropout" in words else []
        page.check(keys_of(found), *sections, *network)
        page.check(keys_of(found["evaluation"]), "The evaluation", scores)
    result = ledp_sim.simulate("kite", seed=1)
    page.check(keys_of(result.summary()), *sections)
    page.check(ledp_sim.evaluate(result, "kite"), "The evaluation", "Scores of core numbers")


def check_inspect(page, cli):
    for name in [*RUNS, "incomplete"]:
        inspect = "inspect", f"{name}.jsonl", "--json"
        whole = cli(*inspect).json
        page.check(keys_of(whole), "What the transcript shows", "Inspect")
        columns = {key: cell for key, cell in whole["per_round"][0].items() if key not in ADDED}
        Page("columns.md").check(columns, "rounds_frame")
        page.check([f"per_round[].{key}" for key in ADDED], "Inspect")
        for number in (1, whole["rounds"]):
            page.check(keys_of(cli(*inspect, "--round", number).json), "One round")
        page.check(keys_of(cli(*inspect, "--vertex", 0).json), "One vertex")
    for name in ("cores", "levels", "lanes", "pairs", "number", "stages"):
        why = "--vertex", 0, "--graph", "kite", "--seed", 1, "--json"
        found = cli("inspect", f"{name}.jsonl", *why).json
        page.check(keys_of(found), "One vertex")
        for step in found["explanation"]["steps"] + ledp_sim.explain(f"{name}.jsonl", 0, "kite"):
            page.check(step, "The steps of explain")


def check_audits(page, cli):
    for name, options, status in [
        ("cores", ["--top", 1], 0),
        ("cores", ["--edge", 0, 1], 0),
        ("no-noise", [], 1),
        ("values", ["--protocol", LEAKY], 1),
    ]:
        found = cli("audit", f"{name}.jsonl", "--graph", "kite", *options, "--json", status=status)
        page.check(keys_of(found.json), "Audit", "The audit of a transcript")
        for pair in found.json["top"]:
            Page("columns.md").check(pair, "The pairs of an audit")
    for protocol, status in [("degree", 0), (LEAKY, 1)]:
        small = "--size", 2, "--histories", 5, "--run-size", 0
        found = cli("audit", "--protocol", protocol, *small, "--json", status=status)
        page.check(keys_of(found.json), "Audit", "The audit of a protocol")


def test_json_keys(cli, run):
    page = Page("json.md")
    check_runs(page, run)
    lines = Path("cores.jsonl").read_text().splitlines(keepends=True)
    Path("incomplete.jsonl").write_text("".join(lines[:2]))
    check_inspect(page, cli)
    check_audits(page, cli)
    page.check(keys_of(cli("exact", "kite", "--json").json), "Exact")
    page.check(keys_of(cli("protocols", "--json").json), "Protocols")
    page.check(keys_of({"protocols": ledp_sim.list_protocols()}), "Protocols")
    for other, status in [
        ("cores", 0),
        ("levels", 1),
        ("number", 1),
        ("stages", 1),
        ("incomplete", 1),
    ]:
        files = "cores.jsonl", f"{other}.jsonl"
        page.check(keys_of(cli("diff", *files, "--json", status=status).json), "Diff")
        page.check(keys_of(ledp_sim.diff(*files)), "Diff")
    for name, status in [("cores", 0), ("incomplete", 1)]:
        page.check(keys_of(cli("verify", f"{name}.jsonl", "--json", status=status).json), "Verify")
    assert not page.unused_rows()


def test_every_command_with_json_has_a_section():
    text = (ROOT / "docs/reference/json.md").read_text("utf-8")
    headings = " ".join(re.findall(r"^## (.*)", text, re.MULTILINE))
    for name, command in get_command(app).commands.items():
        if any("--json" in each.opts for each in command.params):
            assert name in re.findall(r"\w+", headings.lower())


def test_columns(cli, run):
    page = Page("columns.md")
    for out in ("out.csv", "out.json"):
        for name, headings in {
            "cores": ["Core numbers"],
            "faults": ["Core numbers", "With dropouts"],
            "subgraph": ["A subgraph or an ordering", "With dropouts"],
            "ordering": ["A subgraph or an ordering"],
            "number": ["One number"],
            "values": ["A number for each vertex"],
        }.items():
            run(name, "--out", out)
            page.check(columns_of(out), *headings)
        cli("exact", "kite", "--out", out)
        page.check(columns_of(out), "Exact core numbers")
        cli("audit", "cores.jsonl", "--graph", "kite", "--out", out)
        page.check(columns_of(out), "The pairs of an audit")
    run("stages")
    cli("audit", "stages.jsonl", "--graph", "kite", "--out", "out.csv")
    page.check(columns_of("out.csv"), "The pairs of an audit")
    for keyed in ("true", "false"):
        run("data", "--set", f"keyed={keyed}", "--out", "out.csv")
        page.check(columns_of("out.csv"), "Any other data")

    protocols = ["degree", "densest", "order", "triangles", "listed.py:Listed"]
    grid = {"epsilon": [1], "dropout": [0.1], "latency": [10]}
    rows = ledp_sim.sweep("kite", protocols, grid, trials=1, seed=1, out="sweep.csv")
    page.check([*columns_of("sweep.csv"), *rows[0]], "The rows of a sweep")

    result = ledp_sim.simulate("kite", seed=1, dropout=0.1)
    page.check(result.to_frame(), "Core numbers", "With dropouts")
    for source in (result, result.transcript, ledp_sim.read_transcript("stages.jsonl")):
        page.check(source.rounds_frame(), "rounds_frame")
        page.check(source.answers_frame(), "answers_frame")
    assert not page.unused_rows()


def test_the_keys_of_transcripts_and_protocol_files():
    page = Page("transcripts.md")
    schema = json.loads((ROOT / "transcripts/schema.json").read_text("utf-8"))["$defs"]
    unchecked = set(schema)

    def check(name, prefix, *headings):
        page.check((prefix + key for key in schema[name]["properties"]), *headings)
        unchecked.remove(name)

    check("Header", "", "The header")
    check("Round", "", "A round")
    check("Stage", "", "A stage")
    check("Result", "", "The result")
    page.check(Reply.model_fields, "The lines of a member")
    for query, answers, heading in [
        ("ThresholdQuery", "Stops", "Threshold rounds"),
        ("CountQuery", "Counts", "Counts and follow-ups"),
        ("FollowUpQuery", "FollowUps", "Counts and follow-ups"),
        ("PairsQuery", "Bits", "Pairs"),
        ("ReleaseQuery", "Released", "Releases"),
        ("SumRecord", "Sums", "Sums and tables"),
        ("TableRecord", "TableValues", "Sums and tables"),
        ("ChancesRecord", "Choices", "Sums and tables"),
    ]:
        check(query, "query.", "A round", heading)
        check(answers, "answers.", "A round", heading)
    check("UsersValue", "query.own_value.", "Threshold rounds")
    check("SummedValue", "query.own_value.", "Threshold rounds")
    check("PackedRows", "", "Packed rows")
    for record, key, heading in [
        ("ThresholdQuery", "randomizer", "The randomizer of a threshold round"),
        ("Result", "outcome", "The outcome"),
    ]:
        for kind, place in schema[record]["properties"][key]["discriminator"]["mapping"].items():
            check(place.removeprefix("#/$defs/"), f"{kind}.", heading)
    assert not unchecked

    for protocol in BUILT_IN:
        page.check(protocol.model_fields, "Protocol files")
    for file in ROOT.glob("protocols/*.toml"):
        page.check(tomllib.loads(file.read_text("utf-8")), "Protocol files")
    assert not page.unused_rows()


def test_a_missing_row_and_a_needless_one_are_noticed():
    page = Page("json.md")
    with pytest.raises(AssertionError, match="need a row"):
        page.check(["rounds"], "Exact")
    page.check(["vertices", "edges"], "Exact")
    assert [key for at, key in page.unused_rows() if at == "Exact"] == ["degeneracy"]
