"""What release 0.2.0 wrote still opens and verifies, and a seed still gives the same rounds."""

import gzip

import pytest
from examples import ROOT
from released.version2.recorded import MENDED, RUNS

from ledp_sim import read_transcript, simulate, verify


def path_of(name):
    return ROOT / "tests/released/version2" / f"{name}.jsonl.gz"


def lines_of(name):
    return gzip.decompress(path_of(name).read_bytes()).splitlines()


@pytest.mark.parametrize("name", RUNS | MENDED)
def test_it_opens_whole_and_verifies(name):
    transcript = read_transcript(path_of(name))
    assert transcript.header.version == 2
    assert transcript.to_bytes().splitlines() == lines_of(name)
    assert verify(path_of(name), (RUNS | MENDED)[name][1]) == transcript


@pytest.mark.sample(28)
@pytest.mark.parametrize("engine", ["agents", "array"])
@pytest.mark.parametrize("name", RUNS)
def test_the_same_seed_gives_the_same_bytes(name, engine):
    graph, protocol, settings = RUNS[name]
    lines = simulate(graph, protocol, seed=1, engine=engine, **settings).transcript.to_bytes()
    assert lines.splitlines()[1:] == lines_of(name)[1:]
