"""Reports are driven in real headless Chromium."""

import itertools
import os
import shutil

import pytest

from ledp_sim import write_report

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    names = (os.environ.get("LEDP_BROWSER", "chromium"), "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        skip_or_fail = pytest.fail if os.environ.get("CI") else pytest.skip
        skip_or_fail("no Chromium found: install it, or set LEDP_BROWSER, to test the report")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=OFFLINE)


@pytest.fixture
def open_report(browser, tmp_path):
    """Opens a report. Any console message, dialog or request for anything else fails the test."""
    context = browser.new_context(offline=True, viewport={"width": 1366, "height": 768})
    trouble = []
    names = itertools.count()

    def open_(transcript, graph=None, **options):
        path = tmp_path / f"{next(names)}.html"
        write_report(transcript, path, graph, **options)
        page = context.new_page()
        for event in ("console", "pageerror", "dialog"):
            page.on(event, trouble.append)
        page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request))
        page.goto(path.as_uri())
        return page

    yield open_
    context.close()
    assert not trouble
