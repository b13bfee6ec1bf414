"""Writing, reading and verifying transcripts, and the recorded ones."""

import gzip
import json

import jsonschema
import pytest
from examples import EVERY_PROTOCOL, ROOT
from pydantic import ValidationError

from ledp_sim import CountQuery, InputError, TranscriptError, read_transcript, simulate, verify
from transcripts import record

RECORDED = sorted((ROOT / "transcripts").glob("*.jsonl"))


@pytest.mark.sample(12)
@pytest.mark.parametrize(("protocol", "preset"), EVERY_PROTOCOL)
@pytest.mark.parametrize("name", ["t.jsonl", "t.jsonl.gz"])
def test_round_trip(protocol, preset, name, tmp_path):
    run = simulate("karate", protocol, 8, seed=1, preset=preset, transcript=tmp_path / name)
    data = (tmp_path / name).read_bytes()
    assert (gzip.decompress(data) if name.endswith(".gz") else data) == run.transcript.to_bytes()
    assert read_transcript(tmp_path / name) == verify(tmp_path / name) == run.transcript


def test_records_are_frozen():
    with pytest.raises(ValidationError):
        simulate("kite").transcript.rounds[0].round = 2


def test_a_round_expands_into_the_papers_tuple():
    transcript = simulate([("a", "b"), ("b", "c")], noise=False).transcript
    number = transcript.board.stops.index(2) + 1
    assert transcript.expand(number).parties == ("a", "b", "c")
    assert transcript.expand(number).outputs == ("stop", "stay", "stop")
    assert transcript.expand(number + 1).parties == ("b",)
    assert list(transcript.history("a").values()) == ["stay"] * (number - 1) + ["stop"]


def test_above_threshold_is_charged_in_its_first_round():
    transcript = simulate("kite", seed=0).transcript
    assert transcript.expand(1).privacy_parameters == {"epsilon": 1, "newly_spent": 1}
    assert transcript.expand(2).privacy_parameters == {"epsilon": 1, "newly_spent": 0}


def stop_twice(records):
    earlier = next(r["answers"]["stopped"][0] for r in records[1:8] if r["answers"]["stopped"][0])
    records[9]["answers"]["stopped"][0] = sorted(records[9]["answers"]["stopped"][0] + earlier[:1])


def raise_estimate(records):
    records[-1]["outcome"]["estimates"][3] += 1


TAMPERINGS = {
    "threshold": (lambda r: r[4]["query"].update(thresholds=[99]), 5, "threshold is 99"),
    "missing round": (lambda r: r.pop(4), 5, "round 5 stands where round 4"),
    "missing last round": (lambda r: r.pop(-2), -1, "result is for"),
    "stops twice": (stop_twice, 10, "stops twice"),
    "result": (raise_estimate, -1, "result is not"),
    "less noise": (lambda r: r[1]["query"]["randomizer"].update(late="5"), 2, "query is"),
    "smaller budget": (lambda r: r[0].update(epsilon=0.5), 2, "protocol asks"),
    "bad parameter": (lambda r: r[0]["parameters"].update(preset="x"), 1, "preset"),
    "false label": (lambda r: r[0]["parameters"].update(noise=False), 1, "private cannot be"),
    "unknown field": (lambda r: r[3].update(seed=1), 4, "seed is not a known field"),
    "unknown vertex": (lambda r: r[2]["answers"].update(stopped=[[999]]), 3, "no vertex number"),
    "text for a number": (lambda r: r[2].update(round="2"), 3, "integer"),
    "after the result": (lambda r: r.append(r[-1]), -1, "more after the result"),
    "second header": (lambda r: r.insert(2, r[0]), 3, "one header"),
    "no result": (lambda r: r.pop(), -1, "incomplete"),
}


@pytest.mark.parametrize("name", TAMPERINGS)
def test_verify_names_the_first_wrong_line(name, tmp_path):
    tamper, line, message = TAMPERINGS[name]
    data = simulate("les-miserables", seed=2).transcript.to_bytes()
    records = list(map(json.loads, data.splitlines()))
    tamper(records)
    (tmp_path / "t.jsonl").write_text("".join(json.dumps(each) + "\n" for each in records))
    with pytest.raises(TranscriptError, match=message) as caught:
        verify(tmp_path / "t.jsonl")
    assert f"line {len(records) if line < 0 else line}" in str(caught.value)


def test_a_newer_format_is_named(tmp_path):
    data = simulate("kite").transcript.to_bytes().replace(b'"version":2', b'"version":5')
    (tmp_path / "t.jsonl").write_bytes(data)
    with pytest.raises(InputError, match=r"version 5.*Upgrade"):
        read_transcript(tmp_path / "t.jsonl")


def test_the_published_schema_is_current():
    assert json.loads((ROOT / "transcripts/schema.json").read_text()) == record.schema()


def test_the_schema_has_only_the_first_paragraph_of_a_docstring():
    described = record.schema()["$defs"]["CountQuery"]["description"]
    assert described == CountQuery.__doc__.splitlines()[0]


def test_every_example_is_recorded():
    assert {path.stem for path in RECORDED} == set(record.EXAMPLES)


@pytest.mark.parametrize("path", RECORDED, ids=lambda path: path.stem)
def test_recorded_runs_verify_and_fit_the_schema(path):
    validator = jsonschema.Draft202012Validator(record.schema())
    for line in path.read_text().splitlines():
        validator.validate(json.loads(line))
    again = record.example(path.stem)
    assert verify(path, type(again.protocol)).rounds == again.rounds


@pytest.mark.parametrize(("end", "encoding"), [("\r\n", "utf-16"), ("\r", "utf-8-sig")])
def test_a_transcript_saved_by_an_editor_still_verifies(end, encoding, tmp_path):
    text = RECORDED[0].read_text().replace("\n", end)
    (tmp_path / "t").write_bytes(text.encode(encoding))
    assert verify(tmp_path / "t") == verify(RECORDED[0])
