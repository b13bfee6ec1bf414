"""What release 0.3.0 wrote still opens and verifies, and a seed still gives the same rounds."""

import csv
import gzip
import shutil

import pytest
from examples import ROOT
from released.version3.recorded import BY_HAND, RUNS, SWEEP, by_hand

from ledp_sim import read_transcript, simulate, sweep, verify

FOLDER = ROOT / "tests/released/version3"


def lines_of(name):
    return gzip.decompress((FOLDER / f"{name}.jsonl.gz").read_bytes()).splitlines()


def as_written_today(name):
    header, *rest = lines_of(name)
    return [header.replace(b'"version":3,', b'"version":4,', 1), *rest]


def figures_in(path):
    """Each row's cells, without the one that depends on the version."""

    def figure(cell):
        try:
            return float(cell)
        except ValueError:
            return cell

    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    return [{name: figure(cell) for name, cell in row.items() if name != "run_id"} for row in rows]


@pytest.mark.parametrize("name", RUNS | BY_HAND)
def test_it_opens_whole_and_verifies(name):
    path = FOLDER / f"{name}.jsonl.gz"
    transcript = read_transcript(path)
    assert transcript.header.version == 3
    assert transcript.to_bytes().splitlines() == lines_of(name)
    assert verify(path, RUNS[name][1] if name in RUNS else None) == transcript


@pytest.mark.parametrize("engine", ["agents", "array"])
@pytest.mark.parametrize("name", RUNS)
def test_the_same_seed_gives_the_same_bytes(name, engine):
    graph, protocol, settings = RUNS[name]
    run = simulate(graph, protocol, seed=1, engine=engine, **settings)
    assert run.transcript.to_bytes().splitlines() == as_written_today(name)


@pytest.mark.parametrize("name", BY_HAND)
def test_the_same_seed_gives_the_same_bytes_by_hand(name):
    assert by_hand(name).transcript.to_bytes().splitlines() == as_written_today(name)


def test_a_sweep_resumes_with_every_row_of_its_file(tmp_path, monkeypatch):
    # Another version would run the rows again, and so hide that it could not read them.
    monkeypatch.setattr("ledp_sim.sweeps.csv_file.__version__", "0.3.0")
    monkeypatch.delattr("ledp_sim.sweeps.trials.simulate")
    out = shutil.copy(FOLDER / "sweep.csv", tmp_path / "sweep.csv")
    assert len(sweep(**SWEEP, out=out, resume=True)) == 32
    assert out.read_bytes() == (FOLDER / "sweep.csv").read_bytes()


def test_the_same_seed_gives_the_same_sweep(tmp_path):
    sweep(**SWEEP, out=tmp_path / "sweep.csv")
    then, now = (figures_in(folder / "sweep.csv") for folder in (FOLDER, tmp_path))
    for old, new in zip(then, now, strict=True):
        assert {name: new[name] for name in old} == pytest.approx(old)
