"""Protocol files and settings."""

import pytest
from examples import EVERY_PROTOCOL, ROOT

from ledp_sim import InputError, simulate
from ledp_sim.curator.settings import choose_protocol


def test_each_protocol_and_preset_has_a_file_with_the_built_in_settings():
    from_files = [choose_protocol(path) for path in (ROOT / "protocols").glob("*.toml")]
    assert len(from_files) == len(EVERY_PROTOCOL)
    assert set(from_files) == {choose_protocol(name, preset=p) for name, p in EVERY_PROTOCOL}


def test_a_files_epsilon_holds_unless_it_is_overridden(tmp_path):
    (tmp_path / "p.toml").write_text('protocol = "levels"\nepsilon = 0.5\neta = 2\n', "utf-16")
    assert simulate("kite", tmp_path / "p.toml").epsilon == 0.5
    overridden = simulate("kite", tmp_path / "p.toml", 3).protocol
    assert (overridden.epsilon, overridden.eta) == (3, 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("protocol = peel", "not valid TOML"),
        ("epsilon = 1", "names no protocol"),
        ('protocol = "pele"', "no protocol 'pele'"),
        ('protocol = "peel"\nepsilom = 1', "no setting 'epsilom'"),
        ('protocol = "peel"\nepsilon = "1"', "epsilon should be a valid number"),
        ('protocol = "peel"\nepsilon = true', "epsilon should be a valid number"),
        ('protocol = "peel"\nstep = 3', "only to the paper preset"),
        ('protocol = "degree"\neta = 3', "no setting 'eta'"),
        ('version = 2\nprotocol = "peel"', "Upgrade"),
        ("x = " + "[" * 5000, "not valid TOML"),
        ("#" * 100_000, "at most 64 kB"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_file_is_explained(text, message, tmp_path):
    (tmp_path / "p.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        choose_protocol(tmp_path / "p.toml")
