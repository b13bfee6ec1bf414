"""The replay and the tour are driven in real headless Chromium."""

import itertools

import pytest
from examples import ROOT

from ledp_sim import write_report
from ledp_sim.report.tour import write_tour


@pytest.fixture
def open_page(browser):
    """Opens a file. Any console message, dialog or request for anything else fails the test."""
    context = browser.new_context(offline=True, viewport={"width": 1366, "height": 768})
    trouble = []

    def open_(path, fragment="", screen=None):
        page = context.new_page()
        if screen:
            page.set_viewport_size(screen)
        for event in ("console", "pageerror", "dialog"):
            page.on(event, trouble.append)
        page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request))
        page.goto(path.as_uri() + fragment)
        return page

    yield open_
    context.close()
    assert not trouble


@pytest.fixture
def open_report(open_page, tmp_path):
    names = itertools.count()

    def open_(transcript, graph=None, **options):
        path = tmp_path / f"{next(names)}.html"
        write_report(transcript, path, graph, **options)
        return open_page(path)

    return open_


@pytest.fixture(scope="session")
def barriers(needs):
    """Gives what axe-core finds on a page, of serious impact or worse."""
    path = ROOT / "node_modules/axe-core/axe.min.js"
    needs(path, "make node_modules/axe-core")
    axe = path.read_text("utf-8")

    def found_on(page):
        if not page.evaluate("'axe' in window"):
            page.evaluate(axe)
        found = page.evaluate("axe.run({ resultTypes: ['violations'] }).then((r) => r.violations)")
        serious = (each for each in found if each["impact"] in ("serious", "critical"))
        return [(each["id"], node["html"]) for each in serious for node in each["nodes"]]

    return found_on


@pytest.fixture(scope="session")
def tour_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("tour") / "tour.html"
    write_tour(path)
    return path
