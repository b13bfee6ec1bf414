"""A cost is proved only if its mechanism is on our list, whatever its module is called."""

import sys
from pathlib import Path
from types import ModuleType

import pytest
from examples import EVERY_PROTOCOL, ROOT, copy_of
from released.version2.recorded import MENDED

from ledp_sim import TranscriptError, simulate, verify

SHARPER = """
from ledp_sim import *

class Sharper(GeometricNoise):
    def rule(self, rise):
        return GeometricNoise.costing(100).rule(rise)

class Peeling(Protocol):
    def run(self, board):
        yield ThresholdQuery.at(1, Sharper(threshold=0.25, query=0.5))
        return Data(data=None)
"""


@pytest.fixture
def inside_the_package(monkeypatch):
    def load(source):
        module = ModuleType("ledp_sim.protocols.mine")
        monkeypatch.setitem(sys.modules, module.__name__, module)
        exec(source, vars(module))
        return module

    return load


@pytest.mark.parametrize(("protocol", "preset"), EVERY_PROTOCOL)
def test_every_built_in_is_proved(protocol, preset):
    assert simulate("kite", protocol, preset=preset, seed=1, engine="array").transcript.proved


def test_a_users_file_inside_the_package_makes_claims(inside_the_package):
    copy = copy_of("two_round").replace('"two-round"', '"mine"')
    for protocol in (inside_the_package(copy).TwoRound, inside_the_package(SHARPER).Peeling):
        transcript = simulate("kite", protocol).transcript
        assert (transcript.claimed, transcript.proved) == (True, False)


@pytest.mark.usefixtures("cli")
def test_an_unmarked_claim_verifies_only_where_an_earlier_release_left_it_so(inside_the_package):
    def unmarked(protocol):
        text = simulate("kite", protocol).transcript.to_bytes()
        Path("t").write_bytes(text.replace(b'"users_claim":true', b'"users_claim":false'))
        return verify("t", protocol)

    source = (ROOT / "protocols/leaky.py").read_text().replace('"leaky"', '"mine-too"')
    assert not unmarked(inside_the_package(source).Leaky).proved
    with pytest.raises(TranscriptError, match="line 3"):
        unmarked(f"{ROOT}/protocols/leaky.py:Leaky")


@pytest.mark.parametrize(
    ("words", "proved"),
    [
        (["--protocol", "two-round"], True),
        (["--protocol", f"{ROOT}/protocols/h_index.py:HIndex"], False),
        (["--protocol", "peel", "--no-noise"], False),
    ],
)
def test_verify_says_whether_it_is_proved(cli, words, proved):
    cli("run", "kite", *words, "--transcript", "t")
    assert cli("verify", "t", *words[:2], "--json").json["proved"] is proved


def test_noise_that_vertices_now_refuse_is_not_proved():
    path = ROOT / "tests/released/version2/too-tiny-counts.jsonl.gz"
    assert not verify(path, MENDED["too-tiny-counts"][1]).proved
