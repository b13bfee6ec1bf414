"""What release 0.1.0 wrote still opens and verifies, and a seed still gives the same rounds."""

import gzip
import json

import numpy as np
import pytest
from examples import ROOT
from released.runs import RUNS

from ledp_sim import TranscriptError, audit, read_transcript, simulate, verify

every_run = pytest.mark.parametrize("name", RUNS)


def path_of(name):
    return ROOT / "tests/released" / f"{name}.jsonl.gz"


@every_run
def test_it_opens_whole_and_verifies(name):
    transcript = read_transcript(path_of(name))
    assert transcript.header.version == 1
    assert transcript.to_bytes() == gzip.decompress(path_of(name).read_bytes())
    assert verify(path_of(name)) == transcript


@pytest.mark.sample(8)
@every_run
def test_the_same_seed_gives_the_same_rounds(name):
    graph, protocol, settings = RUNS[name]
    rounds = simulate(graph, protocol, seed=1, engine="array", **settings).transcript.rounds
    recorded = read_transcript(path_of(name)).rounds
    assert [r.answers for r in rounds] == [r.answers for r in recorded]
    assert protocol == "thirds" or rounds == recorded


@pytest.mark.sample(8)
@every_run
def test_an_altered_result_fails(name, tmp_path):
    *earlier, result = gzip.decompress(path_of(name).read_bytes()).decode().splitlines()
    result = json.loads(result)
    outcome = result["outcome"]
    if "estimates" in outcome:
        outcome["estimates"][0] += 1
    elif "order" in outcome:
        outcome["order"].reverse()
    else:
        outcome["members"].pop()
    (tmp_path / "t").write_text("\n".join([*earlier, json.dumps(result)]))
    with pytest.raises(TranscriptError, match="result is not"):
        verify(tmp_path / "t")


@pytest.mark.parametrize("name", [name for name in RUNS if name.endswith("settling")])
def test_the_recordings_do_settle(name):
    transcript = read_transcript(path_of(name))
    asked = [r.query.thresholds[0] for r in transcript.rounds if r.query.kind == "threshold"]
    assert (np.diff(asked) < 0).any()
    assert audit(transcript, RUNS[name][0], (0, 1)).within_epsilon
