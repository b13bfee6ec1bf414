import functools
import gc
import json
import os
import shutil
import signal
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings
from sampling import mark_the_rest
from typer.main import get_command
from typer.testing import CliRunner

from ledp_sim import load_graph
from ledp_sim.cli.app import app

collect_ignore = ["released"]  # Data and the programs that made it, with no test among them.

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
NO_GPU = ["--disable-gpu", "--in-process-gpu"]  # An emulated GPU would only slow the tests.
# The first draws no windows of its own, and so takes half the time.
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
skip_or_fail = pytest.fail if os.environ.get("CI") else pytest.skip

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("LEDP_EXAMPLES", "40")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure():
    # A shell starts a background job with SIGINT ignored, and the tests' children inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    gc.set_threshold(50_000)  # Imports make many objects and little garbage.


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    mark_the_rest(items)


def pytest_collection_finish():
    # Or the collector would go through every library and every test, again and again.
    gc.freeze()


class Finished(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


# Typer's runner would build all the commands again for each call.
built_once = functools.cache(get_command)


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs ledp-sim in an empty folder. Any exception that escapes fails the test."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("typer.testing._get_command", built_once, raising=False)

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


@pytest.fixture
def few_forgeries(monkeypatch):
    """For a test that is not about forged answers."""
    monkeypatch.setattr("ledp_sim.audits.search.all_runs._MOST_FORGERIES", 3)


@pytest.fixture
def short_search(monkeypatch, few_forgeries):
    """For a test that is not about how much the audit's search can find."""
    monkeypatch.setattr("ledp_sim.audits.search.effort._WORK_IN_ALL", 10_000)
    monkeypatch.setattr("ledp_sim.audits.audit._SAMPLED_NON_EDGES", 2000)


@pytest.fixture(scope="session")
def find_browser():
    def find(variable, *names):
        path = next(filter(None, map(shutil.which, [os.environ.get(variable, ""), *names])), None)
        return path or skip_or_fail(f"no {names[0]} found: install it, or set {variable}")

    return find


@pytest.fixture(scope="module")
def browser(find_browser):
    path = find_browser("LEDP_BROWSER", *BROWSERS)
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=OFFLINE + NO_GPU)


@pytest.fixture(scope="session")
def needs():
    """For a file that a make target builds."""

    def check(path, command):
        if not path.exists():
            skip_or_fail(f"no {path.name} found: run {command}")

    return check
