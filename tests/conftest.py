import json
import os
from types import SimpleNamespace
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

from ledp_sim import load_graph
from ledp_sim.audits.search import effort
from ledp_sim.cli.app import app
from ledp_sim.curator import settings as _  # noqa: F401  (So that our protocols are known first.)
from ledp_sim.protocols import names

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("LEDP_EXAMPLES", "40")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests of the replay in a browser, and of the Dask engine, are slow without a mark."""
    for item in items:
        if "browser" in item.fixturenames or item.nodeid.startswith("tests/engines/dask/"):
            item.add_marker(pytest.mark.slow)


class Finished(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture(autouse=True)
def forget_protocols_afterwards(monkeypatch):
    """Many tests give a protocol the same name. If those were kept, the name would be ambiguous."""
    monkeypatch.setattr(names, "_classes", {key: dict(of) for key, of in names._classes.items()})


@pytest.fixture(autouse=True)
def stop_the_clock_of_the_search(monkeypatch):
    """The audit searches less when time runs out, and no verdict here may rest on the machine."""
    monkeypatch.setattr(effort, "time", SimpleNamespace(monotonic=lambda: 0.0))


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs ledp-sim in an empty folder. Any exception that escapes fails the test."""
    monkeypatch.chdir(tmp_path)

    def run(*words, stdin=None, status=0):
        result = CliRunner().invoke(app, list(map(str, words)), input=stdin, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return Finished(result.exit_code, result.stdout, result.stderr)

    return run


@pytest.fixture
def read(tmp_path):
    def load(name, content, **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return load_graph(tmp_path / name, **options)

    return load
